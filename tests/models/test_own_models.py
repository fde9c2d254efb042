"""Models that people write for themselves, with the habits and the slips that they have."""

import itertools
from functools import partial

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit, logit

import mcml_core as mc
from mcml_core.likelihood import Moments
from tests.truth import HEADS, Coins, KnownCoins, assert_within

MONTE_CARLO = {
    "geyer_mcml": partial(mc.geyer_mcml, burn_in=10, draws=2000, rng=1),
    "adap_mcml": partial(mc.adap_mcml, iterations=20, proposals=200, burn_in=0, draws=50, rng=1),
    "importance_sampling": partial(mc.importance_sampling, draws=5000, rng=1),
    "adap_is": partial(mc.adap_is, iterations=50, draws=100, rng=1),
}


# Methods that work in place


class InPlace(KnownCoins):
    """Every method that is given a state overwrites it."""

    def statistic(self, y):
        heads = np.sum(y)
        y[:] = True
        return np.array([heads])

    def chain(self, theta, y, sweeps, rng, **options):
        statistics = [[np.sum(self.step(theta, y, rng))] for _ in range(sweeps)]
        return mc.Chain(np.array(statistics, float), y, np.empty((sweeps, 0)))

    def propose(self, psi, y, size, rng):
        y[:] = True
        return super().propose(psi, y, size, rng)

    def reference(self, y):
        y[:] = True
        return super().reference(y)

    def dispersed(self, y):
        y[:] = True
        return [y, ~y]


@pytest.mark.parametrize("name", [*MONTE_CARLO, "fit", "exact_mle"])
def test_methods_that_work_in_place_spoil_neither_the_data_nor_the_fit(name):
    y = HEADS.copy()
    estimators = MONTE_CARLO | {"fit": partial(mc.fit, rng=1), "exact_mle": mc.exact_mle}
    result = estimators[name](InPlace(), y)
    assert_within(result.theta, logit(0.3), result.mc_error + 1e-9)
    simulated = result.simulate(20, thin=2, rng=1)
    assert len(np.unique(simulated, axis=0)) > 10
    assert (y == HEADS).all() and (result.y == HEADS).all()


def test_nor_do_they_spoil_the_start_of_a_chain():
    y = HEADS.copy()
    mc.gibbs(InPlace(), [2], 5, rng=1, start=y)
    mc.isremc(InPlace(), y, [2], 10, draws=5, rng=1)
    assert (y == HEADS).all()


def test_a_statistic_may_work_in_place_in_the_general_chain():
    model = type("Mine", (Coins,), {"statistic": InPlace.statistic})()
    result = mc.fit(model, HEADS, rng=1)
    assert_within(result.theta, logit(0.3), result.mc_error)


# Data from pandas


class Neighbours(Coins):
    def statistic(self, y):
        return np.array([(y[1:] * y[:-1]).sum()])


def test_a_series_is_measured_as_the_chains_arrays_are():
    y = pd.Series([1, 1, 0, 1, 1, 1, 0, 0.0])
    with pytest.warns(mc.ConvergenceWarning):
        assert mc.geyer_mcml(Neighbours(), y, draws=1, rng=1).likelihood.observed == [3]
    with pytest.raises(ValueError, match="y must give finite values"):
        mc.fit(Neighbours(), y.where(y > 0))


# States of any size


class Poisson(mc.ExponentialFamily):
    names = ("log_rate",)

    def statistic(self, y):
        return np.array([len(y)])

    def step(self, theta, y, rng):
        return rng.random((rng.poisson(np.exp(theta[0])), 2))


def test_point_patterns_are_fitted_and_simulated():
    result = mc.fit(Poisson(), np.zeros((50, 2)), rng=1)
    assert_within(result.theta, np.log(50), result.mc_error)
    patterns = result.simulate(3, thin=2, rng=1)
    assert len(patterns) == 3 and len({pattern.shape for pattern in patterns}) > 1


def test_an_empty_pattern_has_no_estimate():
    with pytest.raises(mc.NoMaximumError, match="log_rate → −∞"):
        mc.fit(Poisson(), np.zeros((0, 2)), rng=1)


# Statistics that add nothing


