"""Fixed parameters and offsets."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import mcml_core as mc
from tests.truth import Coins

Y = mc.paper.lattice(10)
MODEL = mc.Autologistic.lattice(Y.shape)
ROW, COL = np.indices(Y.shape).reshape(2, -1)
TABLE = pd.DataFrame({"row": ROW, "col": COL, "z": Y.ravel(), "area": 50 + (ROW * COL) % 7})


def assert_agrees(result, theta, log_likelihood):
    assert (abs(result.theta - theta) <= 4 * result.mc_error + 1e-6).all()
    assert abs(result.log_likelihood - log_likelihood) <= 4 * result.log_likelihood_error + 1e-6


def test_a_known_value(estimate):
    result = estimate(MODEL, Y, fixed={"association": 0.5})
    assert_agrees(result, [-0.6889214, 0.5], -63.7569080)
    assert result.aic == pytest.approx(2 - 2 * result.log_likelihood)
    assert result.std_error[1] == 0 and np.isnan(result.to_frame().z["association"])
    assert "0.5      fixed" in str(result.summary()) and f"{result.aic:.2f}" in str(
        result.summary()
    )


@pytest.mark.parametrize("name", ["intercept", "area", "association", "variance"])
def test_any_parameter_of_a_model_that_is_rescaled(estimate, name):
    z = 20 + 3 * TABLE.z + np.random.default_rng(1).normal(size=100)
    data = mc.read_sites(TABLE.assign(z=z), "z", ["area"], binary=False)
    model, whole = data.model(), mc.exact_mle(data.model(), data.y)
    j = model.names.index(name)
    value = whole.theta[j] - whole.std_error[j]

    def lifted(steps):
        return np.insert(
            np.delete(whole.theta, j) + steps * np.delete(whole.std_error, j), j, value
        )

    def loss(steps):
        is_inside = model.contains(lifted(steps))
        return -mc.exact_log_likelihood(model, data.y, lifted(steps)) if is_inside else np.inf

    options = dict(xatol=1e-8, fatol=1e-13, maxiter=5000)
    best = optimize.minimize(loss, [0.1] * 3, method="Nelder-Mead", options=options)
    # From values alone, a maximum can be placed only to about the root of their round-off.
    result = estimate(model, data.y, fixed={name: value})
    assert (
        abs(result.theta - lifted(best.x)) <= 4 * result.mc_error + 1e-5 * whole.std_error
    ).all()
    assert_agrees(result, result.theta, mc.exact_log_likelihood(model, data.y, result.theta))


def test_every_parameter_may_be_fixed(estimate):
    for y in Y, np.where(np.eye(10), np.nan, Y):
        result = estimate(MODEL, y, fixed={"intercept": -1, "association": 0.5})
        assert_agrees(result, [-1, 0.5], mc.exact_log_likelihood(MODEL, y, [-1, 0.5]))


def test_a_budget_is_spent_exactly():
    for fixed in {"intercept": -1}, {"intercept": -1, "association": 0.5}:
        assert mc.fit(MODEL, Y, [0, 0], 30_001, 1, fixed=fixed).sweeps == 30_001


def test_fixing_a_parameter_can_give_the_others_a_maximum(estimate):
    board = np.indices((4, 4)).sum(axis=0) % 2 * (np.arange(4) > 0)
    model = mc.Autologistic.lattice(board.shape)
    with pytest.raises(mc.NoMaximumError):
        estimate(model, board)
    result = estimate(model, board, fixed={"association": 0})
    assert_agrees(result, [np.log(6 / 10), 0], 6 * np.log(6 / 16) + 10 * np.log(10 / 16))
    with pytest.raises(mc.NoMaximumError, match="intercept → −∞"):
        estimate(model, 0 * board, fixed={"association": 0})


def test_without_a_reference_the_log_likelihood_is_relative():
    result = mc.fit(Coins(), np.arange(10) < 2, rng=1, fixed={Coins.names[0]: 1})
    assert (result.likelihood_kind, result.relative_to.tolist()) == ("relative", [1])


def test_an_offset_is_a_coefficient_of_one(estimate):
    def fitted(terms, **options):
        data = mc.read_sites(TABLE, formula=f"z ~ {terms}")
        return estimate(data.model(), data.y, **options)

    data = mc.read_sites(TABLE, formula="z ~ log(area)")
    held = mc.exact_mle(data.model(), data.y, fixed={"log(area)": 1})
    assert_agrees(fitted("offset(log(area))"), held.theta, held.log_likelihood)
    # It may be constant, or repeat a covariate, and then it merely shifts a coefficient.
    assert_agrees(fitted("offset(0 * area + 2)"), [-3.2074019, 1, 0.7489893], -63.2296874)
    free = mc.exact_mle(data.model(), data.y)
    shifted = [free.theta[0], free.theta[1] - 1, 1, free.theta[2]]
    assert_agrees(fitted("log(area) + offset(log(area))"), shifted, free.log_likelihood)


@pytest.mark.parametrize("estimator", [mc.mple, mc.coding_method, mc.geyer_mcml, mc.adap_mcml])
def test_other_estimators_refuse_an_offset(estimator):
    data = mc.read_sites(TABLE, formula="z ~ offset(log(area))")
    with pytest.raises(ValueError, match="only fit and exact_mle"):
        estimator(data.model(), data.y)


@pytest.mark.parametrize("fixed", [{"assoc": 0}, {"association": np.nan}, {"association": 9}, [0]])
def test_bad_values_are_refused(estimate, fixed):
    with pytest.raises(ValueError, match=r"^fixed.* must"):
        estimate(mc.Autonormal.lattice(Y.shape), Y, fixed=fixed)
