"""AdapMCML."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import mcml_core as mc
from tests.truth import FIELDS, KNOWN, assert_spread, assert_within

MODEL = mc.Binomial(20)


def test_with_exact_increments_it_is_newtons_method():
    result = mc.adap_mcml(MODEL, 6, 0.5, 8, increment=lambda psi, rng: mc.Cloud(*MODEL.states()))
    psi = result.path[:-1]
    assert_allclose(result.path[1:], psi + (6 - 20 * expit(psi)) / (20 * expit(psi) * expit(-psi)))
    assert_allclose(result.theta, np.log(6 / 14))
    assert_allclose(result.log_likelihood, 6 * np.log(0.3) + 14 * np.log(0.7))


def test_the_update_sees_the_mean_of_the_increments_so_far():
    seen = []

    def increment(psi, rng):
        return mc.Cloud(*MODEL.states()).scaled(np.log(psi[0]))

    def update(likelihood, psi, m):
        seen.append((m, psi[0], np.exp(likelihood.cloud.moments(0).log_c) / 2**20))
        psi += 1  # in place, which must not disturb the path
        return psi

    result = mc.adap_mcml(MODEL, 6, 1.0, 9, increment=increment, update=update)
    assert_allclose(seen, [(m, m, (m + 1) / 2) for m in range(1, 10)])
    assert_allclose(result.path[:, 0], range(1, 11))
    assert_allclose(result.theta, np.log(6 / 14))


def test_psi_stays_in_its_box_and_the_estimate_need_not():
    result = mc.adap_mcml(MODEL, 6, 0.0, 100, 5, 1, 0, 100, rng=1, bounds=(-0.6, 1))
    assert result.path.min() == -0.6
    assert_within(result.theta, np.log(6 / 14), result.mc_error)


def test_the_papers_settings_find_the_maximum():
    model, y, theta, std_error, _ = KNOWN["paper, 10"]()
    result = mc.adap_mcml(model, y, rng=1)
    assert_allclose(result.path[0], [-1.070, 0.662], atol=5e-4)
    assert result.path.shape == (21, 2) and result.sweeps == 20_000
    assert_within(result.theta, theta, result.mc_error)
    assert_allclose(result.std_error, std_error, rtol=0.1)


def test_monte_carlo_errors_match_the_spread_over_seeds():
    model = FIELDS["even"].model
    exact = mc.exact_mle(model, mc.paper.lattice(10)[2:6, 2:6])
    fits = [mc.adap_mcml(model, exact.y, exact.theta, 10, 200, 1, 5, 300, k) for k in range(150)]
    estimates = np.array([[*fit.theta, fit.log_likelihood] for fit in fits])
    assert_spread(estimates, [[*fit.mc_error, fit.log_likelihood_error] for fit in fits])
    truth = [*exact.theta, exact.log_likelihood]
    assert_within(estimates.mean(axis=0), truth, estimates.std(axis=0) / np.sqrt(150))


@pytest.mark.parametrize("estimator", [mc.adap_mcml, mc.adap_is])
@pytest.mark.parametrize("step", [np.nan, np.inf, 1e308, 5])
def test_an_update_that_goes_astray_is_a_breakdown(estimator, step):
    def update(likelihood, psi, m):
        return psi + np.array([0, step if m == 3 else 0, 0])

    model, y = mc.Autonormal.lattice((3, 3)), np.random.default_rng(1).normal(size=(3, 3))
    with pytest.warns(mc.ConvergenceWarning, match="at iteration 3, the update of ψ"):
        result = estimator(model, y, draws=100, update=update, rng=1)
    assert result.broke_down and len(result.path) == 3


def test_a_proposal_of_ones_own_is_used():
    best, sizes = mc.paper.solved(4), []

    def coins(psi, size, rng):
        sizes.append(size)
        return rng.random((size, 4, 4)) < 0.5, np.full(size, -16 * np.log(2))

    result = mc.adap_mcml(best.model, best.y, best.theta, proposal=coins, rng=1)
    assert sum(sizes) == 20 * 1000
    assert abs(result.log_likelihood - best.log_likelihood) < 4 * result.log_likelihood_error
