"""A user's own family works with every estimator that its methods unlock."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mcml_core as mc
from tests.truth import (
    HEADS,
    HEADS_ERROR,
    HEADS_LOG_LIKELIHOOD,
    HEADS_MLE,
    Cauchy,
    Coins,
    KnownCoins,
    assert_within,
    grid_adjacency,
)

RUNS = {
    "geyer_mcml": lambda model, y, start: mc.geyer_mcml(model, y, start, 10, 5000, rng=1),
    "adap_mcml": lambda model, y, start: mc.adap_mcml(model, y, start, 40, 20, 1, 0, 100, rng=1),
    "fit": lambda model, y, start: mc.fit(model, y, start, rng=1, tolerance=0.05),
}


def assert_right(result, offset=0):
    assert_within(result.theta, HEADS_MLE, result.mc_error)
    assert_allclose(result.std_error, HEADS_ERROR, rtol=0.15)
    expected = HEADS_LOG_LIKELIHOOD - offset
    assert_within(result.log_likelihood, expected, result.log_likelihood_error)


@pytest.mark.parametrize("name", ["geyer_mcml", "fit"])
def test_a_statistic_and_a_kernel_give_a_relative_likelihood(name):
    y = HEADS.copy()
    result = RUNS[name](Coins(), y, -0.3)
    assert result.likelihood_kind == "relative" and result.relative_to == [-0.3]
    assert_right(result, offset=3 * -0.3 - 10 * np.logaddexp(0, -0.3))
    assert "relative" in str(result.summary())
    assert (y == HEADS).all()


@pytest.mark.parametrize("name", RUNS)
def test_a_reference_or_a_proposal_makes_it_absolute(name):
    result = RUNS[name](KnownCoins(), HEADS, None)
    assert result.likelihood_kind == "absolute"
    assert_right(result)


def test_a_list_of_states_gives_exact_answers():
    assert_right(mc.exact_mle(KnownCoins(), HEADS))
    with pytest.raises(mc.NoMaximumError, match=r"log_odds → \+∞"):
        mc.exact_mle(KnownCoins(), np.ones(10, bool))


def variant(base, **members):
    return type("Mine", (base,), members)()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.adap_mcml(Coins(), HEADS), "give it a propose method"),
        (lambda: mc.exact_mle(Coins(), HEADS), "give it a states or an exact method"),
        (lambda: mc.mple(Coins(), HEADS), "must be autologistic"),
        (lambda: mc.gibbs(Coins(), 0, 10), "start must be given"),
    ],
)
def test_a_missing_method_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("estimator", [mc.geyer_mcml, mc.fit])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"names": "log_odds"}, "must have a tuple of names|one number for each"),
        ({"names": ("a", "b")}, "statistic must return one number for each"),
        ({"step": lambda *_: None}, "step must return the new state"),
        ({"step": lambda *_: np.full(10, np.nan)}, "must give finite values"),
    ],
)
def test_a_slip_in_an_exponential_family_is_named(estimator, members, message):
    with pytest.raises(ValueError, match=message):
        estimator(variant(Coins, **members), HEADS, rng=1)


def test_a_slip_in_log_f_is_named():
    def flat(self, theta, points):
        return [np.ravel(term) for term in Cauchy.log_f(self, theta, points)]

    def gappy(self, theta, points):
        value, *rest = Cauchy.log_f(self, theta, points)
        return np.where(points > 3, np.nan, value), *rest

    with pytest.raises(ValueError, match="log_f must return arrays of shapes"):
        mc.importance_sampling(variant(Cauchy, log_f=flat), 0.5, rng=1)
    with pytest.warns(mc.ConvergenceWarning, match="log_f is not a number"):
        result = mc.importance_sampling(variant(Cauchy, log_f=gappy), 0.5, rng=1)
    assert "nan" not in str(result.summary())


def test_a_step_that_no_shortening_brings_inside_the_space_is_a_breakdown():
    def broken(self, theta, points):
        return [np.nan * term for term in Cauchy.log_f(self, theta, points)]

    model = variant(Cauchy, log_f=broken, contains=lambda self, theta: abs(theta[0]) < 9)
    with pytest.warns(mc.ConvergenceWarning):
        assert mc.adap_is(model, 0.5, iterations=3, rng=1).broke_down


BUILT_IN = [
    (mc.Autologistic.lattice((3, 3)), np.eye(3), [0, 0.1]),
    (mc.Autonormal.lattice((3, 3)), np.eye(3), [0, 0.1, 1]),
    (mc.Binomial(5), 2, [0.0]),
]


@pytest.mark.parametrize(("model", "y", "theta"), BUILT_IN)
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("theta", lambda model, y, theta, rng: model.chain(np.nan * theta, y, 3, rng)),
        ("theta", lambda model, y, theta, rng: model.step(np.r_[theta, 1], y, rng)),
        ("sweeps", lambda model, y, theta, rng: model.chain(theta, y, -3, rng)),
        ("psi", lambda model, y, theta, rng: model.propose(np.nan * theta, y, 3, rng)),
        ("size", lambda model, y, theta, rng: model.propose(theta, y, 2.5, rng)),
    ],
)
def test_a_models_own_methods_check_what_they_hand_to_a_kernel(model, y, theta, name, call):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call(model, y, np.array(theta), np.random.default_rng(1))


@pytest.mark.parametrize(("model", "y", "theta"), BUILT_IN[:2])
def test_a_chain_on_sites_checks_its_start_and_its_thinning(model, y, theta):
    rng = np.random.default_rng(1)
    with pytest.raises(ValueError, match=r"^y must have shape"):
        model.chain(theta, np.ones((2, 2), bool), 3, rng)
    with pytest.raises(ValueError, match=r"^thin must"):
        model.chain(theta, y, 3, rng, thin=0)


@pytest.mark.parametrize(("model", "y", "theta"), [BUILT_IN[1], (Coins(), HEADS, [0.0])])
def test_thinning_keeps_every_so_many_sweeps_of_the_same_chain(model, y, theta):
    thinned = model.chain(theta, y, 4, np.random.default_rng(1), thin=3)
    whole = model.chain(theta, y, 12, np.random.default_rng(1))
    assert_allclose(thinned.statistics, whole.statistics[2::3])


class Spins(mc.ExponentialFamily):
    """A path of binary sites, written from the docstrings of the capabilities."""

    names = ("field", "pairs")

    def statistic(self, y):
        return np.array([y.sum(), y[1:] @ y[:-1]])

    def step(self, theta, y, rng):
        raise NotImplementedError

    def neighbour_sums(self, values):
        return grid_adjacency(np.ones((1, len(values)))) @ values

    def conditionals(self, y):
        changes = np.column_stack([np.ones(len(y)), self.neighbour_sums(y)])
        return y, changes, np.arange(len(y)) % 2


@pytest.mark.parametrize("estimator", [mc.mple, mc.coding_method])
def test_conditionals_unlock_pseudo_likelihood(estimator):
    y = np.random.default_rng(1).integers(2, size=200)
    ours, theirs = estimator(Spins(), y), estimator(mc.Autologistic.lattice((1, 200)), [y])
    assert_allclose([ours.theta, ours.std_error], [theirs.theta, theirs.std_error])


@pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")
@pytest.mark.parametrize("estimator", [mc.adap_mcml, mc.adap_is])
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])
def test_a_built_in_models_proposal_can_be_overridden(family, estimator):
    seen = []

    class Mine(family):
        def propose(self, psi, y, size, rng):
            seen.append(y)
            return super().propose(psi, y, size, rng)

    y = mc.paper.lattice(6)
    mine, usual = (estimator(f.lattice(y.shape), y, iterations=2, rng=1) for f in (Mine, family))
    assert seen and all(np.array_equal(data, y) for data in seen)
    assert (mine.path == usual.path).all()


def test_a_built_in_model_can_be_extended_as_a_frozen_dataclass():
    @dataclass(frozen=True, eq=False, init=False)
    class Mine(mc.Autologistic):
        def __init__(self, *arguments):
            super().__init__(*arguments)

    model = Mine.lattice((2, 2), coding="pm1")
    assert (model.coding, model.names) == ("pm1", ("intercept", "association"))
    with pytest.raises(AttributeError):
        mc.Autologistic.lattice((2, 2)).coding = "pm1"


class Runs(mc.ExponentialFamily):
    """Three coins, which like to equal the one before. Its states are listed as tuples."""

    names = ("repeats",)

    def statistic(self, y):
        return np.array([np.sum(y[1:] == y[:-1])])

    def step(self, theta, y, rng):
        raise NotImplementedError

    def states(self):
        return list(itertools.product([0, 1], repeat=3)), np.zeros(8)


@pytest.mark.parametrize(
    "statistic",
    [Runs.statistic, lambda self, y: [[y[0] - y[1], y[1] - y[2]].count(0) + 0 * y.count(1)]],
    ids=["written for arrays", "written for lists"],
)
def test_states_may_be_lists_or_tuples(statistic):
    model = type("Mine", (Runs,), {"statistic": statistic})()
    assert model.log_c([0.7]) == pytest.approx(np.log(2) + 2 * np.logaddexp(0, 0.7))
    assert mc.exact_mle(model, [0, 0, 1]).theta == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("listed", [np.eye(3), np.eye(2)[:, :1].T, (np.eye(3), [0, 0]), None])
def test_states_without_their_masses_are_refused(listed):
    model = type("Mine", (Runs,), {"states": lambda self: listed})()
    for use in (lambda: mc.exact_mle(model, [0, 0, 1]), lambda: mc.listed_proposal(model, [1])):
        with pytest.raises(ValueError, match="states must return a pair"):
            use()


@pytest.mark.parametrize("reference", [0.0, np.zeros(1), ([0.0], np.nan), ([0.0], [1, 2])])
@pytest.mark.parametrize("estimator", [mc.fit, mc.geyer_mcml, mc.exact_mle])
def test_a_reference_without_its_constant_is_refused(estimator, reference):
    model = type("Mine", (KnownCoins,), {"reference": lambda self, y: reference})()
    with pytest.raises(ValueError, match="reference must return a pair"):
        estimator(model, HEADS)
