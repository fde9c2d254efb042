"""The script that finds a Python and installs the packages, for the pack and for make.py."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from book.tools.chapters import ROOT
from book.tools.running import threads
from book.tools.student import start

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses shell scripts")

#: It answers questions about itself, and notes each pip command. Those that match `fails` fail.
PRETENDER = """#!/bin/sh
case "$*" in
  *platform*) echo {machine} ;;
  "-m pip"*) echo "$*" >> pip.log; case "$*" in {fails}) exit 1 ;; esac ;;
  *) echo {version} ;;
esac
"""


def pretend(path, version, machine="Linux x86_64", fails="nothing"):
    path.parent.mkdir(parents=True, exist_ok=True)
    script = PRETENDER.format(version=version, machine=machine, fails=fails)
    path.write_text(script if version else "#!/bin/sh\nexit 127\n")
    path.chmod(0o755)


@pytest.fixture
def pythons(tmp_path, monkeypatch):
    """Leave on the PATH only pretended Pythons, each with its version; the first is running."""

    def pythons(machine="Linux x86_64", **versions):
        for name, version in versions.items():
            pretend(tmp_path / name.replace("_", "."), version, machine)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.delenv("PYTHON", raising=False)
        monkeypatch.setattr(sys, "executable", next(iter(versions)))

    return pythons


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13", "3.14", "3.15"])
def test_a_tested_python_is_used_in_silence(pythons, capsys, version):
    pythons(python3=version)
    assert start.find_python() == ["python3"] and capsys.readouterr().err == ""


def test_a_tested_python_is_preferred_to_a_newer_one(pythons):
    pythons(python3="3.16", python3_11=None, python3_14="3.14", python3_15="3.15")
    assert start.find_python() == ["python3.14"]


@pytest.mark.parametrize("version", ["3.16", "3.100", "4.0"])
def test_a_newer_python_is_tried_with_a_warning(pythons, capsys, version):
    pythons(python="3.9", python3=version)
    assert start.find_python() == ["python3"]
    assert f"Python {version} is newer than any tested" in capsys.readouterr().err


def test_an_intel_mac_is_told_which_python_has_numba(pythons):
    pythons("Darwin x86_64", python3="3.14", python="3.16")
    with pytest.raises(SystemExit, match=r"Intel Macs have no numba \(install Python 3\.13\)"):
        start.find_python()
    pythons("Darwin x86_64", python3="3.14", python3_13="3.13")
    assert start.find_python() == ["python3.13"]
    pythons("Darwin arm64", python3="3.14")
    assert start.find_python() == ["python3"]


def test_without_one_it_says_what_it_found_and_what_it_needs(pythons):
    pythons(python3="3.9", python="2.7")
    with pytest.raises(SystemExit, match=r"(?s)3.11 to 3.15.*python3 is Python 3.9.*2.7.*PYTHON"):
        start.find_python()


def test_a_named_python_is_the_only_one_tried(pythons, monkeypatch):
    pythons(python3="3.12", mine="3.10")
    monkeypatch.setenv("PYTHON", "mine")
    with pytest.raises(SystemExit, match=r"mine is Python 3\.10"):
        start.find_python()


@pytest.fixture
def install(tmp_path):
    """Install with a pretended Python, and return whether each call of pip used the pins."""
    for name in ("requirements.txt", "library.whl", "pip.log"):
        (tmp_path / name).touch()

    def install(version, fails="nothing"):
        (tmp_path / "pip.log").write_text("")
        pretend(start.venv_python(tmp_path), version, fails=fails)
        start.install(tmp_path, ["library.whl"], watch="library.whl")
        return [
            "requirements.txt" in call for call in (tmp_path / "pip.log").read_text().splitlines()
        ]

    return install


def test_it_installs_again_only_after_a_change(install, tmp_path):
    assert [install("3.14"), install("3.14"), install("3.15")] == [[True], [], [True]]
    for name in ("requirements.txt", "library.whl"):
        (tmp_path / name).write_text("newer")
        assert [install("3.15"), install("3.15")] == [[True], []]


def test_a_failed_installation_is_explained_and_then_repeated(install):
    with pytest.raises(SystemExit, match="Check the network"):
        install("3.15", fails="*requirements*")
    assert install("3.15") == [True]


def test_only_an_untested_python_may_go_without_the_pins(install):
    assert install("3.16", fails="*requirements*") == [True, False]
    with pytest.raises(SystemExit, match=r"Install Python 3\.15, delete \.venv"):
        install("3.17", fails="*")


def test_the_script_alone_asks_for_the_rest_of_the_pack(tmp_path):
    script = shutil.copy(start.__file__, tmp_path)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 1 and "Unpack the whole of pack.zip" in done.stderr
    assert os.listdir(tmp_path) == ["start.py"]


@pytest.mark.parametrize("path", [start.__file__, threads.__file__, ROOT / "make.py"])
def test_an_old_python_can_read_what_runs_before_the_installation(path):
    assert ast.parse(Path(path).read_text(encoding="utf-8"), feature_version=(3, 8)).body
