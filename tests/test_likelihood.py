"""Clouds and the Monte Carlo likelihood, against the sums that define them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax

import mcml_core as mc
from mcml_core.likelihood import linear
from tests.truth import Cauchy, derivative

RNG = np.random.default_rng(1)
POINTS, LOG_WEIGHTS = RNG.integers(4, size=(60, 2)).astype(float), RNG.normal(size=60)
CLOUD = mc.Cloud(POINTS, LOG_WEIGHTS)
THETAS = st.lists(st.floats(-3, 3), min_size=2, max_size=2).map(np.array)


def assert_same_sum(cloud, log_terms, theta):
    assert_allclose(cloud.moments(theta).log_c, logsumexp(log_terms), atol=1e-12)
    assert_allclose(cloud.moments(theta).mean, softmax(log_terms) @ POINTS)
    assert_allclose(cloud.effective_size(theta), 1 / (softmax(log_terms) ** 2).sum())


@given(THETAS)
def test_merging_and_scaling_keep_the_sum_and_the_effective_size(theta):
    merged = mc.Cloud.sum([mc.Cloud(POINTS[k::3], LOG_WEIGHTS[k::3]) for k in range(3)])
    assert len(merged.points) == len(np.unique(POINTS, axis=0)) and merged.draws == 60
    assert_same_sum(CLOUD, LOG_WEIGHTS + POINTS @ theta, theta)
    assert_same_sum(merged.scaled(-2.5), LOG_WEIGHTS + POINTS @ theta - 2.5, theta)


@given(THETAS, THETAS)
def test_a_chains_cloud_sums_ratios_of_densities(psi, theta):
    cloud = mc.Cloud.from_chain(POINTS, psi, linear, 0.7)
    assert_same_sum(cloud, 0.7 + POINTS @ (theta - psi), theta)


@pytest.mark.parametrize(
    ("likelihood", "theta"),
    [
        (mc.Likelihood(CLOUD, [1, 2]), np.array([0.3, -0.8])),
        (mc.Likelihood(mc.Cloud(POINTS[:, 0], LOG_WEIGHTS, Cauchy().log_f), 1.3), np.array([0.4])),
    ],
    ids=["exponential", "Cauchy"],
)
def test_derivatives_match_finite_differences(likelihood, theta):
    _, gradient, hessian = likelihood(theta)
    assert_allclose(gradient, derivative(lambda t: likelihood(t).value, theta), atol=1e-8)
    assert_allclose(hessian, derivative(lambda t: likelihood(t).gradient, theta), atol=1e-8)


def test_a_huge_theta_picks_out_one_corner():
    value, gradient, hessian = mc.Likelihood(CLOUD, [1, 2])([1e6, -1e6])
    corner = logsumexp(LOG_WEIGHTS[(POINTS[:, 0] == 3) & (POINTS[:, 1] == 0)])
    assert_allclose(value + 4e6, -corner, atol=1e-8)
    assert_allclose(gradient, [-2, 2])
    assert_allclose(hessian, 0, atol=1e-20)


def test_a_weight_may_be_zero():
    assert mc.Cloud.sum([mc.Cloud([0, 0, 5], [-np.inf, 0, -np.inf])]).moments(1).log_c == 0


@pytest.mark.parametrize(
    ("observed", "inside"), [([1, 2], True), ([0.01, 2], True), ([0, 2], False), ([4, 2], False)]
)
def test_a_maximum_needs_the_data_strictly_inside_the_cloud(observed, inside):
    assert mc.Likelihood(CLOUD, observed).has_maximum() is inside


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: mc.Cloud(POINTS, [0]), "points and log_weights"),
        (lambda: mc.Cloud([], []), "points and log_weights"),
        (lambda: mc.Cloud([np.nan], [0]), "points and log_weights"),
        (lambda: mc.Cloud([1, 2], [0, np.nan]), "points and log_weights"),
        (lambda: mc.Cloud([1], [-np.inf]), "points and log_weights"),
        (lambda: mc.Cloud(POINTS, LOG_WEIGHTS, log_squares=[0.0]), "log_squares"),
        (lambda: mc.Cloud([1], [0], log_squares=[[0.0, 0.0]]), "log_squares"),
        (lambda: mc.Cloud([1], [0], log_squares=[np.nan]), "log_squares"),
        (lambda: mc.Cloud([1], [0], draws=-1), "draws"),
        (lambda: mc.Cloud.sum([]), "clouds"),
        (lambda: mc.Cloud.sum([CLOUD, POINTS]), "clouds"),
        (lambda: mc.Cloud.sum([CLOUD, mc.Cloud([1], [0])]), "clouds"),
        (lambda: mc.Cloud.from_chain(POINTS[:0], np.zeros(2), linear, 0), "points"),
        (lambda: CLOUD.moments([0]), "theta"),
        (lambda: CLOUD.effective_size([0, np.inf]), "theta"),
        (lambda: mc.Likelihood(POINTS, [1, 2]), "cloud"),
        (lambda: mc.Likelihood(CLOUD, [1]), "observed"),
        (lambda: mc.Likelihood(CLOUD, [1, np.nan]), "observed"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call()


@given(THETAS)
def test_clouds_add_and_divide_like_the_functions_that_they_stand_for(theta):
    parts = [mc.Cloud(POINTS[k::3], LOG_WEIGHTS[k::3]) for k in range(3)]
    assert_same_sum(sum(parts) / 3, LOG_WEIGHTS + POINTS @ theta - np.log(3), theta)
    with pytest.raises(ValueError, match="positive"):
        CLOUD / 0
