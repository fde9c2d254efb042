"""`fit`, judged by the exact likelihood."""

import functools
import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from tqdm import tqdm

import mcml_core as mc
from mcml_core.estimators import progress
from mcml_core.toolkit.autonormal import cholesky, precision
from mcml_core.toolkit.fitting import refine
from mcml_core.toolkit.fitting.ensemble import BinaryEnsemble
from tests.truth import (
    HEADS,
    KNOWN,
    Coins,
    assert_spread,
    assert_within,
    grid_adjacency,
    near_the_edge,
)

MODEL, Y, *ANSWERS = KNOWN["paper, 10"]()
X = np.random.default_rng(1).normal(size=Y.shape)


def assert_agrees(result, theta, std_error, log_likelihood):
    """What a converged fit promises. The bounds are at least four times its tolerances."""
    assert result.converged and result.likelihood_kind == "absolute"
    assert (np.abs(result.theta - theta) < 0.1 * np.asarray(std_error)).all()
    assert abs(result.log_likelihood - log_likelihood) < 0.3
    assert_allclose(result.std_error, std_error, rtol=0.15)
    assert (result.mc_error <= 0.02 * result.std_error).all()


def assert_agrees_with_exact(model, y, **options):
    exact = mc.exact_mle(model, y)
    result = mc.fit(model, y, rng=1, **options)
    assert_agrees(result, exact.theta, exact.std_error, exact.log_likelihood)
    return result


@pytest.mark.parametrize("name", KNOWN)
def test_known_estimates(name):
    model, y, *answers = KNOWN[name]()
    assert_agrees(mc.fit(model, y, rng=1), *answers)


@pytest.mark.parametrize("start", [[0, 0], [5, 5], [-8, 0], [3, -6], [1e6, -1e6], [1e20, 1e20]])
def test_it_walks_from_any_start(start):
    result = mc.fit(MODEL, Y, start, rng=1)
    assert_agrees(result, *ANSWERS)
    assert (result.path[0] == start).all()


@pytest.mark.parametrize(
    ("theta", "options"),
    [
        ([0.1, -0.5], {"coding": "pm1"}),
        ([-3, 1], {}),
        ([-1, 0.8, 0.6], {"covariates": {"x": X}, "mask": X.T > -1}),
        ([0, 0.3, 0.4], {"covariates": {"x": X}, "mask": X.T > -1, "coding": "pm1"}),
    ],
    ids=["repulsive", "rare", "holed", "holed, ±1"],
)
def test_hard_lattices(theta, options):
    model = mc.Autologistic.lattice(Y.shape, **options)
    y = mc.gibbs(model, theta, 100, rng=1).state
    y[4, 4:6] = 1  # with no two neighbours present, there would be no estimate
    assert_agrees_with_exact(model, y)


@pytest.mark.parametrize(("model", "y"), near_the_edge())
def test_data_just_inside_the_edge_are_fitted(model, y):
    assert_agrees_with_exact(model, y)


@pytest.mark.parametrize("seed", range(5))
def test_a_site_that_hardly_ever_flips_does_not_fool_the_control_variates(seed):
    upper = np.zeros((9, 9))
    upper[[0, 0, 1, 3, 7], [6, 8, 4, 4, 8]] = 1
    x = [1.46, 4.03, 2.47, -0.26, -83.83, -2.79, -0.22, -2.57, 0.42]
    model, y = mc.Autologistic(upper + upper.T, {"x": x}, "pm1"), [0, 1, 0, 1, 1, 1, 0, 1, 0]
    result, exact = mc.fit(model, y, rng=seed), mc.exact_mle(model, y)
    assert result.converged
    assert_within(result.log_likelihood, exact.log_likelihood, result.log_likelihood_error)


def test_a_large_lattice_near_its_transition():
    model = mc.Autologistic.lattice((8, 700), coding="pm1")
    y = mc.gibbs(model, [0, 0.4], 1, 200, rng=1, cluster_moves=True).state
    result, exact = mc.fit(model, y, rng=1), mc.exact_mle(model, y)
    assert_within(result.theta, exact.theta, result.mc_error)
    assert_within(result.log_likelihood, exact.log_likelihood, result.log_likelihood_error)


