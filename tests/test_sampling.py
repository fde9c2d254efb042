"""Every binary sampler, against the exact law."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mcml_core as mc
from mcml_core.inputs import arrays
from tests.truth import FIELDS, FOUR_SIGMA, Field, assert_mean, assert_within

SAMPLERS = {
    "plain": {},  # the checkerboard kernel where it applies, and the graph's elsewhere
    "measured": {"control_variates": True},
    "cluster": {"cluster_moves": True},
}
every_sampler = pytest.mark.parametrize("options", SAMPLERS.values(), ids=SAMPLERS)


def assert_law(field, theta, draws):
    """Pearson's test of nearly independent draws of the statistic; rare values are pooled."""
    code = np.random.default_rng(0).random(len(theta))
    values, labels = np.unique(field.statistics.round(8) @ code, return_inverse=True)
    expected = len(draws) * np.bincount(labels, field.law(theta))
    drawn = np.searchsorted(values, draws @ code - 1e-7)
    assert_allclose(values[drawn], draws @ code, atol=1e-6)  # only possible values occur
    cells = np.where(expected > 10, np.arange(values.size), expected.argmax())
    rare = expected <= 10
    if expected[rare].sum() > 10:
        cells[rare] = rare.argmax()
    expected, counts = np.bincount(cells, expected), np.bincount(cells[drawn])
    # Over a hundred of these tests run, so each is held to a stricter level.
    assert stats.chisquare(counts[counts > 0], expected[expected > 0]).pvalue > FOUR_SIGMA / 10


@every_sampler
@pytest.mark.parametrize("association", [1.0, -1.5])
@pytest.mark.parametrize("name", FIELDS)
def test_the_statistic_has_the_exact_law(name, association, options):
    field = FIELDS[name]
    theta = field.theta(association)
    run = mc.gibbs(field.model, theta, 60_000, 100, rng=1, **options)
    assert_law(field, theta, run.statistics[11::12])
    assert_mean(run.statistics, field.moments(theta)[1])
    assert_allclose(run.statistics[-1], field.model.statistic(run.state), atol=1e-12)
    assert not run.state[~field.mask].any()


@pytest.mark.parametrize("cluster_moves", [False, True])
@pytest.mark.parametrize("association", [1.0, -1.5])
@pytest.mark.parametrize("name", FIELDS)
def test_a_thinned_chain_has_the_exact_law(name, association, cluster_moves):
    field, rng = FIELDS[name], np.random.default_rng(1)
    theta, extras = field.theta(association), {"cluster_moves": cluster_moves, "thin": 12}
    run = field.model.chain(theta, field.data(0), 5000, rng, control_variates=True, **extras)
    assert_law(field, theta, run.statistics[5:])
    ones = run.statistics[:, 0]  # twelve sweeps apart, so all but uncorrelated
    assert_within(np.corrcoef(ones[1:], ones[:-1])[0, 1], 0, 5000**-0.5)
    assert_mean(run.controls[:, 0], 0)


@pytest.mark.parametrize("association", [2.5, -2.5])
def test_cluster_moves_cross_between_phases_where_plain_sweeps_stick(association):
    field = Field.lattice((3, 5), "pm1")
    theta = np.array([0.02, association])
    assert_law(
        field,
        theta,
        mc.gibbs(field.model, theta, 20_000, 100, 1, cluster_moves=True).statistics[::4],
    )
    assert len(set(np.sign(mc.gibbs(field.model, theta, 200, 1000, 1).statistics[:, 0]))) == 1


@pytest.mark.parametrize("coding", ["01", "pm1"])
@pytest.mark.parametrize("shape", [(10, 10), (9, 41), (70, 4), (1, 300)])
def test_larger_lattices_have_the_transfer_matrixs_moments(shape, coding):
    mask = np.random.default_rng(1).random(shape) < (2 if shape == (10, 10) else 0.9)
    model = mc.Autologistic.lattice(shape, mask=mask, coding=coding)
    theta = [-1.2, 0.75] if coding == "01" else [0.1, -0.25]
    _, mean, covariance = model.exact(theta)
    gaps = mc.gibbs(model, theta, 20_000, 100, rng=1).statistics - mean
    assert_mean(gaps, 0)
    assert_mean(gaps[:, None] * gaps[:, :, None], covariance)


@every_sampler
def test_a_chain_carries_on_across_the_pieces_that_it_is_cut_into(options, monkeypatch):
    monkeypatch.setattr(arrays, "WORK_PER_CALL", 1)
    field = FIELDS["odd"]
    run = mc.gibbs(field.model, field.theta(1.5), 4001, 50, rng=1, **options)
    assert_mean(run.statistics, field.moments(field.theta(1.5))[1], batches=100)


@every_sampler
@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_huge_parameters_give_the_ground_state(coding, options):
    model = mc.Autologistic.lattice((4, 5), coding=coding)
    for theta, y in [([1e6, 1e5], 1), ([-1e6, 1e5], 0), ([-1e6, -1e5], 0)]:
        run = mc.gibbs(model, theta, 4, rng=1, start=np.full((4, 5), 1 - y), **options)
        assert (run.state == y).all() and np.isfinite(run.controls).all()


@every_sampler
def test_burn_in_is_the_start_of_the_same_chain(options):
    model = FIELDS["even"].model
    whole = mc.gibbs(model, [-1, 0.5], 30, rng=1, **options)
    rest = mc.gibbs(model, [-1, 0.5], 20, 10, rng=np.random.default_rng(1), **options)
    assert np.array_equal(whole.statistics[10:], rest.statistics)
    assert np.array_equal(whole.controls[10:], rest.controls)


@every_sampler
def test_a_chain_begins_at_its_start_and_leaves_it_unchanged(options):
    model, start = FIELDS["even"].model, np.ones((4, 4), np.uint8)
    assert mc.gibbs(model, [-150, 100], 1, rng=1, start=start, **options).state.all()
    assert not mc.gibbs(model, [-150, 100], 1, rng=1, **options).state.any()
    assert not mc.gibbs(model, [-150, 0], 1, rng=1, start=start, **options).state.any()
    assert start.all()
