"""A chapter that is downloaded from the site runs where it lands."""

import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from nbclient import NotebookClient

from book.tools.chapters import ROOT, chapters, read, tags
from book.tools.extensions.addresses import site_address
from book.tools.extensions.downloads import install_cell
from book.tools.kit.material import PLAIN
from book.tools.student.start import venv_python

#: It has a figure with sliders, which needs more than the library does.
CHAPTER = "monte_carlo_likelihood"


def save(page, folder):
    page.get_by_role("button", name="Download this page").hover()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    assert len(page.context.pages) == 1
    return path


@pytest.mark.parametrize("name", chapters())
def test_a_download_is_the_plain_notebook_and_a_cell_that_installs(site, name):
    cells = read(site / "_sources/book" / f"{name}.ipynb").cells
    assert tags(cells.pop(1)) == ["install"]
    assert cells == read(site.parent / PLAIN / f"{name}.ipynb").cells


@pytest.mark.parametrize("from_disk", [False, True], ids=["served", "from disk"])
def test_the_button_saves_a_file_that_knows_its_site(visit, site, site_url, tmp_path, from_disk):
    base = f"{site.as_uri()}/" if from_disk else site_url
    seen = visit(f"book/{CHAPTER}", base=base)
    saved = read(save(seen.page, tmp_path))
    assert os.listdir(tmp_path) == [f"{CHAPTER}.ipynb"] and seen.problems == []
    nbformat.validate(saved)
    assert f'sites=["{base}"' in saved.cells.pop(1).source
    assert saved.cells == read(site.parent / PLAIN / f"{CHAPTER}.ipynb").cells

    saved = save(visit("book/reference/notation", base=base).page, tmp_path)
    assert saved.read_bytes() == (ROOT / "book/reference/notation.md").read_bytes()


def test_a_download_runs_to_its_end_with_nothing_but_a_kernel(visit, tmp_path, monkeypatch):
    notebook = read(save(visit(f"book/{CHAPTER}").page, tmp_path))
    python = venv_python(tmp_path)
    monkeypatch.setenv("PIP_CONSTRAINT", (ROOT / "requirements.txt").as_uri())
    monkeypatch.setenv("PIP_COMPILE", "0")  # sooner done
    subprocess.run([sys.executable, "-m", "venv", tmp_path / ".venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "ipykernel"], check=True)
    kernel = "ipykernel", "install", "--name=bare", f"--prefix={tmp_path}"
    subprocess.run([python, "-m", *kernel], check=True)
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "share/jupyter"))
    NotebookClient(notebook, kernel_name="bare").execute(cwd=tmp_path)

    def printed(cell):
        return "".join(output.get("text", "") for output in cell.outputs)

    assert printed(notebook.cells[1]).endswith("Done.\n")
    checks = [cell for cell in notebook.cells if "check" in tags(cell)]
    assert checks and all(printed(cell).endswith("Correct.\n") for cell in checks)
    shutil.rmtree(tmp_path / ".venv")


@pytest.fixture
def run_first_cell(monkeypatch, tmp_path):
    """Run the cell where only `present` can be imported; return what pip was asked for."""

    def run_first_cell(site, present=(), reachable=""):
        requests, present = [], set(present)

        def pip(command, **options):
            requests.append(command[-1])
            if reachable not in command[-1]:
                return SimpleNamespace(returncode=1, stderr="ERROR: not found")
            present.update(["mcml_core", "altair", "networkx", "vl_convert"])
            return SimpleNamespace(returncode=0)

        with monkeypatch.context() as patch:
            patch.chdir(tmp_path)
            patch.setattr(subprocess, "run", pip)
            patch.setattr(importlib.util, "find_spec", lambda name: name in present)
            source = install_cell(site).source
            patch.setattr(importlib.metadata, "distributions", lambda name: {"mcml_core"} & present)
            exec(source, {})
        return requests

    return run_first_cell


SITE = "https://example.org/book/"


def test_the_first_cell_tries_a_wheel_beside_it_and_then_the_site(run_first_cell, tmp_path):
    (wheel := tmp_path / "mcml_core-0.0.1-py3-none-any.whl").touch()
    assert run_first_cell(SITE) == [f"mcml-core[chapters] @ {wheel.as_uri()}"]
    _, second = run_first_cell(SITE, reachable=SITE)
    assert second.startswith(f"mcml-core[chapters] @ {SITE}mcml_core-")


def test_the_first_cell_leaves_an_installed_library_alone(run_first_cell):
    assert run_first_cell(SITE, ["mcml_core", "altair", "networkx", "vl_convert"]) == []
    assert run_first_cell(SITE, ["mcml_core"]) == ["mcml-core[chapters]"]


@pytest.mark.parametrize("site", [None, SITE])
def test_otherwise_the_first_cell_says_what_to_do(run_first_cell, site):
    with pytest.raises(ImportError, match=r"get pack\.zip from the book's front page"):
        run_first_cell(site, reachable="nothing")


@pytest.mark.parametrize(
    ("given", "repository", "address"),
    [
        ("", "", None),
        ("", "https://github.com/Owner/Name", "https://owner.github.io/Name/"),
        ("", "https://github.com/Owner/Owner.github.io", "https://owner.github.io/"),
        ("https://example.org/book", "https://github.com/Owner/Name", SITE),
    ],
)
def test_the_published_address(given, repository, address):
    config = SimpleNamespace(html_baseurl=given, html_theme_options={"repository_url": repository})
    assert site_address(config) == address