def test_a_lattice_as_a_shuffled_graph():
    order = np.random.default_rng(1).permutation(Y.size)
    model = mc.Autologistic(grid_adjacency(Y >= 0)[order][:, order])
    assert_agrees(mc.fit(model, Y.ravel()[order], rng=1), *ANSWERS)


def test_map_coordinates_give_the_standardised_fit_on_the_users_scale():
    plain = mc.fit(mc.Autologistic.lattice(Y.shape, {"x": X}), Y, rng=1)
    moved = assert_agrees_with_exact(mc.Autologistic.lattice(Y.shape, {"x": 5e6 + 1e4 * X}), Y)
    back = np.array([[1, 5e6, 0], [0, 1e4, 0], [0, 0, 1]])
    assert_within(back @ moved.theta, plain.theta, np.sqrt(2) * plain.mc_error)


@pytest.mark.parametrize("association", [0.24, -0.2])
def test_the_autonormal_model_stays_in_its_space(association):
    model = mc.Autonormal.lattice(Y.shape, {"x": X}, X.T > -1.5)
    y = mc.gibbs(model, [1000, 20, association, 400], 2000, rng=1).state
    assert all(map(model.contains, assert_agrees_with_exact(model, y).path))


def test_monte_carlo_errors_match_the_spread_over_seeds():
    model = mc.Autologistic.lattice((6, 6), {"x": X[:6, :6]})
    exact = mc.exact_mle(model, Y[:6, :6])
    fits = [mc.fit(model, exact.y, rng=k) for k in range(80)]
    estimates = np.array([[*fit.theta, fit.log_likelihood] for fit in fits])
    # Intervals of 1.96 errors may cover as much as 98%, which is 2.33 standard deviations.
    errors = [[*fit.mc_error, fit.log_likelihood_error] for fit in fits]
    assert_spread(estimates, errors, lowest=1.96 / 2.33)
    truth = [*exact.theta, exact.log_likelihood]
    assert_within(estimates.mean(axis=0), truth, estimates.std(axis=0) / np.sqrt(80))


def test_control_variates_remove_most_of_the_noise():
    errors = [mc.fit(MODEL, Y, None, 40_000, 1, control_variates=c).mc_error for c in (True, False)]
    assert (errors[0] < errors[1] / 5).all()


@pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")
@pytest.mark.parametrize("start", [None, [9, 9]])
@pytest.mark.parametrize("sweeps", [200, 201, 777, 3001, 12_345])
def test_a_budget_is_spent_exactly(sweeps, start, monkeypatch):
    spent, chain, advance = [], mc.Autologistic.chain, BinaryEnsemble.advance

    def counted_chain(self, theta, y, sweeps, rng):
        spent.append(sweeps)
        return chain(self, theta, y, sweeps, rng)

    def counted_advance(self, theta, records, **options):
        spent.append(self.chains * records * options["thin"])
        return advance(self, theta, records, **options)

    # With the plain chain patched on the class itself, the model still uses its ensembles.
    monkeypatch.setattr(mc.Autologistic, "chain", functools.wraps(chain)(counted_chain))
    monkeypatch.setattr(BinaryEnsemble, "advance", counted_advance)
    result = mc.fit(MODEL, Y, start, sweeps, rng=1)
    assert sum(spent) == result.sweeps == sweeps
    assert not np.isnan([*result.theta, *result.mc_error, result.log_likelihood]).any()


def test_too_small_a_budget_warns_and_says_what_to_try():
    with pytest.warns(mc.ConvergenceWarning, match="more sweeps"):
        assert not mc.fit(MODEL, Y, [9, 9], 200, rng=1).converged


def test_chains_stuck_in_their_phases_are_noticed():
    model, y, theta, *_ = KNOWN["two phases, ±1"]()
    with pytest.warns(mc.ConvergenceWarning):
        assert not mc.fit(model, y, theta, 20_000, rng=1, cluster_moves=False).converged


def test_a_users_kernel_that_cannot_leave_its_phase_is_noticed():
    class Trapped(Coins):
        def step(self, theta, y, rng):
            y[5:] = rng.random(5) < expit(theta[0])
            return y

        def dispersed(self, y):
            return [y, ~y, y & False, y | True]

    with pytest.warns(mc.ConvergenceWarning, match="different starts disagree"):
        mc.fit(Trapped(), np.arange(10) % 2 == 0, sweeps=3000, rng=1)


