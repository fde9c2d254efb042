"""Whether the likelihood has a maximum, against convex hulls found by brute force."""

import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import mcml_core as mc
from mcml_core.models.binary import existence
from tests.truth import Field, small_fields

ROWS, COLS = np.indices((8, 9))
BOARD = (ROWS + COLS) % 2
SPECKS = (ROWS % 3 == 1) & (COLS % 3 == 1) & (ROWS < 7)  # isolated, and off the boundary
X = np.random.default_rng(1).normal(size=BOARD.shape)


def has_maximum(model, y):
    try:
        return model.require_maximum(y)
    except mc.NoMaximumError:
        return False


def assert_agrees_with_the_hull(field, numbers):
    faces = ConvexHull(np.unique(field.statistics, axis=0)).equations
    for number in numbers:
        inside = (faces[:, :-1] @ field.statistics[number] + faces[:, -1]).max() < -1e-9
        assert has_maximum(field.model, field.data(number)) == inside, field.data(number)


@settings(max_examples=100)
@given(small_fields(), st.integers(0, 10_000))
def test_a_maximum_exists_just_when_the_statistic_is_inside_the_hull(field, seed):
    assume(np.linalg.matrix_rank(field.statistics - field.statistics[0]) == len(field.model.names))
    assert_agrees_with_the_hull(
        field, np.random.default_rng(seed).integers(len(field.states), size=2)
    )


@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_every_statistic_of_a_small_lattice(coding):
    field = Field.lattice((3, 4), coding)
    assert_agrees_with_the_hull(field, np.unique(field.statistics, axis=0, return_index=True)[1])


@pytest.mark.parametrize("estimator", [mc.exact_mle, mc.fit])
@pytest.mark.parametrize(
    ("y", "options", "runs_away"),
    [
        (0 * BOARD, {}, "intercept → −∞"),
        (0 * BOARD + 1, {}, r"intercept → \+∞"),
        (0 * BOARD, {"coding": "pm1"}, "intercept → −∞"),
        (BOARD, {}, "association → −∞"),
        (BOARD, {"coding": "pm1"}, "association → −∞"),
        (X > 0.3, {"covariates": {"water": X}}, r"water → \+∞"),
        (X < 0.3, {"covariates": {"east": 5e6 + 1e4 * X}, "coding": "pm1"}, "east → −∞"),
        ((X > 0) & (ROWS > 1), {"covariates": {"dry": ROWS <= 1}}, "dry → −∞"),
        (SPECKS, {}, "association → −∞"),
        (~SPECKS, {}, r"intercept → \+∞ and association → −∞"),
    ],
)
def test_data_on_the_edge_say_which_parameter_runs_away(estimator, y, options, runs_away):
    with pytest.raises(mc.NoMaximumError, match=runs_away):
        estimator(mc.Autologistic.lattice(y.shape, **options), y)


@pytest.mark.parametrize("coding", ["01", "pm1"])
def test_plain_patterns_on_a_large_lattice_need_no_integer_programme(coding, monkeypatch):
    monkeypatch.setattr(existence, "milp", None)
    rows, cols = np.indices((60, 60))
    model, board = mc.Autologistic.lattice((60, 60), coding=coding), (rows + cols) % 2 == 0
    assert not has_maximum(model, board)
    assert has_maximum(model, cols < 30)
    assert has_maximum(model, board ^ (cols < 30))  # two checkerboards, out of step


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_does_not_wait_for_the_integer_programme(monkeypatch):
    released, finished = threading.Event(), threading.Event()

    def deaf_solver(*args, **kwargs):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # as compiled code would seem
        try:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            released.wait(20)
        finally:
            finished.set()
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])

    monkeypatch.setattr(existence, "milp", deaf_solver)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mc.Autologistic(1 - np.eye(10)).require_maximum(np.arange(10) < 4)
        assert not finished.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGINT, before)


def test_the_chains_find_the_edge_when_the_search_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(existence, "SECONDS_PER_RIVAL", 0)
    model, y = mc.Autologistic(1 - np.eye(30)), np.arange(30) < 12
    with pytest.raises(mc.NoMaximumError, match="So it seems from the chains"):
        mc.fit(model, y, rng=1)


def test_a_search_that_goes_round_in_circles_ends_undecided(monkeypatch):
    monkeypatch.setattr(existence, "MAX_RIVALS", 5)
    monkeypatch.setattr(existence, "sparsest_direction", lambda rows: None)
    monkeypatch.setattr(existence, "one_sided_direction", lambda rows: np.ones(2))
    assert mc.Autologistic.lattice(BOARD.shape).require_maximum(BOARD) is False
