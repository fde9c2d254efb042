"""A course of five weeks, in the lecturer's own order: from its folder to a table of marks."""

import copy
import csv
import json
import shutil
import subprocess
import sys
import zipfile

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from book.tools.chapters import ROOT, BookError, read, write
from book.tools.kit.typeset import check_tex
from book.tools.marking.folder import grade_id, gradebook
from tests.book.test_teaching import printed

pytestmark = pytest.mark.slow
TITLE, LECTURER = "Stats & Data_2: 100% of $5 or $6, *C#* <b>", "Zoë's group"
COURSE = f"""
title: '{TITLE}'
lecturer: {LECTURER}
weeks:
  - chapters: [newton]
    exercises: [double, why]
    due: 2027-02-01
  - chapters: [martingales, intractable_constants]
    exercises: [A.1, ex-ic-by-hand, weighted-mean]
  - title: Reading week
  - chapters: [annealing]
    exercises: []
  - chapters: [consistency]
"""
DOUBLE = """
# Twice
## Question
Double it.
## Starter
```python
def double(x):
    return None
```
## Solution
```python
def double(x):
    return "SECRET" and 2 * x
```
## Check
```python
assert double(2) == 4
```
## Hidden test
```python
assert double(5) == 10, "SECRET"
double(0)
```
## Marks
- 3: SECRET tests
"""
WHY = "# Why\n## Question\nWhy $x^2$? ![A dot](dot.png)\n## Solution\nSECRET\n## Marks\n- 2: SECRET"
RIGHT = "def double(x):\n    return x + x"


def make(folder, *targets, fails=False):
    tool = ["book.tools.marks"] if targets == ("marks",) else ["book.tools.teach", *targets]
    command = [sys.executable, "-m", *tool, f"--course={folder}"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert bool(run.returncode) == fails, run.stderr
    return run.stdout + run.stderr


@pytest.fixture(scope="module")
def built(tmp_path_factory, lacking):
    try:
        check_tex()
    except BookError as error:
        lacking(str(error))
    folder = tmp_path_factory.mktemp("a lecturer's")
    exercises = shutil.copytree(ROOT / "courses/four-weeks/exercises", folder / "exercises")
    shutil.copy(ROOT / "book/_static/overview.png", exercises / "dot.png")
    (exercises / "double.md").write_text(DOUBLE)
    (exercises / "why.md").write_text(WHY)
    (folder / "course.yml").write_text(COURSE, encoding="utf-8")
    make(folder, "slides", "sheets", "assignments", "pack")
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "my course")


def names(paths):
    return sorted(path.stem for path in paths)


def test_it_has_its_own_weeks_and_decks(built):
    weeks = ["week-1", "week-2", "week-5"]
    assert names(built.glob("_build/sheets/week-?.pdf")) == weeks
    assert names(built.glob("_build/assignments/*")) == weeks
    decks = "annealing consistency intractable_constants martingales newton"
    assert names(built.glob("_build/slides/*.html")) == decks.split()
    sheet = printed(built / "_build/sheets/week-2.pdf")
    assert sheet.count("marks]") == 3 and "Exercise A.1" in sheet and "Exercise 1.1" in sheet
    notebook = read(built / "_build/assignments/week-2/week-2-intractable_constants.ipynb")
    questions = [name for name in map(grade_id, notebook.cells) if name and "ex-" in name]
    assert questions == ["ex-ic-by-hand-question", "ex-ic-by-hand"]


def test_everything_carries_the_title_as_typed(built, browser):
    sheet = printed(built / "_build/sheets/week-1.pdf").replace("’", "'")
    assert TITLE in sheet and LECTURER in sheet and "Due: 2027-02-01" in sheet
    page = browser.new_page()
    page.goto((built / "_build/slides/newton.html").as_uri())
    page.evaluate("async () => { await MathJax.startup.promise; }")
    assert f"{TITLE}\n{LECTURER}" in page.locator(".opening").inner_text()
    pack = zipfile.Path(built / "_build/pack.zip", "mcml/")
    assert (pack / "README.txt").read_text("utf-8").startswith(f"{TITLE}\n{LECTURER}")
    first = json.loads((pack / "originals/00_start_here.ipynb").read_text("utf-8"))["cells"][0]
    assignment = read(built / "_build/assignments/week-1/week-1.ipynb").cells[0]
    for text in ("".join(first["source"]), assignment.source):
        assert TITLE in text.replace("\\", "").replace("&lt;", "<") and LECTURER in text
    assert "## Week 3: Reading week\n" in first["source"]


def test_no_secret_reaches_a_student(built):
    assert "SECRET" in printed(built / "_build/sheets/week-1-solutions.pdf")
    texts = [printed(built / "_build/sheets/week-1.pdf")]
    texts += [path.read_text("utf-8") for path in built.glob("_build/assignments/*/*")]
    with zipfile.ZipFile(built / "_build/pack.zip") as pack:
        texts += [pack.read(name).decode(errors="ignore") for name in pack.namelist()]
    assert not any("SECRET" in text or "exponents.max" in text for text in texts)


def test_after_an_edit_only_that_week_is_made_again(folder):
    def made():
        return {p.name for p in folder.glob("_build/.sheets-made/*")}

    before = made()
    edited = COURSE.replace("2027-02-01", "2027-02-08").replace("  - chapters: [consistency]", "")
    (folder / "course.yml").write_text(edited, encoding="utf-8")
    said = make(folder, "sheets", "assignments")
    assert said.count("Releasing") == 1 and "Rendering" not in said and "Trying" not in said
    assert len(made() - before) == 2 and "02-08" in printed(folder / "_build/sheets/week-1.pdf")
    assert not list(folder.glob("_build/[as]*/week-5*"))
    assert "Did you mean 'newton'?" in make(folder, "slides", "--chapters", "newtn", fails=True)


