"""The binomial example, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import comb, expit

import mcml_core as mc
from mcml_core.models.binomial import multinomial
from tests.truth import assert_within

MODEL = mc.Binomial(20)


@pytest.mark.parametrize("theta", [-1e6, -3, 0, 0.7, 1e6])
def test_the_closed_form_equals_the_sum_over_states(theta):
    for closed, summed in zip(MODEL.exact(theta), mc.Family.exact(MODEL, theta), strict=True):
        assert_allclose(closed, summed, atol=1e-10)


def test_the_likelihood_leaves_out_the_binomial_coefficient():
    expected = stats.binom.logpmf(6, 20, expit(0.4)) - np.log(comb(20, 6))
    assert_allclose(mc.exact_log_likelihood(MODEL, 6, 0.4), expected)


def test_the_proposal_and_the_chain_are_binomial():
    law = stats.binom(20, expit(-1))
    draws, log_h = MODEL.propose(np.array([-1.0]), 6, 10_000, np.random.default_rng(1))
    assert_allclose(np.exp(log_h) * comb(20, draws), law.pmf(draws))
    for sample in (draws, mc.gibbs(MODEL, -1, 10_000, rng=2).statistics):
        assert_within(sample.mean(), law.mean(), law.std() / 100)


@pytest.mark.parametrize(("y", "sign"), [(0, "−"), (20, r"\+")])
def test_no_successes_or_no_failures_have_no_estimate(y, sign):
    with pytest.raises(mc.NoMaximumError, match=f"log_odds → {sign}∞"):
        mc.exact_mle(MODEL, y)


@pytest.mark.parametrize("y", [-1, 21, 2.5, np.nan, [1, 2], [], None])
def test_a_bad_count_is_refused(y):
    with pytest.raises(ValueError, match="y must be one whole number from 0 to 20"):
        MODEL.statistic(y)


def test_multinomial_counts_have_the_right_moments():
    chances, size, runs = np.array([0.2, 0, 0.5, 0.3, 0]), 1000, 4000
    counts = multinomial(np.random.default_rng(1), size, chances, runs)
    assert (counts.sum(axis=1) == size).all() and not counts[:, chances == 0].any()
    covariance = size * (np.diag(chances) - np.outer(chances, chances))
    variances = covariance.diagonal()
    assert (np.abs(counts.mean(axis=0) - size * chances) <= 4 * np.sqrt(variances / runs)).all()
    errors = np.sqrt((np.outer(variances, variances) + covariance**2) / runs)
    assert (np.abs(np.cov(counts.T) - covariance) <= 4 * errors).all()


def test_a_seed_gives_the_same_large_counts_in_every_version_of_numpy():
    """These totals came from both NumPy 2.4 and 2.5, whose own samplers disagree."""
    counts = multinomial(np.random.default_rng(1), 5000, np.array([0.4, 0, 0.6]), 100_000)
    chain = mc.gibbs(mc.Binomial(5000), [-0.4], 100_000, rng=1)
    assert (counts[:, 0].sum(), chain.statistics.sum()) == (199993085, 200648651)
