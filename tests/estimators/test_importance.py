"""Importance sampling and AdapIS, against their limit theory."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import mcml_core as mc
from mcml_core.inputs import arrays
from tests.truth import FIELDS, Cauchy, assert_spread, assert_within

MODEL, THETA = mc.Binomial(20), np.log(6 / 14)
LOG_LIKELIHOOD = 6 * np.log(0.3) + 14 * np.log(0.7)


def test_estimates_have_the_asymptotic_variance_and_report_it():
    uniform, error = mc.listed_proposal(MODEL, np.full(21, 1 / 21)), np.sqrt(0.353511 / 2000)
    fits = [mc.importance_sampling(MODEL, 6, -1, 2000, k, proposal=uniform) for k in range(300)]
    thetas, values = np.array([[fit.theta[0], fit.log_likelihood] for fit in fits]).T
    assert_within(thetas.mean(), THETA, error / np.sqrt(300))
    assert_spread(thetas, [error])
    assert_allclose(np.mean([fit.mc_error for fit in fits]), error, rtol=0.01)
    assert_spread(values, [fit.log_likelihood_error for fit in fits])
    assert_within(values.mean(), LOG_LIKELIHOOD, values.std() / np.sqrt(300))


def test_the_optimal_density_attains_its_bound_but_biases_the_constant():
    proposal = mc.listed_proposal(MODEL, mc.optimal_density(MODEL, 6))
    result = mc.importance_sampling(MODEL, 6, draws=200_000, rng=1, proposal=proposal)
    assert_within(result.theta, THETA, result.mc_error)
    assert_allclose(200_000 * result.mc_covariance, 0.146902, rtol=0.02)
    bias = np.log(1 - stats.binom.pmf(6, 20, 0.3))
    assert_within(result.log_likelihood, LOG_LIKELIHOOD - bias, result.log_likelihood_error)


def test_a_lattice_with_draws_in_several_batches(monkeypatch):
    monkeypatch.setattr(arrays, "WORK_PER_CALL", 350_000)
    field = FIELDS["holes, a covariate"]
    exact = mc.exact_mle(field.model, field.data(0b0110100111))
    result = mc.importance_sampling(field.model, exact.y, [0, 0, 0], 50_000, rng=1)
    assert result.diagnostics["draws"] == 50_000
    assert_within(result.theta, exact.theta, result.mc_error)
    assert_within(result.log_likelihood, exact.log_likelihood, result.log_likelihood_error)


def test_adapis_learns_its_way_from_a_poor_start():
    result = mc.adap_is(MODEL, 6, start=1.0, iterations=1500, rng=1)
    assert result.path.shape == (1501, 1) and result.path[0] == 1
    assert_within(result.theta, THETA, result.mc_error)
    assert_within(result.path[-1], THETA, result.mc_error)


def test_adapis_on_cauchy_location():
    fits = [mc.adap_is(Cauchy(), 1.5, 0.5, 10, 200, rng=k) for k in range(100)]
    thetas, errors = np.array([[*fit.theta, *fit.mc_error] for fit in fits]).T
    assert_within(thetas.mean(), 1.5, thetas.std() / 10)
    assert_spread(thetas, errors)
    # With h = π_θ*, D = −2 and V = ½; the early, poorer draws add a little.
    assert_allclose(2000 * errors**2, 1 / 8, rtol=0.35)
    assert_within(fits[0].log_likelihood, -np.log(np.pi), fits[0].log_likelihood_error)


def test_psi_need_not_be_a_value_of_theta():
    def beta_binomial(psi):
        return stats.betabinom.pmf(np.arange(21), 20, *psi)

    def update(likelihood, psi, m):
        return psi + np.array([0.3, 0.7])

    proposal = mc.listed_proposal(MODEL, beta_binomial)
    result = mc.adap_is(
        MODEL, 6, [1, 1], 20, 200, 1, proposal=proposal, update=update, bounds=(1, 8)
    )
    assert_allclose(result.path[-1], [7, 8])
    assert_within(result.theta, THETA, result.mc_error)


def test_a_listed_proposal_gives_its_density_with_respect_to_the_models_measure():
    proposal = mc.listed_proposal(MODEL, lambda psi: stats.binom.pmf(range(21), 20, expit(psi)))
    counts, log_h = proposal(np.array([0.4]), 50, np.random.default_rng(1))
    assert_allclose(log_h, 0.4 * counts - 20 * np.logaddexp(0, 0.4))