def coins_starting_from(states):
    class Scattered(Coins):
        def dispersed(self, y):
            return states

    return Scattered()


@pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")
@pytest.mark.parametrize("count", [2, 20, 256])
def test_dispersed_states_may_be_many_and_in_an_array(count):
    states = np.random.default_rng(1).random((count, HEADS.size)) < 0.5
    fits = [mc.fit(coins_starting_from(s), HEADS, None, 500, 1) for s in (states, list(states))]
    assert fits[0].sweeps == 500 and np.array_equal(fits[0].traces, fits[1].traces)


@pytest.mark.parametrize("count", [0, 257])
def test_too_few_or_too_many_dispersed_states_are_refused(count):
    with pytest.raises(ValueError, match=f"dispersed must return 1 to 256 states; got {count}"):
        mc.fit(coins_starting_from([HEADS] * count), HEADS)


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(mc.ConvergenceWarning, match="above the tolerance"):
        mc.fit(mc.Binomial(20), 6, rng=1, tolerance=1e-200, progress=False)


def test_a_users_model_with_data_on_the_edge():
    with pytest.raises(mc.NoMaximumError, match="log_odds → −∞"):
        mc.fit(Coins(), HEADS & False, rng=1)


@pytest.mark.parametrize("sweeps", [None, 100_000])
@pytest.mark.parametrize("name", ["paper, 10", "two phases, ±1", "autonormal", "coins"])
def test_any_number_of_workers_gives_the_same_result(name, sweeps):
    others = {
        "autonormal": (mc.Autonormal.lattice(X.shape), X.cumsum(0)),
        "coins": (Coins(), HEADS),
    }
    model, y = others.get(name) or KNOWN[name]()[:2]
    sweeps = 4000 if sweeps and name in others else sweeps
    one, *more = (mc.fit(model, y, None, sweeps, 1, tolerance=0.1, workers=w) for w in (1, 2, -1))
    for other in more:
        assert (other.path == one.path).all() and other.log_likelihood == one.log_likelihood


@pytest.mark.parametrize("workers", [0, -2, 1.5, "2", None])
def test_a_senseless_number_of_workers_is_refused(workers):
    with pytest.raises(ValueError, match="workers must be"):
        mc.fit(MODEL, Y, workers=workers)


def test_it_never_asks_for_an_exact_answer(monkeypatch):
    for name in ("exact", "log_c", "_transfer"):
        monkeypatch.delattr(mc.Autologistic, name)
    monkeypatch.delattr(mc.Autologistic, "states")
    assert_agrees(mc.fit(mc.Autologistic.lattice(Y.shape), Y, rng=1), *ANSWERS)


def test_a_subclass_with_its_own_chain_is_run_through_it():
    calls = []

    class Mine(mc.Autologistic):
        def chain(self, theta, y, sweeps, rng, *, control_variates=False, cluster_moves=False):
            calls.append(sweeps)
            return super().chain(theta, y, sweeps, rng, control_variates=control_variates)

    result = mc.fit(Mine.lattice(Y.shape), Y, rng=1)
    assert_agrees(result, *ANSWERS)
    assert sum(calls) == result.sweeps


def test_a_rough_log_likelihood_is_flagged_but_leaves_a_good_estimate_converged():
    model = mc.Autologistic.lattice((30, 30))
    y = mc.gibbs(model, [-2.4, 1.2], 100, rng=1).state
    result = mc.fit(model, y, sweeps=3000, rng=1, tolerance=0.05, control_variates=False)
    assert result.converged and "more sweeps" in result.likelihood_doubt
    lines = str(result.summary()).splitlines()
    assert [line.split(":")[0] for line in lines if "ROUGH" in line] == ["Log-likelihood", "AIC"]
    with pytest.warns(mc.ConvergenceWarning, match="AIC rests on a rough log-likelihood"):
        assert result.aic == 4 - 2 * result.log_likelihood


