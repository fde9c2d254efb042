"""A subclass of a built-in model has every override honoured, or is told what else to override."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import mcml_core as mc
from tests.truth import assert_within

Y = mc.paper.lattice(10)
ROWS = np.indices(Y.shape)[0] * 1.0
SMALL = Y[:3, 2:6]
ESTIMATORS = {
    "exact_mle": mc.exact_mle,
    "mple": mc.mple,
    "coding_method": mc.coding_method,
    "fit": partial(mc.fit, rng=1),
    "geyer_mcml": partial(mc.geyer_mcml, draws=2000, rng=1),
    "adap_mcml": partial(mc.adap_mcml, iterations=5, rng=1),
    "importance_sampling": partial(mc.importance_sampling, draws=500, rng=1),
    "adap_is": partial(mc.adap_is, iterations=20, draws=20, rng=1),
}
every_estimator = pytest.mark.parametrize("name", ESTIMATORS)
quietly = pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")


@quietly
@every_estimator
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])
def test_a_bound_holds_in_the_users_units(family, name):
    class Bounded(family):
        def contains(self, theta):
            return abs(theta[1]) < 1 and super().contains(theta)

    model = Bounded.lattice(Y.shape, {"x": ROWS / 1000})
    assert abs(mc.exact_mle(family.lattice(Y.shape, {"x": ROWS / 1000}), Y).theta[1]) > 1
    try:
        result = ESTIMATORS[name](model, Y)
    except ValueError as error:  # it may refuse, for a reason that it gives
        assert any(words in str(error) for words in ("parameter space", "must be autologistic"))
    else:
        assert abs(result.theta[1]) < 1 and not result.converged


@pytest.mark.parametrize("estimator", [mc.exact_mle, partial(mc.fit, rng=1)])
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])
def test_a_bound_that_the_estimate_keeps_changes_nothing(family, estimator):
    class Bounded(family):
        def contains(self, theta):
            return abs(theta[1]) < 0.01 and super().contains(theta)

    y = Y if family is mc.Autologistic else 1e7 + 20 * Y
    east = {"east": 5e6 + 1e4 * ROWS}
    exact = mc.exact_mle(family.lattice(Y.shape, east), y)
    result = estimator(Bounded.lattice(Y.shape, east), y)
    assert (np.abs(result.theta - exact.theta) < 0.1 * exact.std_error).all()


def test_the_exact_method_says_that_it_stopped_at_the_edge():
    class Bounded(mc.Autologistic):
        def contains(self, theta):
            return theta[1] < 0.3

    with pytest.warns(mc.ConvergenceWarning, match="still rising at the edge"):
        mc.exact_mle(Bounded.lattice(Y.shape), Y)


class Torus(mc.Autologistic):
    def statistic(self, y):
        return np.array([y.sum(), (y * np.roll(y, 1, 0)).sum() + (y * np.roll(y, 1, 1)).sum()])


class WholeTorus(Torus):
    exact = mc.ExponentialFamily.exact  # which lists the states

    def step(self, theta, y, rng):
        for i, k in np.ndindex(3, 4):
            present = y[i - 1, k] + y[(i + 1) % 3, k] + y[i, k - 1] + y[i, (k + 1) % 4]
            y[i, k] = rng.random() < expit(theta[0] + theta[1] * present)
        return y


@every_estimator
def test_another_statistic_alone_is_refused_with_the_remedy(name):
    with pytest.raises(
        ValueError, match=r"Torus has its own .* override (exact|step|conditionals)"
    ):
        ESTIMATORS[name](Torus.lattice(SMALL.shape), SMALL)


def test_with_the_remedy_it_is_fitted_as_the_model_that_it_is():
    model = WholeTorus.lattice(SMALL.shape)
    exact = mc.exact_mle(model, SMALL)
    assert_allclose(exact.theta, [0.6159, -0.1193], atol=5e-5)
    result = mc.fit(model, SMALL, rng=1, tolerance=0.05)
    assert_within(result.theta, exact.theta, result.mc_error)
    assert result.likelihood_kind == "relative"
    with pytest.raises(ValueError, match="override site_means too"):
        result.fitted()


@pytest.mark.parametrize(
    ("family", "arguments", "y"),
    [(mc.Binomial, [9], 4), (mc.Autonormal, [np.eye(9, k=1) + np.eye(9, k=-1)], np.sin(range(9)))],
)
@pytest.mark.parametrize("method", ["statistic", "points", "observe"])
def test_the_other_models_refuse_likewise(family, arguments, y, method):
    def doubled(self, y):
        return 2 * getattr(family, method)(self, y)

    model = type("Doubled", (family,), {method: doubled})(*arguments)
    with pytest.raises(ValueError, match="override exact too"):
        model.exact(np.eye(len(model.names))[-1])
    with pytest.raises(ValueError, match="override step too"):
        mc.gibbs(model, np.eye(len(model.names))[-1], 5, start=y)


@quietly
@every_estimator
def test_an_override_that_changes_nothing_changes_no_result(name):
    class Watched(mc.Autologistic):
        def statistic(self, y):
            assert np.any(y), "an empty map"
            return super().statistic(y)

    ours, theirs = (ESTIMATORS[name](f.lattice(Y.shape), Y) for f in (Watched, mc.Autologistic))
    assert_allclose(ours.theta, theirs.theta)


@quietly
@pytest.mark.parametrize(
    "use",
    [
        lambda model, y: mc.geyer_mcml(model, y, draws=50, burn_in=0, rng=1),
        lambda model, y: mc.adap_mcml(model, y, iterations=2, burn_in=0, draws=20, rng=1),
        lambda model, y: mc.fit(model, y, sweeps=200, rng=1),
        lambda model, y: mc.gibbs(model, mc.exact_mle(model, y).theta, 5, rng=1),
        lambda model, y: mc.exact_mle(model, y).simulate(thin=1, rng=1),
    ],
    ids=["geyer_mcml", "adap_mcml", "fit", "gibbs", "simulate"],
)
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal, mc.Binomial])
def test_a_step_of_ones_own_is_used_and_may_call_the_built_in_one(family, use):
    calls = []

    class Mine(family):
        def step(self, theta, y, rng):
            calls.append(theta)
            return super().step(theta, y, rng)

    use(*((Mine(20), 6) if family is mc.Binomial else (Mine.lattice(Y.shape), Y)))
    assert calls


def test_an_exact_method_of_ones_own_gives_the_constant_too():
    class Shifted(mc.Autologistic):
        def exact(self, theta):
            moments = super().exact(theta)
            return moments._replace(log_c=moments.log_c + 1)

    assert Shifted.lattice((2, 2)).log_c([0, 0]) == pytest.approx(1 + 4 * np.log(2))


@quietly
@pytest.mark.parametrize("name", ["exact_mle", "fit", "geyer_mcml"])
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])
def test_a_constructor_of_ones_own_is_called_once(family, name):
    path, x, calls = np.eye(100, k=1) + np.eye(100, k=-1), {"x": ROWS.ravel()}, []

    class Row(family):
        def __init__(self):
            calls.append(self)
            super().__init__(path, x)

    ours, theirs = (ESTIMATORS[name](model, Y.ravel()) for model in (Row(), family(path, x)))
    assert_allclose(ours.theta, theirs.theta)
    assert calls == [ours.model]


@pytest.mark.filterwarnings("ignore:.*in another order")
@pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])
def test_every_method_aligns_labels_as_the_estimators_do(family):
    labels, path = [f"s{i}" for i in range(100)], np.eye(100, k=1) + np.eye(100, k=-1)
    x = pd.Series(ROWS.ravel(), labels)
    y = pd.Series(Y.ravel(), labels).sample(frac=1, random_state=1)
    labelled, plain = family(path, {"x": x}), family(path, {"x": x[y.index].to_numpy()})
    theta = np.array([0.1, 0.2, 0.3, 1.0])[: len(plain.names)]
    uses = [
        lambda model, y, rng: model.statistic(y),
        lambda model, y, rng: model.step(theta, y, rng),
        lambda model, y, rng: model.chain(theta, y=y, sweeps=3, rng=rng, cluster_moves=True).state,
        lambda model, y, rng: model.propose(theta, y, 2, rng)[1],
        lambda model, y, rng: model.reference(y)[0],
        lambda model, y, rng: model.dispersed(y),
        lambda model, y, rng: model.site_means(theta, y, True, rng),
        lambda model, y, rng: mc.gibbs(model, theta, 3, rng=rng, start=y).statistics,
    ]
    if family is mc.Autologistic:
        uses.append(lambda model, y, rng: model.conditionals(y)[1])
    for use in uses:
        ours = use(labelled, y, np.random.default_rng(1))
        assert_allclose(ours, use(plain, y.to_numpy(), np.random.default_rng(1)))


def test_a_bound_that_excludes_independence_leaves_a_relative_likelihood():
    class Attractive(mc.Autologistic):
        def contains(self, theta):
            return theta[-1] > 0

    model, exact = Attractive.lattice(Y.shape), mc.exact_mle(mc.Autologistic.lattice(Y.shape), Y)
    assert_allclose(mc.exact_mle(model, Y).theta, exact.theta)
    result = mc.fit(model, Y, rng=1)
    assert_within(result.theta, exact.theta, result.mc_error)
    assert result.likelihood_kind == "relative"


def test_a_parent_that_only_passes_calls_on_hides_no_override():
    class Logged(mc.Autologistic):
        def chain(self, *arguments, **options):
            return super().chain(*arguments, **options)

    class Stepping(Logged):
        def step(self, theta, y, rng):
            return 0 * super().step(theta, y, rng)

    class Changed(Logged):
        statistic = Torus.statistic

    assert not mc.gibbs(Stepping.lattice((3, 4)), [2, 0], 5, rng=1).statistics.any()
    with pytest.raises(ValueError, match="override step too"):
        mc.gibbs(Changed.lattice((3, 4)), [2, 0], 5, rng=1)


def test_a_constant_or_a_transformation_of_ones_own_is_not_ignored():
    class Truncated(mc.Binomial):
        def log_c(self, theta):
            return np.log(np.expm1(super().log_c(theta)))

    class Root(mc.Autonormal):
        def statistic(self, y):
            return super().statistic(np.sqrt(y))

    with pytest.raises(ValueError, match="override exact too"):
        mc.exact_mle(Truncated(10), 2)
    with pytest.raises(ValueError, match="override exact too"):
        Root.lattice((3, 3)).exact([0, 0, 1])


@pytest.mark.filterwarnings("ignore:.*in another order")
def test_another_model_is_not_reordered_behind_its_own_arrays():
    class Weighted(mc.Autologistic):
        def statistic(self, y):
            return super().statistic(y) + np.arange(3) @ y

    path = pd.DataFrame(np.eye(3, k=1) + np.eye(3, k=-1), list("abc"), list("abc"))
    with pytest.raises(ValueError, match="in their order"):
        mc.gibbs(Weighted(path), [0, 0], 1, start=pd.Series([1, 0, 0], list("cab")))
