"""The Makefile and make.py offer the same commands, and pass their settings on."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from nbformat.v4 import new_code_cell, new_notebook

import make
from book.tools.chapters import read, write
from book.tools.running import kernel


@pytest.mark.skipif(os.name != "posix", reason="uses make")
def test_make_itself_speaks_when_there_is_no_python(tmp_path):
    shutil.copy(make.ROOT / "Makefile", tmp_path)
    command, bare = [shutil.which("make"), "book"], {"PATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
    assert done.returncode and "needs Python 3.11 to 3.15. It found none." in done.stderr


def test_the_makefile_offers_every_target():
    listed = re.search(r"TARGETS := (.*)", (make.ROOT / "Makefile").read_text())[1]
    assert sorted(listed.split()) == sorted(make.TARGETS)


def test_settings_reach_the_tools_and_a_misspelt_target_runs_nothing(monkeypatch):
    calls = []
    monkeypatch.setattr(make, "_module", lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(os, "environ", {})
    make.main(["rerun", "CHAPTER=newton", "SET=seed=7 size=4"])
    with pytest.raises(SystemExit, match="'bok' is none of these targets"):
        make.main(["course", "bok"])
    assert calls == [("book.tools.rerun", "newton", "seed=7", "size=4")]


def test_a_course_and_its_chapters_reach_the_tools(monkeypatch, tmp_path):
    calls = []
    monkeypatch.setattr(make, "_module", lambda *arguments: calls.append(arguments[1:]))
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.chdir(tmp_path)
    make.main(["sheets", "COURSE=my course", "CHAPTER=newton,annealing"])
    course = f"--course={tmp_path.resolve() / 'my course'}"
    assert calls == [("sheets", course, "--chapters", "newton", "annealing")]


@pytest.mark.skipif(os.name != "posix", reason="uses make")
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["pdf", "CHAPTER=newton"], "make pdf does not take CHAPTER. These do: rerun,"),
        (["sheets", "CORSE=it's here"], '"CORSE=it\'s here" is none of these targets, nor a'),
        (["sheets", "COURSE="], "COURSE is empty"),
    ],
)
def test_no_target_ignores_a_setting_in_silence(arguments, said):
    done = subprocess.run(["make", *arguments], cwd=make.ROOT, capture_output=True, text=True)
    assert done.returncode and said in done.stderr


@pytest.mark.slow
def test_with_nbdime_two_branches_may_add_cells_in_different_places(monkeypatch, tmp_path):
    def git(*arguments):
        who = "-c", "user.name=Test", "-c", "user.email=test@example.org"
        subprocess.run(["git", *who, *arguments], cwd=tmp_path, check=True)

    def commit(*sources):
        cells = [new_code_cell(s, id=s, execution_count=k) for k, s in enumerate(sources, start=1)]
        write(new_notebook(cells=cells), tmp_path / "chapter.ipynb")
        git("add", "chapter.ipynb")
        git("commit", "-m", "Edit")

    git("init", "-b", "main")
    shutil.copy(make.ROOT / ".gitattributes", tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    monkeypatch.setattr(make, "_install", lambda *_: None)
    monkeypatch.setattr(make, "_run", lambda _, *arguments: git(*arguments))
    make.nbdime()
    commit("a", "b", "c", "d")
    git("checkout", "-b", "other")
    commit("a", "early", "b", "c", "d")
    git("checkout", "main")
    commit("a", "b", "c", "late", "later", "d")
    git("merge", "other", "-m", "Merge")
    merged = [cell.source for cell in read(tmp_path / "chapter.ipynb").cells]
    assert merged == ["a", "early", "b", "c", "late", "later", "d"]


def test_tests_and_chapters_ask_every_linear_algebra_library_for_one_thread(monkeypatch):
    calls = []
    monkeypatch.setattr(make, "_module", lambda *_, **variables: calls.append(variables))
    make.main(["test"])
    for variables in (calls[-1], kernel.ENVIRONMENT):
        assert variables["OPENBLAS_NUM_THREADS"] == variables["VECLIB_MAXIMUM_THREADS"] == "1"