def test_the_advice_on_sweeps_and_on_tolerance_works():
    options = {"rng": 1, "control_variates": False}
    with pytest.warns(mc.ConvergenceWarning, match="above the tolerance"):
        reason = mc.fit(MODEL, Y, sweeps=4000, **options).reason
    sweeps, tolerance = re.search(r"about ([\d,]+)\), or accept tolerance=(.*)\.$", reason).groups()
    assert mc.fit(MODEL, Y, sweeps=int(sweeps.replace(",", "")), **options).converged
    assert mc.fit(MODEL, Y, sweeps=4000, tolerance=float(tolerance), **options).converged


def test_a_fit_that_lacks_only_precision_outlasts_its_patience(monkeypatch):
    monkeypatch.setattr(refine, "UNMIXED_SECONDS", 1)
    result = mc.fit(MODEL, Y, rng=1, tolerance=0.005, control_variates=False)
    assert result.converged and result.sweeps > 4 * 400 * 32


def test_a_maximum_beyond_the_parameter_space_is_soon_given_up():
    class Bounded(mc.Autologistic):
        def contains(self, theta):
            return abs(theta[1]) < 0.3

    with pytest.warns(mc.ConvergenceWarning, match="still rising at the edge"):
        result = mc.fit(Bounded.lattice(Y.shape), Y, [0, 0], rng=1)
    assert len(result.path) < 30  # halving the way to the edge pins it in a dozen steps


def test_it_follows_a_flat_and_curved_ridge():
    later = [[1, 3, 6, 7, 8, 10], [3, 6, 7, 8, 9], [3, 5, 11], [4, 5, 8, 9], [6], [8, 9], [7]]
    later += [[8, 9, 10], [10], [10, 11]]
    upper = np.zeros((12, 12))
    for site, neighbours in enumerate(later):
        upper[site, neighbours] = 1
    y = [-2.086, -1.567, -1.25, -0.264, 1.182, 0.2, -2.182, -2.078, -0.96, -1.003, 0.132, 0.186]
    assert_agrees_with_exact(mc.Autonormal(upper + upper.T), y)


def test_a_direction_with_no_noise_raises_no_warning():
    path = mc.Autologistic(np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]))
    assert all(mc.fit(path, [1, 1, 0], rng=seed).converged for seed in range(15))


@pytest.mark.parametrize("sweeps", [None, 20_001])
def test_a_users_chain_may_overwrite_its_start_and_a_model_may_have_an_ensemble(sweeps):
    class Careless(Coins):
        ensemble = "canonical"

        def chain(self, theta, y, sweeps, rng, **options):
            run = super().chain(theta, y, sweeps, rng, **options)
            y[:] = run.state
            return mc.Chain(run.statistics, y, run.controls)

    y = HEADS.copy()
    assert mc.fit(Careless(), y, None, sweeps, rng=1).converged and (y == HEADS).all()


@pytest.mark.parametrize("terminal", [False, True])
def test_only_a_terminal_gets_a_progress_bar(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "tqdm", lambda **options: tqdm(**options | {"delay": 0}))
    mc.fit(MODEL, Y, rng=1)
    assert ("sweeps" in capsys.readouterr().err) == terminal


def test_an_autonormal_fit_points_to_the_exact_method_if_that_would_work(monkeypatch):
    def notes(model):
        return mc.fit(model, (Y + X).ravel(), rng=0).notes

    graph = grid_adjacency(np.ones(Y.shape))
    assert notes(mc.Autonormal(graph)) == ("exact_mle can fit this model, with no simulation",)
    monkeypatch.setattr(precision, "MAX_DENSE_SITES", 10)
    monkeypatch.setattr(precision, "FEW_SITES", 10)
    monkeypatch.setattr(cholesky, "MAX_WORK", 10)
    assert notes(mc.Autonormal(graph)) == ()


@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_a_factor_with_many_levels_keeps_its_zeros_and_the_right_answer(coding):
    rng = np.random.default_rng(0)
    plots = np.char.add("p", rng.permutation(np.arange(1600) % 40).astype(str)).reshape(4, 400)
    model = mc.Autologistic.lattice(plots.shape, {"plot": plots}, coding=coding)
    y = mc.gibbs(model, np.r_[-0.3, rng.normal(0, 0.1, 39), 0.2], 100, rng=rng).state
    assert (model.standardised(y).model._sites.design[:, 1:] != 0).mean() == pytest.approx(1 / 40)
    assert_agrees_with_exact(model, y)
