"""Rerunning a chapter with other parameters."""

import re
import subprocess
import sys

import pytest

from book.tools.chapters import ROOT, BookError, read
from book.tools.running.parameters import defaults, overrides

KNOWN = {"seed": 1, "step": 0.5, "sizes": (10, 15), "coding": "01", "plot": True}


def rerun(*arguments):
    command = [sys.executable, "-m", "book.tools.rerun", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_settings_take_the_types_of_their_defaults():
    values = overrides("seed=7 step = 1 sizes=[4, 6] coding=pm1 plot=False", KNOWN)
    assert repr(values) == repr(dict(seed=7, step=1.0, sizes=(4, 6), coding="pm1", plot=False))
    assert overrides("coding=10", KNOWN) == overrides("coding='10'", KNOWN) == {"coding": "10"}
    assert overrides("", KNOWN) == {}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("sead=7", "Did you mean 'seed'? The parameters are: seed, step, sizes, coding, plot."),
        ("seed", "name=value"),
        ("seed=", "like its default, 1"),
        ("seed=seven", "like its default, 1"),
        ("seed=1.5", "like its default, 1"),
        ("sizes=4", "like its default, (10, 15)"),
        ("step=1e999", "like its default, 0.5"),
        ("seed=1 seed=2", "set twice"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(BookError, match=re.escape(message)):
        overrides(settings, KNOWN)


def test_parameters_must_be_literals(make_notebook):
    with pytest.raises(BookError, match="name = literal: runs = 2 \\* seed"):
        defaults(read(make_notebook("seed = 1\nruns = 2 * seed")))


def test_reruns_overwrite_nothing_and_outlast_a_failed_claim(make_notebook, tmp_path):
    path = make_notebook("seed = 1\nsizes = (1, 2)", "assert seed < 5", "print(seed, sizes)")
    before, out = path.read_bytes(), tmp_path / "out"
    assert rerun(path, "seed=2", "sizes=(3, 4)", "--out", out).returncode == 0
    second = rerun(path, "seed=9", "--out", out)
    assert second.returncode == 1 and "AssertionError: assert seed < 5" in second.stderr
    printed = [read(copy).cells[-1].outputs[0].text for copy in sorted(out.iterdir())]
    assert printed == ["2 (3, 4)\n", "9 (1, 2)\n"]
    assert path.read_bytes() == before


def test_a_misspelt_chapter_is_refused():
    report = rerun("newtom")
    assert report.returncode == 1 and "Did you mean 'newton'?" in report.stderr
