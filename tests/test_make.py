"""The Makefile and make.py offer the same commands, and pass their settings on."""

import os
import re
import shutil
import subprocess

import pytest

import make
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


def test_tests_and_chapters_ask_every_linear_algebra_library_for_one_thread(monkeypatch):
    calls = []
    monkeypatch.setattr(make, "_module", lambda *_, **variables: calls.append(variables))
    make.main(["test"])
    for variables in (calls[-1], kernel.ENVIRONMENT):
        assert variables["OPENBLAS_NUM_THREADS"] == variables["VECLIB_MAXIMUM_THREADS"] == "1"
