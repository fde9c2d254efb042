"""The transfer matrix, against enumeration and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mcml_core as mc
from mcml_core.models.binary import transfer
from tests.truth import FIELDS, derivative, grid_adjacency, small_fields


def assert_exact(field, theta):
    log_c, mean, covariance = field.moments(theta)
    found, slack = field.model.exact(theta), 1e-10 + 1e-12 * np.abs(theta).max()
    assert_allclose([found.log_c, field.model.log_c(theta)], log_c, rtol=0, atol=slack)
    assert_allclose(found.mean, mean, rtol=0, atol=slack)
    assert_allclose(found.covariance, covariance, rtol=0, atol=10 * slack)


@pytest.mark.parametrize("name", FIELDS)
def test_moments_equal_those_from_enumeration(name):
    # The weights change to logarithms at an association of some tens.
    for association in (0, 0.8, -1.5, 9, -15, 31, 32, -60, 200, 1e4, -1e4):
        assert_exact(FIELDS[name], FIELDS[name].theta(association))


@given(small_fields(), st.lists(st.floats(-1, 1), min_size=3, max_size=3), st.integers(0, 6))
def test_any_small_model_with_theta_up_to_a_million(field, direction, power):
    assert_exact(field, 10.0**power * np.array(direction[: len(field.model.names)]))


@pytest.mark.parametrize("strength", [1, 5, 20, 30, 100, 1e3, 1e6])
def test_two_tied_phases_both_survive(strength):
    # The full lattice is far behind the empty one until its last site has been added.
    assert_exact(FIELDS["even"], strength * np.array([-1.5, 1]))


def test_listing_the_states_gives_the_same_answers():
    field = FIELDS["holes, covariates, ±1"]
    listed = mc.Family.exact(field.model, field.theta(1))
    for found, expected in zip(listed, field.moments(field.theta(1)), strict=True):
        assert_allclose(found, expected, atol=1e-10)


def test_mean_and_covariance_are_the_derivatives_of_log_c():
    x = np.random.default_rng(1).normal(size=(11, 30))
    model = mc.Autologistic.lattice(x.shape, {"x": x}, x < 1.5, "pm1")
    theta = np.array([0.1, -0.3, 0.35])
    found = model.exact(theta)
    assert_allclose(found.mean, derivative(model.log_c, theta), rtol=1e-6)
    assert_allclose(found.covariance, derivative(lambda t: model.exact(t).mean, theta), rtol=1e-5)


def test_a_long_chain_matches_isings_closed_form():
    found = mc.Autologistic.lattice((1, 3001), coding="pm1").exact([0, 0.7])
    assert_allclose(found.log_c, np.log(2) + 3000 * np.log(2 * np.cosh(0.7)))
    assert_allclose(found.mean, [0, 3000 * np.tanh(0.7)], atol=1e-8)
    assert_allclose(found.covariance[1, 1], 3000 / np.cosh(0.7) ** 2)


@pytest.mark.parametrize("shape", [(20, 23), (23, 20)])
def test_either_side_may_be_the_short_one_up_to_twenty(shape):
    log_c = mc.Autologistic.lattice(shape).log_c([0.3, 0])
    assert_allclose(log_c, 460 * np.logaddexp(0, 0.3))


def test_a_shuffled_strip_is_found_to_be_narrow():
    order = np.random.default_rng(1).permutation(200)
    shuffled = mc.Autologistic(grid_adjacency(np.ones((5, 40)))[order][:, order])
    assert_allclose(shuffled.log_c([-1, 0.6]), mc.Autologistic.lattice((40, 5)).log_c([-1, 0.6]))


@pytest.mark.parametrize("shape", [(23, 23), (200, 200), (22, 2000)])
def test_what_cannot_finish_is_refused_before_any_summing(shape, monkeypatch):
    monkeypatch.setattr(transfer, "add_weights", None)
    model, y = mc.Autologistic.lattice(shape), np.eye(*shape)
    with pytest.raises(ValueError, match=r"too large for exact answers.*Monte Carlo"):
        model.exact([0, 0])
    with pytest.raises(ValueError, match="too large for exact answers"):
        mc.exact_mle(model, y)
