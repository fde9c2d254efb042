"""Pseudo-likelihood and the coding method, against logistic regression written out."""

from importlib.resources import files

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import root
from scipy.special import expit

import mcml_core as mc
from tests.truth import KNOWN, assert_spread, grid_adjacency

Y = mc.paper.lattice(15)
X = np.random.default_rng(1).normal(size=Y.shape)
BLACK = np.indices(Y.shape).sum(axis=0).ravel() % 2 == 1


def logistic_regression(coding, used=slice(None)):
    """The estimate, its usual covariance, and the log-likelihood."""
    z = Y.ravel() if coding == "01" else 2 * Y.ravel() - 1
    design = np.column_stack([np.ones(Y.size), X.ravel(), grid_adjacency(Y >= 0) @ z])
    design, y = design[used] * np.ptp(z), Y.ravel()[used]
    theta = root(lambda t: (y - expit(design @ t)) @ design, np.zeros(3), tol=1e-12).x
    p = expit(design @ theta)
    return theta, np.linalg.inv(design.T * p * (1 - p) @ design), np.log(abs(1 - y - p)).sum()


@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_both_are_logistic_regressions_on_the_neighbours(coding):
    model = mc.Autologistic.lattice(Y.shape, {"x": X}, coding=coding)
    result, (theta, _, value) = mc.mple(model, Y), logistic_regression(coding)
    assert_allclose([*result.theta, result.log_likelihood], [*theta, value])

    halves = [logistic_regression(coding, used) for used in (~BLACK, BLACK)]
    for colour, (theta, covariance, value) in enumerate(halves):
        result = mc.coding_method(model, Y, colour)
        assert_allclose([*result.theta, result.log_likelihood], [*theta, value])
        assert_allclose(result.covariance, covariance)
    assert_allclose(mc.coding_method(model, Y).theta, (halves[0][0] + halves[1][0]) / 2)


@pytest.mark.parametrize(("size", "theta"), [(10, [-1.070, 0.662]), (15, [-0.574, 0.481])])
def test_the_papers_lattices(size, theta):
    result = mc.mple(mc.Autologistic.lattice((size, size)), mc.paper.lattice(size))
    assert_allclose(result.theta, theta, atol=5e-4)


def test_standard_errors_match_the_spread_over_data_sets():
    model = mc.Autologistic.lattice((30, 30))
    fits = [mc.mple(model, mc.gibbs(model, [-1, 0.5], 50, rng=k).state) for k in range(400)]
    assert_spread([fit.theta for fit in fits], [fit.std_error for fit in fits])


@pytest.mark.parametrize("estimator", [mc.mple, mc.coding_method])
@pytest.mark.parametrize("name", ["half filled", "half filled, ±1"])
def test_the_half_filled_lattice_has_no_estimate(name, estimator):
    with pytest.raises(mc.NoMaximumError, match=r"association → \+∞.*full likelihood"):
        estimator(*KNOWN[name]()[:2])


def test_a_colour_must_exist():
    with pytest.raises(ValueError, match=r"colour must be one of \[0, 1\]"):
        mc.coding_method(mc.Autologistic.lattice(Y.shape), Y, 2)


def test_colours_with_no_estimate_are_left_out_and_named():
    data = files("mcml_core") / "data"
    tracts = mc.read_sites(
        data / "leukaemia.csv", "incidence", graph=data / "leukaemia.gal", binary=False
    )
    model, y = mc.Autologistic(tracts.adjacency), tracts.y > np.median(tracts.y)
    with pytest.warns(UserWarning, match=r"left out colour 5 \(2 of 281 sites\)"):
        result = mc.coding_method(model, y)
    others = [mc.coding_method(model, y, colour).theta for colour in range(5)]
    assert_allclose(result.theta, np.mean(others, axis=0))
    assert result.converged and "left out colour 5" in str(result.summary())
    with pytest.raises(mc.NoMaximumError, match="2 parameters need more than 2 sites"):
        mc.coding_method(model, y, 5)
