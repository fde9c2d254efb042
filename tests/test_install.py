"""The package works without the checkout: built, installed afresh, and run from another folder."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="uses venv/bin")]

ROOT = Path(__file__).parents[1]
UNWANTED = ("PYTHONPATH", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")


def run(*command, cwd, **variables):
    environment = {k: v for k, v in os.environ.items() if k not in UNWANTED} | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with the sdist, the wheel built from it, and a new environment holding that."""
    home = tmp_path_factory.mktemp("install")
    # A copy keeps the build's litter out of the checkout.
    source = home / "source"
    shutil.copytree(ROOT / "mcml_core", source / "mcml_core", ignore=lambda *_: ["__pycache__"])
    for name in "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE", "CITATION.cff":
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--outdir", "dist", source, cwd=home)
    shutil.rmtree(source)
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=home)
    pins = ["--constraint", ROOT / "requirements.txt"]
    pip = sys.executable, "-m", "pip", "--python", home / "venv/bin/python"
    run(*pip, "install", "--no-compile", *pins, *home.glob("dist/*.whl"), cwd=home)
    yield home
    shutil.rmtree(home / "venv")


@pytest.fixture(scope="module")
def package(home):
    return next(home.glob("venv/lib/*/site-packages/mcml_core"))


def test_what_is_shipped(home, package):
    def shipped(folder):
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}

    assert shipped(package) == shipped(ROOT / "mcml_core") > {Path("py.typed")}
    names = zipfile.ZipFile(next(home.glob("dist/*.whl"))).namelist()
    assert all(name.startswith("mcml_core") for name in names)
    assert "CITATION.cff" in run("tar", "tf", *home.glob("dist/*.tar.gz"), cwd=home)
    for extra in "distributed", "jupyter_book", "sphinx", "pytest":
        assert not (package.parent / extra).exists()


def test_the_citation_is_of_this_version_and_points_to_the_paper(home):
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert run(home / "venv/bin/mcml", "--version", cwd=home) == f"mcml {citation['version']}\n"
    assert citation["preferred-citation"]["url"].endswith("1412.6370")


def test_help_compiles_nothing_and_loads_no_plotting_library(home):
    script = """
import gc, sys
import numba
from mcml_core.toolkit.cli.main import app
app(["fit", "--help"], standalone_mode=False)
kernels = [k for k in gc.get_objects() if isinstance(k, numba.core.dispatcher.Dispatcher)]
assert kernels and not any(kernel.signatures for kernel in kernels)
assert not {"matplotlib", "seaborn", "pandas", "distributed"} & set(sys.modules)
"""
    assert "--covariates" in run(home / "venv/bin/python", "-c", script, cwd=home)


def test_both_commands(home, package):
    mcml, data = home / "venv/bin/mcml", package / "data/paper_d10.csv"
    fit = json.loads(run(mcml, "fit", data, "--seed", "1", "--json", cwd=home))
    assert fit["converged"] and fit["statistic"] == [59, 74]
    assert fit["theta"] == pytest.approx([-1.2074019, 0.7489893], abs=4 * max(fit["mc_error"]))
    run(mcml, "reproduce", "--out", "paper", "--runs", "1", cwd=home)
    assert len(list((home / "paper").iterdir())) == 14


def test_both_commands_with_nowhere_to_keep_compiled_code(home, package):
    """Permissions do not stop root, so a file stands wherever a cache folder would be made."""
    for folder in {path.parent for path in package.rglob("*.py")}:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()
    (home / "no-home").touch()
    before = set(package.rglob("*"))
    mcml, nowhere = home / "venv/bin/mcml", dict(HOME=str(home / "no-home"))
    fit = "fit", package / "data/paper_d10.csv", "--method", "exact"
    assert "-63.230" in run(mcml, *fit, cwd=home, **nowhere)
    run(mcml, "reproduce", "--out", "again", "--runs", "1", cwd=home, **nowhere)
    assert len(list((home / "again").iterdir())) == 14 and set(package.rglob("*")) == before