def hand_in(folder, student, change=None, file="week-1.ipynb", code=RIGHT, words=None):
    notebook = read(folder / "_build/assignments/week-1/week-1.ipynb")
    cells = {grade_id(cell): cell for cell in notebook.cells}
    cells["double-code"].source = code
    cells["why"].source = words or cells["why"].source
    if change:
        change(notebook.cells, cells)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"theirs-{number}"
    write(notebook, folder / "marking/submitted" / student / "week-1" / file)


def table(folder):
    with (folder / "marking/marks.csv").open(encoding="utf-8-sig") as file:
        return {row["student"]: (row["mark"], row["reason"]) for row in csv.DictReader(file)}


def test_marking_never_gives_a_false_zero(folder):
    def paste(cells, ours):
        cells += [copy.deepcopy(ours[name]) for name in ("double-code", "double-test", "why")]

    def delete(cells, ours):
        cells[:] = [cell for cell in cells if grade_id(cell) not in ("why", "why-question")]

    def own_cells(cells, ours):
        cells[cells.index(ours["double-code"])] = new_code_cell(RIGHT)
        cells.append(new_markdown_cell("Because."))

    def practise(cells, ours):
        for cell in cells:
            cell.metadata.pop("nbgrader", None)

    warning = "import numpy as np\ndef double(x):\n    np.log(np.zeros(2))\n    return 2 * x"
    hand_in(folder, "wrong", code="def double(x):\n    return x * x")
    hand_in(folder, "warns", code=warning)
    hand_in(folder, "pasted", paste)
    hand_in(folder, "Zoë (renamed)", file="week-1 (1).ipynb")
    hand_in(folder, "Zoë (renamed)", practise)
    hand_in(folder, "deleted", delete)
    hand_in(folder, "own cells", own_cells)
    hand_in(folder, "practice", practise)
    hand_in(folder, "two", code="")
    hand_in(folder, "two", file="final.ipynb")
    hand_in(folder, "package", code=f"import not_installed\n{RIGHT}")
    hand_in(folder, "order", code=f"print(double(1))\n{RIGHT}")
    hand_in(folder, "crash", code="import os\nos._exit(1)")
    hand_in(folder, "damaged")
    hand_in(folder, "[late]")
    submitted = folder / "marking/submitted"
    (submitted / "damaged/week-1/week-1.ipynb").write_text('{"cells": [')
    (submitted / "absent").mkdir()
    shutil.copytree(submitted / "warns/week-1", submitted / "stray/week1")
    before = {path: path.read_bytes() for path in submitted.rglob("*.ipynb")}
    make(folder, "marks")

    assert before == {path: path.read_bytes() for path in submitted.rglob("*.ipynb")}
    marks = table(folder)
    final = {"wrong": "0", "warns": "3", "pasted": "3", "Zoë (renamed)": "3"}
    assert {student: mark for student, (mark, _) in marks.items() if mark} == final
    reasons = {
        "deleted": "To mark by hand: why.",
        "own cells": "To mark by hand: why.",
        "practice": "is a practice notebook",
        "two": "final.ipynb and week-1.ipynb differ",
        "package": "No module named 'not_installed'",
        "order": "stopped with NameError",
        "crash": "Kernel died",
        "damaged": "is damaged",
        "[late]": "without square brackets",
        "absent": "Nothing was handed in",
    }
    for student, reason in reasons.items():
        assert reason in marks[student][1], student
    assert "Did you mean 'week-1'?" in (folder / "marking/marks.csv").read_text("utf-8")


def mark_by_hand(folder, student, score):
    """As Formgrader does."""
    with gradebook(folder / "marking") as book:
        grade = book.find_grade("why", "week-1", "week-1", student)
        grade.manual_score, grade.needs_manual_grade = score, False
        book.db.commit()


def test_a_replacement_is_marked_and_a_mark_by_hand_lasts_as_long_as_its_answer(folder):
    hand_in(folder, "ann", code="def double(x):\n    return x", words="Because.")
    make(folder, "marks")
    assert table(folder) == {"ann": ("", "To mark by hand: why.")}
    mark_by_hand(folder, "ann", 1.5)
    assert "Marking" not in make(folder, "marks") and table(folder) == {"ann": ("1.5", "")}

    hand_in(folder, "ann", words="Because.")
    make(folder, "marks")
    assert table(folder) == {"ann": ("4.5", "")}
    hand_in(folder, "ann", words="On second thoughts.")
    make(folder, "marks")
    assert table(folder) == {"ann": ("", "To mark by hand: why (changed since you marked it).")}


def test_a_week_that_was_handed_in_takes_a_corrected_test_but_no_other_exercises(folder):
    hand_in(folder, "bo", code="def double(x):\n    return abs(2 * x)")
    make(folder, "marks")
    assert table(folder) == {"bo": ("3", "")}
    (folder / "exercises/double.md").write_text(DOUBLE.replace("(5) == 10", "(-5) == -10"))
    make(folder, "assignments")
    shutil.rmtree(folder / "_build")
    make(folder, "marks")
    assert table(folder) == {"bo": ("0", "")}

    (folder / "course.yml").write_text(COURSE.replace(", why]", "]"), encoding="utf-8")
    assert "handed in for week-1" in make(folder, "assignments", fails=True)
    assert "why" in map(grade_id, read(folder / "_build/assignments/week-1/week-1.ipynb").cells)
