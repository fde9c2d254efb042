"""What a result reports, and how its summary reads."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose
from scipy import stats

import mcml_core as mc
from tests.truth import FIELDS, Cauchy, assert_mean

MODEL, Y = mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10)


@pytest.fixture(scope="module")
def exact():
    return mc.exact_mle(MODEL, Y)


def test_the_summary_holds_walds_test_and_interval(exact):
    text = str(exact.summary())
    (row,) = (line.split() for line in text.splitlines() if line.startswith("association"))
    theta, error = 0.7489893, 0.238159
    z, interval = theta / error, stats.norm.interval(0.95, theta, error)
    expected = [theta, error, 0, round(z, 2), 2 * stats.norm.sf(z), *interval]
    assert_allclose(list(map(float, row[1:])), expected, atol=5e-4)
    assert "-63.230" in text and "130.46" in text
    assert exact.aic == pytest.approx(4 + 2 * 63.2296874)


def test_names_are_escaped_in_the_html_summary():
    name = '<b>wet</b> & "dry" $x$'
    model = mc.Autologistic.lattice((10, 10), {name: np.indices((10, 10))[0]})
    result = replace(mc.mple(model, Y), reason="<i>unsure</i>")
    page = BeautifulSoup(result.summary()._repr_html_(), "html.parser")
    assert not page.select("b, i")
    assert {name, "NO: <i>unsure</i>"} <= {cell.text.strip() for cell in page.select("td")}


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_summary_keeps_its_digits_in_any_units(unit):
    result = mc.mple(mc.Autologistic.lattice((10, 10), {"x": unit * np.indices((10, 10))[0]}), Y)
    assert_allclose(float(result.summary().rows[1][2]), result.std_error[1], rtol=5e-3)
    assert max(map(len, str(result.summary()).splitlines())) < 120


def test_only_an_absolute_likelihood_has_an_aic():
    for result, label in [
        (mc.mple(MODEL, Y), "pseudo-likelihood:"),
        (mc.geyer_mcml(MODEL, Y, [-1.2, 0.75], rng=1), "relative to that at (-1.2, 0.75)"),
    ]:
        assert label in str(result.summary()) and "AIC" not in str(result.summary())
        with pytest.raises(ValueError, match="absolute"):
            _ = result.aic


@pytest.mark.parametrize("estimator", [mc.exact_mle, mc.mple, mc.geyer_mcml, mc.fit])
def test_a_result_is_frozen_keeps_its_data_and_can_be_saved(estimator):
    y = Y.copy()
    result = estimator(MODEL, y, **({} if estimator in (mc.exact_mle, mc.mple) else {"rng": 1}))
    y[:] = 0
    assert result.statistic.tolist() == [59, 74]
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    with pytest.raises(AttributeError):
        result.theta = np.zeros(2)


def test_simulated_data_have_the_observed_statistic_on_average():
    field = FIELDS["holes, a covariate"]
    result = mc.exact_mle(field.model, field.data(0b0110100111))
    simulated = result.simulate(1000, thin=5, rng=1)
    assert simulated.shape == (1000, 4, 3)
    assert_mean(field.model.points(simulated == 1), result.statistic, batches=100)


def test_simulation_refuses_bad_input(exact):
    for name in ("size", "thin"):
        with pytest.raises(ValueError, match=f"^{name} must"):
            exact.simulate(**{name: 0})
    with pytest.raises(ValueError, match="Markov kernel"):
        mc.importance_sampling(Cauchy(), 0.3, rng=1).simulate()


@pytest.mark.parametrize("round_off", [-1e-16, 1e-16])
def test_round_off_does_not_show(round_off):
    result = mc.exact_mle(mc.Binomial(4), 2)  # the estimate is 0, and its standard error 1
    nudged = replace(result, theta=result.theta + round_off, covariance=np.eye(1) + 9 * round_off)
    assert "log_odds=0," in repr(nudged) and str(nudged.summary()) == str(result.summary())
