"""`fit` with ``log_likelihood=False``."""

import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest

import mcml_core as mc
from tests.truth import HEADS, Coins

MODEL, Y = mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10)
ROW, COL = np.indices(Y.shape)
estimate_alone = partial(mc.fit, rng=1, log_likelihood=False)


@pytest.mark.parametrize(
    ("model", "y", "fixed"),
    [
        (MODEL, Y, None),
        (MODEL, Y, {"association": 0.5}),
        (MODEL, Y, {"intercept": -1, "association": 0.5}),
        (MODEL, np.where((ROW == 4) & (COL < 5), np.nan, Y), None),
        (mc.Autonormal.lattice(Y.shape), 3.0 * Y + ROW % 2, None),
        (Coins(), HEADS, None),
    ],
    ids=["plain", "one fixed", "all fixed", "unobserved", "autonormal", "no reference"],
)
def test_it_is_the_same_estimate_for_fewer_sweeps(model, y, fixed):
    whole, alone = mc.fit(model, y, rng=1, fixed=fixed), estimate_alone(model, y, fixed=fixed)
    for name in "theta", "covariance", "mc_covariance", "path":
        assert np.array_equal(getattr(alone, name), getattr(whole, name))
    assert alone.converged and alone.sweeps < whole.sweeps
    assert alone.likelihood_kind == "skipped" and alone.relative_to is None


def test_a_budget_goes_wholly_to_the_estimate():
    whole, alone = mc.fit(MODEL, Y, sweeps=20_001, rng=1), estimate_alone(MODEL, Y, sweeps=20_001)
    assert alone.sweeps == 20_001 and alone.converged
    assert (np.abs(alone.theta - whole.theta) < 4 * np.hypot(alone.mc_error, whole.mc_error)).all()


def test_a_second_maximum_is_still_noticed():
    y = np.full(203, np.nan)
    y[::2] = np.arange(102) // 6 % 2
    y[[11, 23]] = 0, 1
    with pytest.warns(mc.ConvergenceWarning, match="second maximum"):
        result = estimate_alone(mc.Autologistic(nx.path_graph(203), coding="pm1"), y)
    assert result.likelihood_kind == "skipped"


def test_it_says_so_wherever_a_log_likelihood_is_asked_for():
    result = pickle.loads(pickle.dumps(estimate_alone(MODEL, Y)))
    for name in "log_likelihood", "aic":
        with pytest.raises(ValueError, match="fit again with log_likelihood=True"):
            getattr(result, name)
    assert "Log-likelihood:  skipped" in str(result.summary())
    table = mc.study(partial(mc.fit, MODEL, Y, log_likelihood=False), 2, 0, workers=1)
    assert table.converged.all() and "log_likelihood" not in table

    rivals = (mc.Autologistic.lattice(Y.shape, {"x": x}) for x in (ROW, COL))
    with pytest.warns(UserWarning, match="not nested.*log_likelihood=True"):
        mc.compare(*(estimate_alone(rival, Y) for rival in rivals))


def test_tests_intervals_and_plots_do_not_need_it():
    small, large = estimate_alone(MODEL, Y, fixed={"association": 0}), estimate_alone(MODEL, Y)
    test = mc.compare(small, large).iloc[1]
    assert abs(test.statistic - 8.912334) < 4 * test.statistic_error

    ends, exact = (each.conf_int(method="profile") for each in (large, mc.exact_mle(MODEL, Y)))
    for end in "lower", "upper":
        assert (abs(ends[end] - exact[end]) < 4 * ends[f"{end}_error"]).all()
    assert mc.plot_fit(large).axes
