"""NaN is a site that exists but was not observed. The judge is a sum over every state."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax

import mcml_core as mc
from mcml_core.toolkit import fitted_values

ROW, COL = np.indices((10, 10))
LATTICE = mc.Autologistic.lattice((10, 10))
#: The gaps; then the estimate, its standard errors and the log-likelihood, found independently.
KNOWN = {
    "scattered": (
        (ROW + 2 * COL) % 5 == 0,
        [-1.4922604, 0.9171066],
        [0.55126, 0.25063],
        -47.336981,
    ),
    "block": (
        (abs(ROW - 4.5) < 2) & (abs(COL - 4.5) < 2),
        [-1.1425063, 0.6931260],
        [0.54721, 0.26938],
        -54.853824,
    ),
}
ESTIMATORS = [mc.exact_mle, lambda model, y: mc.fit(model, y, rng=0)]


def hiding(gaps):
    return np.where(gaps, np.nan, mc.paper.lattice(10))


SCATTERED = hiding(KNOWN["scattered"][0])


def simulated(kind, coding):
    """A model with a covariate, and data that lack about a third of their sites."""
    rng = np.random.default_rng(0)
    if kind == "lattice":
        mask = np.indices((8, 20)).sum(axis=0) > 2
        model = mc.Autologistic.lattice((8, 20), {"x": rng.normal(size=(8, 20))}, mask, coding)
    else:
        graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(4, 60))
        graph.add_node(len(graph))
        model = mc.Autologistic(graph, {"x": rng.normal(50, 9, len(graph))}, coding)
    theta = [-0.5, 0.02, 0.4] if coding == "01" else [-0.3, 0.01, 0.15]
    y = mc.gibbs(model, theta, 100, rng=rng).state
    return model, np.where(rng.random(y.shape) < 0.3, np.nan, y)


def agrees(result, exact):
    assert result.converged and result.likelihood_doubt is None
    assert (np.abs(result.theta - exact.theta) < 4 * result.mc_error).all()
    assert abs(result.log_likelihood - exact.log_likelihood) < 4 * result.log_likelihood_error
    spread = 4 * result.diagnostics["std_error_error"]
    assert result.std_error == pytest.approx(exact.std_error, rel=spread)


@pytest.mark.parametrize("name", KNOWN)
def test_the_known_answers(name):
    gaps, theta, errors, value = KNOWN[name]
    exact = mc.exact_mle(LATTICE, hiding(gaps))
    assert exact.theta == pytest.approx(theta, abs=1e-6)
    assert exact.std_error == pytest.approx(errors, abs=1e-5)
    assert exact.log_likelihood == pytest.approx(value, abs=1e-6)
    assert f"summed over: {gaps.sum()}" in str(exact.summary())
    agrees(mc.fit(LATTICE, hiding(gaps), rng=0), exact)


@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_the_likelihood_and_the_predictions_are_sums_over_the_gaps(coding):
    rng = np.random.default_rng(1)
    model = mc.Autologistic(nx.petersen_graph(), {"x": rng.normal(size=10)}, coding)
    y = np.array([1, np.nan, np.nan, 0, 1, 0, np.nan, 1, np.nan, 0])
    theta = np.array([-0.3, 0.5, 0.4])
    states = np.array(list(itertools.product([0, 1], repeat=10)))
    log_f = model.points(states) @ theta
    matches = (states == y) | np.isnan(y)
    value = logsumexp(log_f[matches.all(axis=1)]) - logsumexp(log_f)
    assert mc.exact_log_likelihood(model, y, theta) == pytest.approx(value, abs=1e-10)

    means = model.site_means(theta, y, True, rng)
    for site in range(10):
        rest = np.delete(matches, site, axis=1).all(axis=1)
        within = 1e-10 if np.isnan(y[site]) else 4 * fitted_values.TOLERANCE
        assert means[site] == pytest.approx(softmax(log_f[rest]) @ states[rest, site], abs=within)
    assert model.site_means(theta, y, False, rng) == pytest.approx(softmax(log_f) @ states)


@pytest.mark.parametrize("coding", ["01", "pm1"])
@pytest.mark.parametrize("kind", ["lattice", "graph"])
def test_monte_carlo_agrees_with_the_exact_fit(kind, coding):
    model, y = simulated(kind, coding)
    agrees(mc.fit(model, y, rng=0), mc.exact_mle(model, y))


def test_the_standard_errors_come_from_the_curvature():
    model, y = simulated("lattice", "pm1")
    result = mc.exact_mle(model, y)
    for step in 0.01 * result.covariance / result.std_error[:, None]:
        ends = [mc.exact_log_likelihood(model, y, result.theta + s * step) for s in (1, -1)]
        assert 2 * result.log_likelihood - sum(ends) == pytest.approx(0.01**2, rel=1e-3)


def test_a_strong_association_is_fitted_with_cluster_moves():
    model = mc.Autologistic.lattice((10, 20), coding="pm1")
    y = mc.gibbs(model, [0, 0.45], 200, rng=0, cluster_moves=True).state.astype(float)
    y[3:8, 4:14] = np.nan
    result = mc.fit(model, y, rng=0)
    assert result.diagnostics["cluster_moves"]
    agrees(result, mc.exact_mle(model, y))


def test_one_gap_among_absent_neighbours():
    y = mc.paper.lattice(10).astype(float)
    y[:2, :2] = 0
    y[0, 0] = np.nan  # so the number of pairs is known
    agrees(mc.fit(LATTICE, y, rng=0), mc.exact_mle(LATTICE, y))


def test_a_budget_is_kept_and_workers_change_nothing():
    one, two = (mc.fit(LATTICE, SCATTERED, sweeps=400_001, rng=0, workers=k) for k in (1, 2))
    assert one.sweeps == 400_001 and (one.theta == two.theta).all()
    agrees(one, mc.exact_mle(LATTICE, SCATTERED))
    with pytest.warns(mc.ConvergenceWarning):
        assert mc.fit(LATTICE, SCATTERED, sweeps=200, rng=0).sweeps == 200


def test_a_masked_array_and_a_labelled_one_mark_gaps_too():
    expected = mc.exact_mle(LATTICE, SCATTERED).theta
    masked = np.ma.masked_array(mc.paper.lattice(10), np.isnan(SCATTERED))
    result = mc.exact_mle(LATTICE, masked)
    assert result.theta == pytest.approx(expected)
    assert np.array_equal(result.y, SCATTERED, equal_nan=True)
    frame = pd.DataFrame(SCATTERED).astype("Int64")
    assert mc.exact_mle(LATTICE, frame).theta == pytest.approx(expected)

    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
    shuffled = pd.Series(SCATTERED.ravel()).astype("Int64").sample(frac=1, random_state=0)
    with pytest.warns(UserWarning, match="order"):
        assert mc.exact_mle(mc.Autologistic(graph), shuffled).theta == pytest.approx(expected)


def test_nan_off_the_mask_is_no_gap():
    model = mc.Autologistic.lattice((10, 10), mask=~np.isnan(SCATTERED))
    assert mc.exact_mle(model, SCATTERED).theta == pytest.approx([-1.432, 1.192], abs=5e-4)


def test_a_result_simulates_and_plots_but_has_no_statistic():
    result = mc.fit(LATTICE, SCATTERED, rng=0)
    assert np.isin(result.simulate(2, rng=0), [0, 1]).all()
    assert (np.abs(result.traces.mean(axis=(0, 1))) < result.traces.std(axis=(0, 1)) / 2).all()
    assert len(mc.plot_fit(result).axes) == 6
    with pytest.raises(ValueError, match="not observed"):
        _ = result.statistic


@pytest.mark.parametrize("estimate", ESTIMATORS)
class TestWhatTheDataDoNotIdentify:
    def says_so(self, estimate, model, y, words):
        with pytest.warns(mc.ConvergenceWarning, match=f"do not identify.*{words}"):
            assert not estimate(model, y).converged

    def test_no_two_observed_sites_are_neighbours(self, estimate):
        self.says_so(estimate, LATTICE, hiding((ROW + COL) % 2 == 0), "No two observed")

    def test_the_association_runs_away(self, estimate):
        y = np.where((ROW % 3 == 0) & (COL % 3 == 0), 1.0, 0)
        y[4, 4] = y[8, 1] = np.nan
        self.says_so(estimate, LATTICE, y, "rises for ever")

    def test_a_ridge(self, estimate):
        # One end of each of many pairs tells only the chance that a site is present.
        pairs = nx.Graph([(2 * k, 2 * k + 1) for k in range(30)])
        y = np.where(np.arange(60) % 2, np.nan, np.arange(60) < 20)
        self.says_so(estimate, mc.Autologistic(pairs), y, "")

    def test_two_maxima(self, estimate):
        # Along a path, ±1 sites two steps apart have the correlation tanh²(association).
        y = np.full(203, np.nan)
        y[::2] = np.arange(102) // 6 % 2
        y[[11, 23]] = 0, 1  # each is between two that differ, so tells nothing of the sign
        model = mc.Autologistic(nx.path_graph(203), coding="pm1")
        self.says_so(estimate, model, y, "second maximum")

    def test_a_level_of_a_factor_was_never_observed(self, estimate):
        model = mc.Autologistic.lattice((10, 10), {"soil": np.where(COL < 8, "clay", "sand")})
        with pytest.raises(mc.NoMaximumError, match=r"soil.*do not identify"):
            estimate(model, hiding(COL >= 8))

    def test_the_observed_outcomes_are_all_alike_or_there_are_none(self, estimate):
        with pytest.raises(mc.NoMaximumError, match="Every outcome is 0"):
            estimate(LATTICE, hiding(mc.paper.lattice(10) == 1))
        with pytest.raises(ValueError, match="some observed sites"):
            estimate(LATTICE, hiding(ROW >= 0))


@pytest.mark.parametrize(
    "estimate",
    [mc.mple, mc.coding_method, mc.geyer_mcml, mc.adap_mcml, mc.importance_sampling, mc.adap_is],
)
def test_the_other_estimators_refuse_with_the_remedy(estimate):
    with pytest.raises(ValueError, match=r"only fit and exact_mle.*remove the sites"):
        estimate(LATTICE, SCATTERED)


@pytest.mark.parametrize("estimate", ESTIMATORS)
def test_the_other_models_refuse_with_the_remedy(estimate):
    class Changed(mc.Autologistic):
        def statistic(self, y):
            return 2 * super().statistic(y)

    for model in mc.Autonormal.lattice((10, 10)), Changed.lattice((10, 10)):
        with pytest.raises(ValueError, match="built-in autologistic"):
            estimate(model, SCATTERED)


def test_the_control_variates_of_many_gaps_have_mean_zero():
    """The gaps have one more column of weights than the field, and fill several stretches."""
    rng = np.random.default_rng(0)
    model = mc.Autologistic.lattice((30, 30), {"x": rng.normal(size=(30, 30))})
    gaps = model.find_gaps(rng.choice([0, 1, np.nan], (30, 30)))
    theta = np.array([-0.5, 0.3, 0.4])
    run = gaps.conditional_model.chain(theta, gaps.guess, 2000, rng, control_variates=True, thin=5)
    assert run.controls.shape == (2000, 2 * 9 + 9)
    controls = run.controls[10:]
    assert (np.abs(controls.mean(axis=0)) < 4 * controls.std(axis=0) / np.sqrt(len(controls))).all()
