"""Repeated runs."""

import os
import sys
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import joblib
import pytest
from pandas.testing import assert_frame_equal

import mcml_core as mc

MODEL, Y = mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10)
TASKS = {
    "near": partial(mc.geyer_mcml, MODEL, Y, draws=5000),
    "far": partial(mc.geyer_mcml, MODEL, Y, [-5, 0], draws=500),
    "adaptive": partial(mc.adap_mcml, MODEL, Y, iterations=3),
}


def uniform(rng):
    return {"u": rng.random()}


def test_the_table_is_the_same_for_any_number_of_workers():
    one, two = (mc.study(TASKS, 3, rng=1, workers=n, progress=False) for n in (1, 2))
    assert_frame_equal(one, two, check_exact=True)


def test_failed_runs_keep_their_rows_and_do_not_warn():
    table = mc.study(TASKS, 3, rng=1, progress=False).set_index(["task", "run"])
    assert table.index.tolist() == [(task, run) for task in TASKS for run in range(3)]
    assert table.converged["near"].all() and not table.converged["far"].any()
    assert ((table.reason == "") == table.converged).all()
    assert table.notna().all(axis=None)


def test_a_row_holds_the_result():
    result = TASKS["near"](rng=1)
    row = mc.study(lambda rng: result, 1, progress=False).iloc[0]
    columns = ["association", "association_std_error", "association_mc_error", "log_likelihood"]
    expected = [result.theta[1], result.std_error[1], result.mc_error[1], result.log_likelihood]
    assert row[columns].tolist() == expected


def test_every_run_has_its_own_stream_and_more_runs_keep_the_earlier_ones():
    few, many = (mc.study({"a": uniform, "b": uniform}, n, 1, progress=False) for n in (3, 50))
    assert many.u.is_unique
    assert_frame_equal(few, many[many.run < 3].reset_index(drop=True))


class Listless(joblib.parallel.ThreadingBackend):
    """Like some back ends from other packages, it can return only a whole list."""

    supports_return_generator = False


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential", Listless()])
def test_the_table_is_the_same_on_any_back_end(backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        table = mc.study(uniform, 9, rng=1)
    assert_frame_equal(table, mc.study(uniform, 9, rng=1), check_exact=True)


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_a_run_that_kills_a_local_worker_ends_the_study(backend):
    with (
        joblib.parallel_config(backend=backend),
        pytest.raises(BrokenExecutor, match="first run lost was run 0 of task 'fatal'"),
    ):
        mc.study({"fatal": lambda rng: os._exit(1)}, 4, workers=2)


def test_an_error_in_a_task_says_which_run_it_was():
    with pytest.raises(ZeroDivisionError, match="run 0 of task 'b'"):
        mc.study({"a": uniform, "b": lambda rng: 1 / 0}, 2)


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize("progress", [False, True])
def test_progress_goes_to_standard_error_if_that_is_a_terminal(
    progress, terminal, capsys, monkeypatch
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    mc.study(uniform, 4, 1, progress=progress)
    out, err = capsys.readouterr()
    assert out == "" and ("4/4" in err if progress and terminal else err == "")


def test_a_parameter_is_never_overwritten_by_a_column_of_the_same_name():
    result = replace(mc.mple(MODEL, Y), model=SimpleNamespace(names=("intercept", "reason")))
    with pytest.raises(ValueError, match="two columns 'reason'"):
        mc.study(lambda rng: result, 1, progress=False)


@pytest.mark.parametrize(
    "bad",
    [
        *({"tasks": t} for t in [{}, [uniform], {"a": 1}, lambda rng: 1, lambda rng: {"run": 1}]),
        *({"workers": w} for w in [0, -2, 1.5]),
        {"runs": 0},
        {"rng": -1},
    ],
)
def test_bad_input_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}.* must"):
        mc.study(**{"tasks": uniform, "runs": 2, "progress": False, **bad})
