"""Whether points surround the origin, against Qhull."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import OptimizeResult, linprog
from scipy.spatial import ConvexHull

import mcml_core as mc
from mcml_core import newton
from mcml_core.newton import no_maximum, one_sided_direction


def assert_one_sided(rows):
    direction = one_sided_direction(rows)
    assert direction is not None and direction.any()
    assert (rows @ direction >= -1e-8).all()


@given(st.integers(2, 4), st.integers(1, 14), st.integers(0, 1000), st.integers(-9, 9))
def test_there_is_a_direction_unless_the_origin_is_strictly_inside(size, count, seed, power):
    points = np.random.default_rng(seed).integers(-2, 3, (count, size)).astype(float)
    solid = np.linalg.matrix_rank(points - points[0]) == size
    rows = points * 10.0 ** (power * np.arange(size))  # units must not matter
    if solid and ConvexHull(points).equations[:, -1].max() < -1e-9:
        assert one_sided_direction(rows) is None
    else:
        assert_one_sided(rows)


@pytest.mark.parametrize("size", [3, 12])
def test_one_point_in_thousands_can_decide(size):
    rows = np.random.default_rng(1).normal(size=(5000, size))
    rows[:, 0] = np.abs(rows[:, 0])
    rows[:30, 0] = 0
    assert_one_sided(rows)
    rows[1234, 0] = -1e-3
    assert one_sided_direction(rows) is None


def test_points_in_a_plane_through_the_origin_do_not_surround_it():
    assert_one_sided(np.array([[1.0, 2], [-1, -2], [3, 6]]))
    assert_one_sided(np.zeros((3, 2)))


def test_the_error_names_only_the_parameters_that_move():
    error = no_maximum("likelihood", "abc", np.array([2, 0, -1]), "Add data.")
    assert isinstance(error, ValueError)
    assert str(error).endswith("as a → +∞ and c → −∞. Add data.")


@pytest.mark.parametrize("near", [1e-6, 1.1e-9, 9e-10, 4e-10, 1e-10])
def test_a_point_very_near_the_data_still_counts(near):
    for side in (1, -1):
        cloud = mc.Cloud([[-1, 0], [0, -1], [side * near, side * near]], [0, 0, 0])
        assert mc.Likelihood(cloud, [0, 0]).has_maximum() is (side > 0)


def test_a_point_that_differs_from_the_data_by_round_off_does_not():
    assert_one_sided(np.array([[1, 0], [0, 1], [-1e-15, -1e-15]]))


def test_the_search_ends_though_the_solver_ignores_its_constraints(monkeypatch):
    calls = []

    def careless(*arguments, **options):
        calls.append(1)
        return OptimizeResult(success=True, x=np.ones(12))

    monkeypatch.setattr(newton, "linprog", careless)
    one_sided_direction(np.random.default_rng(1).normal(size=(500, 12)))
    assert 1 < len(calls) <= 500 / 20


def test_a_planes_normal_does_not_depend_on_the_eigenvectors(monkeypatch):
    rows = np.array([[1.0, 2, 3], [-1, -2, -3]])
    before, eigh = one_sided_direction(rows), np.linalg.eigh
    turn = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, -1]])
    monkeypatch.setattr(np.linalg, "eigh", lambda a: (eigh(a)[0], eigh(a)[1] @ turn))
    assert np.allclose(one_sided_direction(rows), before)


def failing(*methods):
    def solver(*arguments, method, **options):
        if method in methods:
            return OptimizeResult(success=False, x=None, message="Numerical difficulties")
        return linprog(*arguments, method=method, **options)

    return solver


def test_a_second_method_takes_over_from_one_that_fails(monkeypatch):
    monkeypatch.setattr(newton, "linprog", failing("highs"))
    assert_one_sided(np.array([[1.0, 0], [0, 1], [1, -1]]))


def test_a_solver_that_gives_up_is_reported_and_never_taken_for_an_answer(monkeypatch):
    monkeypatch.setattr(newton, "linprog", failing("highs", "highs-ipm"))
    model, y = mc.Autologistic.lattice((6, 6)), np.indices((6, 6))[1] < 3
    with pytest.raises(ValueError, match=r"could not tell.*Numerical difficulties.*Rescale"):
        mc.mple(model, y)
    assert not model.require_maximum(y)
    with pytest.warns(mc.ConvergenceWarning, match="could not tell"):
        mc.geyer_mcml(model, y, [0, 0], draws=100, rng=1)