class Linear(mc.ExponentialFamily):
    """Ten independent coins, whose statistic is ``y @ design``."""

    def __init__(self, **columns):
        self.names, self.design = tuple(columns), np.column_stack(list(columns.values()))

    def statistic(self, y):
        return y @ self.design

    def step(self, theta, y, rng):
        return rng.random(10) < expit(self.design @ theta)

    propose, states = KnownCoins.propose, KnownCoins.states


ONES, HALF, ODD = np.ones(10), np.arange(10) < 5, np.arange(10) % 2
DATA = np.arange(10) % 3 == 0
REDUNDANT = [
    (Linear(ones=ONES, twice=2 * ONES, half=HALF), "the statistic twice repeats ones"),
    (Linear(ones=ONES, zero=0 * ONES, half=HALF), "the statistic zero never varies"),
    (
        Linear(ones=ONES, odd=ODD, half=HALF, even=1 - ODD),
        "the statistic even is a linear combination of ones and odd",
    ),
]


@pytest.mark.parametrize(("model", "cause"), REDUNDANT)
@pytest.mark.parametrize("name", [*MONTE_CARLO, "fit", "exact_mle"])
def test_a_redundant_statistic_is_named_and_nothing_else_is_blamed(name, model, cause):
    if name in MONTE_CARLO:
        with pytest.warns(mc.ConvergenceWarning):
            message = MONTE_CARLO[name](model, DATA).reason
    else:
        with pytest.raises(mc.NoMaximumError) as error:
            mc.fit(model, DATA, rng=1) if name == "fit" else mc.exact_mle(model, DATA)
        message = str(error.value)
    assert cause in message and "half" not in message and "∞" not in message


# Data on the edge


class Items(mc.ExponentialFamily):
    """Respondents by items, with a parameter for each item and each pair."""

    def __init__(self, items):
        self.pairs = np.triu_indices(items, 1)
        pairs = itertools.combinations(range(items), 2)
        self.names = (*(f"h{i}" for i in range(items)), *(f"J{i}_{k}" for i, k in pairs))
        self.answers = np.array(list(itertools.product([0.0, 1.0], repeat=items)))
        self.each = np.array([self.statistic(row[None]) for row in self.answers])

    def statistic(self, y):
        return np.r_[y.sum(0), (y.T @ y)[self.pairs]]

    def step(self, theta, y, rng):
        return self.answers[
            (self.each @ theta + rng.gumbel(size=(len(y), len(self.each)))).argmax(1)
        ]

    def exact(self, theta):
        one = mc.Cloud(self.each, np.zeros(len(self.each))).moments(theta)
        return Moments(*(RESPONDENTS * part for part in one))


RESPONDENTS = 100


def questionnaire(kind):
    data = (np.random.default_rng(0).random((RESPONDENTS, 4)) < 0.45) * 1.0
    if kind == "never both":
        data[data[:, 0] == 1, 1] = 0
    elif kind == "0 implies 1":
        data[data[:, 0] == 1, 1] = 1
    else:
        data[:, 2] = 0
    return data


@pytest.mark.parametrize("name", ["fit", "fit on a budget", "exact_mle"])
@pytest.mark.parametrize(
    ("kind", "moves"),
    [
        ("never both", "J0_1 → −∞"),
        ("0 implies 1", "h0 → −∞ and J0_1 → +∞"),
        ("never 2", "h2 → −∞"),
    ],
)
def test_an_empty_cell_names_only_the_parameters_that_run_away(kind, moves, name):
    estimator = mc.exact_mle
    if name != "exact_mle":
        estimator = partial(mc.fit, rng=1, sweeps=None if name == "fit" else 20_000)
    with pytest.raises(mc.NoMaximumError) as error:
        estimator(Items(4), questionnaire(kind))
    assert f"it never falls as {moves}." in str(error.value)


def test_one_chain_does_not_call_an_empty_cell_converged():
    with pytest.warns(mc.ConvergenceWarning, match="convex hull"):
        MONTE_CARLO["geyer_mcml"](Items(4), questionnaire("never both"))


@pytest.mark.parametrize("estimator", [mc.exact_mle, mc.fit, mc.mple])
def test_a_covariate_that_separates_is_named_alone(estimator):
    x, other = np.random.default_rng(1).normal(size=(2, 8, 9))
    x += np.sign(x)
    with pytest.raises(mc.NoMaximumError, match=r"as (intercept → .∞ and )?x → \+∞\."):
        estimator(mc.Autologistic.lattice(x.shape, {"x": x, "other": other}), x > 0)


