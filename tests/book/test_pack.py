"""The student pack, from the site's front page to a solved exercise."""

import json
import os
import shutil
import sys
import zipfile

import nbformat
import pytest
from playwright.sync_api import expect

from book.tools.chapters import chapters, read, tags, write
from book.tools.kit.exercises import coding_exercises
from book.tools.kit.material import PLAIN
from book.tools.kit.notebooks import without_solutions
from book.tools.student.start import FIRST_PAGE, venv_python
from tests.book import students

CHAPTER = "martingales"


def test_it_holds_the_students_notebooks_and_nothing_that_is_theirs(site):
    pack = zipfile.Path(site / "pack.zip", "mcml/")
    [wheel] = site.glob("*.whl")
    files = {"start.py", "README.txt", "LICENSE", "requirements.txt", wheel.name, "originals"}
    assert {path.name for path in pack.iterdir()} == files
    notebooks = {
        path.name: nbformat.reads(path.read_text(encoding="utf-8"), 4)
        for path in (pack / "originals").iterdir()
    }
    assert set(notebooks) == {FIRST_PAGE, "notation.ipynb", *(f"{n}.ipynb" for n in chapters())}
    for name in chapters():
        notebook = notebooks[f"{name}.ipynb"]
        assert notebook == without_solutions(read(site.parent / PLAIN / f"{name}.ipynb"))
        assert not any("solution" in tags(cell) for cell in notebook.cells)
        assert not any("install" in cell.source for cell in notebook.cells)
    assert "(notation.ipynb)" in notebooks[FIRST_PAGE].cells[0].source
    assert "## Glossary" in json.dumps(notebooks["notation.ipynb"])


@pytest.mark.parametrize("name", ["book/index", "book/reference/setup"])
def test_a_site_on_disk_offers_it(visit, site, name):
    page = visit(name, base=f"{site.as_uri()}/").page
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the student pack").click()
    assert download.value.suggested_filename == "pack.zip"
    assert download.value.path().read_bytes() == (site / "pack.zip").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="stops JupyterLab by a signal")
def test_one_command_leads_to_correct_and_a_newer_pack_keeps_the_work(
    site, browser, jupyterlab, tmp_path
):
    place = tmp_path / "Zoë's course"
    shutil.unpack_archive(site / "pack.zip", place)
    pack = place / "mcml"
    command, work = [sys.executable, pack / "start.py"], pack / "my-notebooks"
    with jupyterlab(command, tmp_path) as address:
        notebook = read(work / f"{CHAPTER}.ipynb")
        right = {a.label: a.source for a in students.answers(CHAPTER) if a.verdict == "right"}
        starters = [cell for cell in notebook.cells if "starter" in tags(cell)]
        for cell, label in zip(starters, coding_exercises(chapters()[CHAPTER]), strict=True):
            cell.source = right[label]
        write(notebook, work / f"{CHAPTER}.ipynb")

        page = browser.new_page(viewport={"width": 1200, "height": 30_000})
        page.set_default_timeout(180_000)
        page.goto(address)
        page.get_by_role("link", name="A. Martingale").click()
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        correct = page.locator(".jp-OutputArea-output", has_text="Correct.")
        expect(correct).to_have_count(len(starters), timeout=180_000)
        page.close()
    [installed] = pack.glob(".venv/lib/*/site-packages")
    assert not {"sphinx", "pytest", "nbgrader"} & set(os.listdir(installed))

    # The newer pack has a changed library of the same version, and a chapter that we lack.
    (work / "newton.ipynb").unlink()
    before = {path: path.read_bytes() for path in work.glob("*.ipynb")}
    shutil.unpack_archive(site / "pack.zip", place)
    with zipfile.ZipFile(next(pack.glob("*.whl")), "a") as wheel:
        wheel.writestr("mcml_core/newer.py", "")
    with jupyterlab(command, tmp_path):
        assert {path: path.read_bytes() for path in before} == before
        assert (work / "newton.ipynb").exists() and (installed / "mcml_core/newer.py").exists()
    shutil.rmtree(venv_python(pack).parents[1])
