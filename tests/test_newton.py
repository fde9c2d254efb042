"""Newton's method, on functions whose maxima are known."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mcml_core.newton import Breakdown, Expansion, invert, newton, plain_newton

CURVATURE, PEAK = np.array([[2.0, 1], [1, 3]]), np.array([4.0, -7])


def anywhere(theta):
    return True


def quadratic(theta):
    gap = theta - PEAK
    return Expansion(-gap @ CURVATURE @ gap / 2, -CURVATURE @ gap, -CURVATURE)


def hyperbola(theta):
    """−√(1 + θ²), on which a plain step takes θ to −θ³."""
    root = np.hypot(1, theta)
    return Expansion(-root[0], -theta / root, -(root[None] ** -3))


def test_one_plain_step_maximises_a_quadratic():
    path, end, failure = plain_newton(quadratic, np.zeros(2), anywhere, steps=1)
    assert_allclose(path, [[0, 0], PEAK])
    assert failure is None and end.value == pytest.approx(0)


def test_plain_steps_overshoot_unchecked_until_they_break_down():
    path, _, failure = plain_newton(hyperbola, np.array([2.0]), anywhere, steps=20)
    assert_allclose(np.ravel(path), [2, -(2**3), 2**9, -(2**27)])
    assert "infinity" in failure


@given(st.floats(-1e6, 1e6))
def test_safeguarded_steps_climb_from_anywhere(start):
    path, _, failure = newton(hyperbola, np.array([start]), anywhere)
    assert failure is None and abs(path[-1][0]) < 1e-8


def test_safeguarded_steps_climb_where_the_function_is_convex():
    def bump(theta):
        height = 1 / (1 + theta**2)
        return Expansion(height[0], -2 * theta * height**2, ((6 * theta**2 - 2) * height**3)[None])

    assert_allclose(newton(bump, np.array([3.0]), anywhere).path[-1], 0, atol=1e-8)


@pytest.mark.parametrize("method", [newton, partial(plain_newton, steps=30)])
def test_steps_stay_inside_a_bounded_space(method):
    def gamma(theta):
        return Expansion(np.log(theta[0]) - theta[0], 1 / theta - 1, -(theta[None] ** -2))

    ascent = method(gamma, np.array([30.0]), lambda t: t[0] > 0)
    assert np.min(ascent.path) > 0
    assert_allclose(ascent.path[-1], 1)


def test_a_function_with_no_maximum_is_reported():
    def logarithm(theta):
        return Expansion(np.log(theta[0]), 1 / theta, -(theta[None] ** -2))

    assert "did not settle" in newton(logarithm, np.ones(1), anywhere).failure


def test_inversion_ignores_units():
    units = np.outer([1e-12, 1e12], [1e-12, 1e12])
    assert_allclose(invert(CURVATURE * units), np.linalg.inv(CURVATURE) / units)


@pytest.mark.parametrize("corner", [0, 1, -1, np.nan, np.inf])
def test_a_matrix_that_is_not_positive_definite_is_a_breakdown(corner):
    with pytest.raises(Breakdown):
        invert(np.array([[1.0, 1], [1, corner]]))