# A maximum that is far away, or that is not identified


class Normal(mc.ExponentialFamily):
    names = ("mean_over_variance", "precision")

    def statistic(self, y):
        return np.array([y.sum(), -(y @ y) / 2])

    def contains(self, theta):
        return theta[1] > 0

    def step(self, theta, y, rng):
        return rng.normal(theta[0] / theta[1], theta[1] ** -0.5, len(y))


@pytest.mark.parametrize(("mean", "sd"), [(170, 10), (-40, 25), (0.1, 0.01)])
def test_a_long_first_step_is_not_taken_for_the_edge_of_the_space(mean, sd):
    y = np.random.default_rng(1).normal(mean, sd, 200)
    result = mc.fit(Normal(), y, [0, 1], rng=1)
    assert_within(result.theta, np.array([y.mean(), 1]) / y.var(), result.mc_error)


@pytest.mark.parametrize("sweeps", [None, 100_000])
def test_one_hub_and_its_leaves_do_not_identify_the_association(sweeps):
    star = np.zeros((201, 201))
    star[0, 1:] = star[1:, 0] = 1
    y = np.r_[0, np.arange(200) < 60]
    with pytest.warns(mc.ConvergenceWarning, match="do not identify .* association repeats"):
        result = mc.fit(mc.Autologistic(star, coding="pm1"), y, sweeps=sweeps, rng=1)
    assert "sweeps" not in result.reason


# Chains that are stuck


def test_the_search_for_distant_starts_does_not_stall_a_rejection_sampler():
    class Positive(mc.ExponentialFamily):
        names = ("location",)

        def statistic(self, y):
            return np.array([y.sum()])

        def step(self, theta, y, rng):
            asked.append(theta[0])
            assert theta[0] > -4, "a draw would take for ever"
            y[:] = -1
            while (again := y < 0).any():
                y[again] = rng.normal(theta[0], 1, again.sum())
            return y

    asked, y = [], np.linspace(0.1, 2, 10)
    result = mc.fit(Positive(), y, rng=1)
    exact = optimize.brentq(lambda at: stats.truncnorm.mean(-at, np.inf, at) - y.mean(), -3, 3)
    assert_within(result.theta, exact, result.mc_error)
    assert min(asked) > -4 and result.notes == ()


@numba.njit
def sweep(y, level, tie, noise):
    for group, row in enumerate(y):
        total = row.sum()
        for i in range(len(row)):
            total -= row[i]
            row[i] = noise[group, i] < level + tie * total
            total += row[i]
    return y


class TwoCamps(mc.ExponentialFamily):
    """Groups of 50 who like to agree. No chain takes a group from one camp to the other."""

    names = ("level", "tie")

    def statistic(self, y):
        totals = y.sum(1)
        return np.array([totals.sum(), (totals * (totals - 1) / 2).sum()])

    def step(self, theta, y, rng):
        return sweep(y, *theta, rng.logistic(size=y.shape))


TOTALS = np.r_[[49] * 7, np.tile([0, 1, 1, 2, 0, 49, 50, 48, 49, 50], 4)[7:]]
CAMPS = (np.arange(50) < TOTALS[:, None]) * 1.0


@pytest.mark.parametrize("sweeps", [None, 20_000])
def test_fit_makes_its_own_distant_starts_and_so_sees_stuck_chains(sweeps):
    with pytest.warns(mc.ConvergenceWarning, match="different starts disagree"):
        result = mc.fit(TwoCamps(), CAMPS, sweeps=sweeps, rng=1)
    assert result.notes == () and result.sweeps == (sweeps or result.sweeps)


@pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")
def test_where_no_distant_start_was_tried_the_result_says_so():
    class Fragile(Coins):
        def step(self, theta, y, rng):
            if abs(theta[0] - logit(0.3)) > 1e-9 and isinstance(rng.bit_generator, np.random.SFC64):
                raise OverflowError
            return super().step(theta, y, rng)

    unchecked = [
        mc.fit(Fragile(), HEADS, [logit(0.3)], rng=1),
        mc.fit(Coins(), HEADS, sweeps=500, rng=1),
        MONTE_CARLO["geyer_mcml"](TwoCamps(), CAMPS, [-3.74, 0.174]),
    ]
    assert all("mixing was not checked" in str(result.summary()) for result in unchecked)
    assert mc.fit(Coins(), HEADS, rng=1).notes == ()
