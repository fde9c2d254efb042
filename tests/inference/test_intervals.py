"""Intervals, against exact values and closed forms."""

from importlib.resources import files

import numpy as np
import pytest
from scipy import optimize, stats

import mcml_core as mc
from tests.truth import Coins

Y = mc.paper.lattice(10)
MODEL = mc.Autologistic.lattice(Y.shape)
CORNER = (np.indices((8, 8)) < 3).all(axis=0)
HALF = np.indices((12, 12))[1] < 6
DROP = stats.chi2.ppf(0.95, 1) / 2


def assert_ends(result, table, expected):
    """To five digits if they are exact, and otherwise within four of their Monte Carlo errors."""
    errors = table[["lower_error", "upper_error"]].to_numpy()
    assert (0.0125 * result.std_error[[*map(result.names.index, table.index)]] >= errors.T).all()
    assert (abs(table[["lower", "upper"]].to_numpy() - expected) <= 4 * errors + 1e-5).all()


def test_the_table_has_walds_test_and_interval():
    table = mc.exact_mle(MODEL, Y).to_frame()
    assert list(table) == ["estimate", "std_error", "mc_error", "z", "p_value", "lower", "upper"]
    expected = [0.7489893, 0.238159, 0, 3.1449, 0.00166, 0.2822, 1.2158]
    assert table.loc["association"].tolist() == pytest.approx(expected, abs=1e-4)
    narrower = mc.exact_mle(MODEL, Y).conf_int(0.5, names=["intercept"])
    assert narrower.upper.item() == pytest.approx(-1.2074019 + 0.67449 * 0.513459, abs=1e-5)


@pytest.mark.parametrize(
    ("y", "coding", "expected"),
    [
        (Y, "01", [[-2.16416, -0.14079], [0.26580, 1.20326]]),
        (CORNER, "01", [[-5.94771, -3.03217], [1.53825, 3.33841]]),
        (HALF, "pm1", [[-0.01976, 0.01976], [0.50081, 0.78655]]),
    ],
)
def test_known_profile_intervals(estimate, y, coding, expected):
    result = estimate(mc.Autologistic.lattice(y.shape, coding=coding), y)
    assert_ends(result, result.conf_int(method="profile"), expected)


def test_the_wheats_interval_stays_inside_the_parameter_space(estimate):
    data = mc.read_sites(files("mcml_core") / "data" / "wheat.csv", binary=False)
    result = estimate(data.model(), data.y)
    assert_ends(result, result.conf_int(0.05, "profile", "association"), [[0.21969, 0.25023]])


def test_with_gaps_a_fixed_parameter_and_awkward_units(estimate):
    y = np.where(np.indices(Y.shape).sum(axis=0) % 5, Y, np.nan)
    model = mc.Autologistic.lattice(Y.shape, {"north": 4e6 + 30 * np.indices(Y.shape)[0]})
    exact = mc.exact_mle(model, y, fixed={"association": 0.5})

    def excess(slope):
        def loss(level):
            return -mc.exact_log_likelihood(model, y, [level - 4e6 * slope, slope, 0.5])

        return exact.log_likelihood + optimize.minimize_scalar(loss).fun - DROP

    ends = [optimize.brentq(excess, exact.theta[1], far, xtol=1e-9) for far in (-0.02, 0.02)]
    result = estimate(model, y, fixed={"association": 0.5})
    table = result.conf_int(method="profile", names=["north", "association"])
    assert_ends(result, table, [ends, [0.5, 0.5]])


def test_a_users_model_needs_no_reference():
    result = mc.fit(Coins(), np.arange(30) < 6, rng=1)

    def excess(theta):
        return stats.binom.logpmf(6, 30, 0.2) - stats.binom.logpmf(6, 30, 1 / (1 + np.exp(-theta)))

    ends = [optimize.brentq(lambda t: excess(t) - DROP, np.log(0.25), far) for far in (-5, 5)]
    assert_ends(result, result.conf_int(method="profile"), [ends])


def test_an_end_at_a_limit_says_so(estimate):
    class Bounded(mc.Autologistic):
        def contains(self, theta):
            return theta[1] > 0.5

    result = estimate(Bounded.lattice(Y.shape), Y)
    with pytest.warns(UserWarning, match="lower end for association is a limit"):
        table = result.conf_int(method="profile", names="association")
    assert table.lower.item() == pytest.approx(0.5, abs=1e-4)
    assert abs(table.upper.item() - 1.20326) <= 4 * table.upper_error.item() + 1e-5


def test_an_end_at_infinity_says_so():
    class Guessing(mc.Family):
        """Ten questions, each answered rightly with a chance that is never below a half."""

        names = ("ability",)

        def log_f(self, theta, points):
            slope = 2 * np.exp(theta[0]) / (1 + 2 * np.exp(theta[0]))
            odds = np.log1p(2 * np.exp(theta[0]))
            curvature = points * slope * (1 - slope)
            return points * odds, (points * slope)[:, None], curvature[:, None, None]

        def states(self):
            return np.arange(11), stats.binom.logpmf(np.arange(11), 10, 0.5)

    with pytest.warns(UserWarning, match="lower end for ability is infinite"):
        table = mc.exact_mle(Guessing(), 7).conf_int(method="profile")
    chance = (1 + 2 * np.exp(table.upper.item())) / (2 + 2 * np.exp(table.upper.item()))
    assert table.lower.item() == -np.inf
    assert stats.binom.logpmf(7, 10, 0.7) - stats.binom.logpmf(7, 10, chance) == pytest.approx(DROP)


def test_an_end_that_the_chains_cannot_reach_says_so():
    class Freezing(Coins):
        def step(self, theta, y, rng):
            return super().step(theta, y, rng) if theta[0] < 0.25 else y

        def dispersed(self, y):
            return [y, 0 * y, 0 * y + 1]

    result = mc.fit(Freezing(), 1 * (np.arange(30) < 13), rng=1)
    with pytest.warns(mc.ConvergenceWarning, match="upper end .* was not found"):
        table = result.conf_int(0.001, "profile")
    assert table.upper_error.item() == np.inf and table.lower_error.item() < 0.01


def test_the_seed_decides_the_interval():
    result = mc.fit(MODEL, Y, rng=1)
    first, again, other = (result.conf_int(0.05, "profile", "intercept", k) for k in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize(
    "options", [dict(alpha=95), dict(method="lr"), dict(names="assoc"), dict(names=[])]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must"):
        mc.exact_mle(MODEL, Y).conf_int(**options)


def test_a_pseudo_likelihood_has_no_profile():
    with pytest.raises(ValueError, match="use fit or exact_mle"):
        mc.mple(MODEL, Y).conf_int(method="profile")
