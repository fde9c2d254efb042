"""`fit`'s Monte Carlo errors, on the maps and fields where they are hardest to get right."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mcml_core as mc
from benchmarks.patchy import named_maps
from mcml_core.toolkit.fitting.path_sampling import _quadrature
from mcml_core.toolkit.fitting.runs import Run, find_forgetting_time
from mcml_core.toolkit.fitting.score_equation import rare_mode_shift
from tests.truth import assert_spread, assert_within

EXACT = {
    "corner patch": [-4.218414, 2.305036, -11.907456],
    "half field": [-5.853236, 3.131652, -23.251083],
    "two phases": [-4.2177753, 2.1743262, -158.9240692],
}


def fits(model, y, count):
    """Each fit's estimate and log-likelihood, and their stated errors."""
    results = [mc.fit(model, y, rng=seed) for seed in range(count)]
    assert all(r.converged and r.likelihood_doubt is None for r in results)
    values = np.array([[*r.theta, r.log_likelihood] for r in results])
    return values, np.array([[*r.mc_error, r.log_likelihood_error] for r in results])


@pytest.mark.parametrize(
    ("name", "count"), [("corner patch", 60), ("half field", 4), ("two phases", 1)]
)
def test_patchy_maps_are_fitted_without_bias(name, count):
    y = named_maps()[name]
    values, errors = fits(mc.Autologistic.lattice(y.shape), y, count)
    assert_within(values.mean(axis=0), EXACT[name], np.sqrt((errors**2).sum(axis=0)) / count)
    if count > 30:
        assert_spread(values, errors)


def test_the_log_likelihood_of_a_lattice_too_long_to_bridge():
    model = mc.Autologistic.lattice((8, 1000), coding="pm1")
    y = mc.gibbs(model, [0, 0.25], 100, rng=1).state
    values, errors = fits(model, y, 4)
    exact = mc.exact_mle(model, y)
    truth = [*exact.theta, exact.log_likelihood]
    assert_within(values.mean(axis=0), truth, np.sqrt((errors**2).sum(axis=0)) / 4)


def test_a_yield_trial_at_the_limit_of_association():
    data = mc.read_sites(Path(__file__).with_name("smooth_yield.csv"), binary=False)
    [values], [errors] = fits(data.model(), data.y, 1)
    rounding = np.array([5e-5, 5e-7, 5e-5, 5e-7])
    assert_within(values, [530.9897, 0.255486, 508.3798, -1858.353658], errors + rounding / 4)
    summary = str(mc.exact_mle(data.model(), data.y).summary())
    assert summary.count("crosses a limit") == 1 and "interval for association" in summary


def test_the_counties_agree_with_spatialreg():
    folder = files("mcml_core") / "data"
    covariates = ["college", "owners", "income"]
    options = {"binary": False, "graph": folder / "turnout.gal", "site": "county"}
    data = mc.read_sites(folder / "turnout.csv", "turnout", covariates, **options)
    exact = mc.exact_mle(data.model(), data.y)
    published = [0.125466, 0.454131, 0.908785, -0.0115954, 0.148453, 0.00365700]
    assert_allclose(exact.theta, published, rtol=5e-6)
    assert_allclose(exact.log_likelihood, 4133.60656, atol=5e-6)
    [values], [errors] = fits(data.model(), data.y, 1)
    assert_within(values, [*exact.theta, exact.log_likelihood], errors)


@pytest.mark.parametrize("gap", range(7))
def test_the_quadrature_is_exact_for_its_degree_and_does_not_magnify_noise(gap):
    places = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.95, 0.975, 1])
    weights = _quadrature(places, gap, 5)
    polynomial = np.polynomial.Polynomial([1, -2, 3, 5, -4, 7])
    assert_allclose(weights @ polynomial(places), np.diff(polynomial.integ()(places))[gap])
    assert np.abs(weights).sum() < 2.5 * np.diff(places)[gap]


def run_of(scores):
    forgetting_time = find_forgetting_time(scores)
    kept = np.concatenate(scores[:, 200:])
    return Run(
        np.zeros(1),
        kept,
        np.empty((len(kept), 0)),
        scores,
        starts=4,
        forgetting_time=forgetting_time,
    )


def test_a_far_start_is_told_from_a_stay_in_another_phase():
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(32, 1000, 1))
    assert run_of(noise).forgetting_time < 15

    far = noise.copy()
    far[::4] += 1000 * 0.8 ** np.arange(1000)[:, None]
    assert 25 < run_of(far).forgetting_time < 50 and rare_mode_shift(run_of(far), np.eye(1)) == 0

    lingering, stays = noise.copy(), np.array([3, 10, 18, 30, 41, 60, 85, 150])
    lingering[::4] += 20 * (np.arange(1000) < stays[:, None])[..., None]
    assert 150 < run_of(lingering).forgetting_time < 160
    assert_allclose(
        rare_mode_shift(run_of(lingering), np.eye(1)), 20 * stays.std(ddof=1) / 25_600, 0.05
    )
