"""The commands find a suitable Python, or say what they found."""

import os
import re
import shutil
import subprocess
import sys

import pytest

import make

posix = pytest.mark.skipif(os.name != "posix", reason="uses shell scripts, or make")


@pytest.fixture
def pythons(tmp_path, monkeypatch):
    """Leave on the PATH only pretended Pythons, each with its version; the first is running."""

    def pythons(**versions):
        for name, version in versions.items():
            path = tmp_path / name.replace("_", ".")
            path.write_text(f"#!/bin/sh\necho {version}\n" if version else "#!/bin/sh\nexit 127\n")
            path.chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.delenv("PYTHON", raising=False)
        monkeypatch.setattr(sys, "executable", next(iter(versions)))

    return pythons


@posix
def test_the_first_suitable_python_is_used(pythons):
    pythons(python3="3.14", python3_11=None, python3_12="3.12", python3_13="3.13")
    assert make._find_python() == ["python3.12"]


@posix
def test_without_one_it_says_what_it_found_and_what_it_needs(pythons):
    pythons(python3="3.9", python="2.7")
    with pytest.raises(SystemExit, match=r"(?s)3.11 to 3.13.*python3 is Python 3.9.*2.7.*PYTHON="):
        make._find_python()


@posix
def test_a_named_python_is_the_only_one_tried(pythons, monkeypatch):
    pythons(python3="3.12", mine="3.10")
    monkeypatch.setenv("PYTHON", "mine")
    with pytest.raises(SystemExit, match=r"mine is Python 3\.10"):
        make._find_python()


@posix
def test_make_itself_speaks_when_there_is_no_python(tmp_path):
    shutil.copy(make.ROOT / "Makefile", tmp_path)
    command, bare = [shutil.which("make"), "book"], {"PATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
    assert done.returncode and "needs Python 3.11 to 3.13. It found none." in done.stderr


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
