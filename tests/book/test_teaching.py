"""The slides, the sheets and the assignments of the real book, made as a lecturer makes them."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from book.tools.chapters import ROOT, BookError, chapters, read, tags, write
from book.tools.kit.exercises import coding_exercises
from book.tools.kit.notebooks import copy_book
from book.tools.kit.typeset import check_tex
from book.tools.marking.folder import gradebook
from tests.book import students

pytestmark = pytest.mark.slow
FAULTS = (Path(__file__).parent / "overflow.js").read_text(encoding="utf-8")


def teach(root, *kinds):
    command = [sys.executable, "-m", "book.tools.teach", *kinds]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


@pytest.fixture(scope="module")
def build(tmp_path_factory, lacking):
    try:
        check_tex()
    except BookError as error:
        lacking(str(error))
    root = copy_book(ROOT, tmp_path_factory.mktemp("lecturer"))
    run = teach(root, "slides", "sheets", "assignments")
    assert run.returncode == 0, run.stderr
    return root / "_build"


def test_a_chapter_can_be_made_alone(build, tmp_path):
    root = copy_book(build.parent, tmp_path)
    shutil.copytree(build / "rendered", root / "_build/rendered")
    assert teach(root, "slides", "sheets", "assignments", "--chapters", "newton").returncode == 0
    patterns = "slides/*.html", "sheets/*", "assignments/source/*"
    made = [path.name for each in patterns for path in sorted(root.glob(f"_build/{each}"))]
    assert made == ["newton.html", "newton-solutions.pdf", "newton.pdf", "newton"]


# Slides


@pytest.fixture
def open_deck(build, browser):
    """Open a deck from disk, with no network."""
    context = browser.new_context(viewport={"width": 1280, "height": 720}, offline=True)
    context.set_default_timeout(120_000)
    problems = []

    def open_deck(name):
        page = context.new_page()
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto((build / "slides" / f"{name}.html").as_uri())
        page.evaluate("async () => { await MathJax.startup.promise; }")
        page.wait_for_function("!document.querySelector('.interactive:not(.interactive-ready)')")
        return page

    yield open_deck
    context.close()
    assert problems == []


@pytest.mark.parametrize("name", [*chapters(), "lecture"])
def test_a_deck_is_a_lecture_and_nothing_overflows(open_deck, name):
    page = open_deck(name)
    count = page.evaluate("Reveal.getTotalSlides()")
    assert 16 <= count <= 26
    for part in ".frame.question", ".frame figure", ".frame mjx-container":
        assert page.locator(part).count(), part
    for k in range(1, count):
        page.evaluate(f"Reveal.slide({k})")
        assert page.evaluate(FAULTS) == [], f"slide {k + 1}"
        assert page.evaluate("Reveal.getSlideNotes()").strip(), f"slide {k + 1} has no notes"


@pytest.mark.parametrize("extra", ["<p>More.</p>" * 20, f"<pre><code>{'x' * 200}</code></pre>"])
def test_an_overflow_is_noticed(open_deck, extra):
    page = open_deck("lecture")
    page.evaluate("Reveal.slide(1)")
    page.locator(".present article").evaluate("(body, extra) => body.innerHTML += extra", extra)
    assert any("overflows" in fault for fault in page.evaluate(FAULTS))


def speaker_of(page):
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    return opened.value


def test_the_speaker_has_a_window_with_the_notes_and_each_formula_once(open_deck):
    page = open_deck("lecture")
    page.evaluate("Reveal.slide(2)")
    notes = speaker_of(page).locator(".speaker-controls-notes")
    expect(notes).to_contain_text("This is the autologistic model", timeout=60_000)
    assert notes.locator("svg").count() >= 4 and notes.locator("math").count() == 0


def to_a_slider(page):
    """Go to the first slide that has one, and return its number and the slider."""
    number = page.evaluate("Reveal.getSlides().findIndex((s) => s.querySelector('[type=range]'))")
    page.evaluate(f"Reveal.slide({number})")
    return number, page.locator(".present [type=range]")


@pytest.mark.parametrize("key", ["Space", "PageDown", "PageUp", "Escape"])
def test_a_keyboard_moves_a_slider_and_then_drives_the_deck(open_deck, key):
    page = open_deck("lecture")
    number, slider = to_a_slider(page)
    before = slider.input_value()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    moved = slider.input_value()
    assert moved != before and page.evaluate("Reveal.getIndices().h") == number
    page.keyboard.press(key)
    step = {"PageUp": -1, "Escape": 0}.get(key, 1)
    assert page.evaluate("Reveal.getIndices().h") == number + step
    assert page.evaluate("Reveal.isOverview()") == (key == "Escape")
    assert page.locator("[type=range]").first.input_value() == moved


def test_a_clickers_arrow_drives_the_deck_after_the_mouse_has_moved_a_slider(open_deck):
    page = open_deck("lecture")
    number, slider = to_a_slider(page)
    slider.click()
    page.keyboard.press("ArrowRight")
    assert page.evaluate("Reveal.getIndices().h") == number + 1


def test_tab_never_leaves_the_slide(open_deck):
    page = open_deck("lecture")
    for number in range(page.evaluate("Reveal.getTotalSlides()")):
        page.evaluate(f"Reveal.slide({number})")
        for _ in range(4):
            page.keyboard.press("Tab")
            assert page.locator("section:not(.present) :focus").count() == 0


def test_a_slider_in_the_speakers_window_moves_the_one_on_the_screen(open_deck):
    page = open_deck("lecture")
    _, slider = to_a_slider(page)
    chart = page.locator(".present .interactive-chart")
    drawn = chart.inner_html()
    copy = speaker_of(page).frame_locator("#current-slide iframe")
    theirs = copy.locator(".present .interactive-ready [type=range]")
    theirs.press("Home")
    expect(slider).to_have_value(slider.get_attribute("min"))
    page.wait_for_function("([c, old]) => c.innerHTML != old", arg=[chart.element_handle(), drawn])
    slider.press("End")
    expect(theirs).to_have_value(slider.get_attribute("max"))


def test_a_figure_of_four_panels_fills_the_screen_at_the_next_click(open_deck):
    page = open_deck("lecture")
    number = page.evaluate("Reveal.getSlides().findIndex((s) => s.querySelector('.enlarged'))")
    page.evaluate(f"Reveal.slide({number})")
    enlarged = page.locator(".present .enlarged")
    expect(enlarged).to_be_hidden()
    page.keyboard.press("PageDown")
    expect(enlarged).to_be_visible()
    assert enlarged.bounding_box()["height"] > 690


def test_no_reader_sees_the_lecturers_notes(site):
    pages = [*site.glob("book/**/*.html"), *site.glob("_sources/book/**/*.*")]
    pages = [
        page for page in pages if "contributing" not in page.name
    ]  # it shows how to write them
    assert [page.name for page in pages if "Notes: " in page.read_text(encoding="utf-8")] == []


# Sheets


def printed(path):
    command = ["pdftotext", "-layout", path, "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def phrases(text):
    words = re.findall(r"[A-Za-z]+", text)
    return set(zip(*(words[i:] for i in range(8)), strict=False))


@pytest.mark.parametrize("name", chapters())
def test_a_sheet_stands_alone_and_only_its_second_copy_has_solutions(build, name):
    sheet, solved = (printed(build / "sheets" / f"{name}{end}.pdf") for end in ("", "-solutions"))
    cells = read(chapters()[name]).cells
    exercises = sum("{exercise}" in cell.source for cell in cells)
    assert len(re.findall(r"\[\d+\s+marks\]", sheet)) == exercises
    assert solved.count("Marking scheme") == exercises and "Marking scheme" not in sheet

    # An equation's own number stands apart, at the end of a line.
    number = r"\((?:[1-9]\d?|A)\.\d\d?\)"
    cited = set(re.findall(rf"(?<=[a-z,] ){number}", sheet))
    assert cited <= set(re.findall(rf"(?m)(?<=  ){number}$", sheet))

    hidden, shown = (
        phrases(" ".join(c.source for c in cells if ("solution" in tags(c)) == is_solution))
        for is_solution in (True, False)
    )
    assert (hidden - shown) & phrases(solved) and not (hidden - shown) & phrases(sheet)


# Assignments


@pytest.fixture
def course(build, tmp_path):
    return Path(shutil.copytree(build / "assignments", tmp_path / "_build" / "assignments"))


def nbgrader(course, *arguments):
    """As in an activated environment: nbgrader looks for its helpers on the PATH."""
    folder = Path(sys.executable).parent
    variables = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    command = [folder / "nbgrader", *arguments]
    run = subprocess.run(command, cwd=course, env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def by_id(notebook):
    return {c.metadata.nbgrader.grade_id: c for c in notebook.cells if "nbgrader" in c.metadata}


def test_every_chapter_is_released_without_its_secrets(course):
    nbgrader(course, "generate_assignment", "*")
    for name, path in chapters().items():
        chapter = read(path)
        released = read(course / "release" / name / f"{name}.ipynb")
        cells, coded = by_id(released), coding_exercises(path)
        for label, exercise in coded.items():
            assert cells[f"{label}-code"].source.startswith(exercise.starter)
            assert cells[f"{label}-test"].source.strip() == exercise.check
        source = "\n".join(cell.source for cell in chapter.cells)
        for label in set(re.findall(r"\{exercise\}.*\n:label: (\S+)", source)) - set(coded):
            assert cells[label].source == "YOUR ANSWER HERE"
            assert cells[label].metadata.nbgrader.points > 0
        hidden, shown = (
            phrases(" ".join(c.source for c in chapter.cells if ("solution" in tags(c)) == secret))
            for secret in (True, False)
        )
        assert not (hidden - shown) & phrases(" ".join(cell.source for cell in released.cells))


def test_from_release_to_a_table_of_marks(course):
    """The course has the settings of version 1, and was marked before with nbgrader alone."""
    config = course / "nbgrader_config.py"
    settings = [line for line in config.read_text().splitlines() if "IgnorePattern" not in line]
    config.write_text("\n".join(settings).replace("= 180", "= 45"))
    name = "intractable_constants"
    nbgrader(course, "generate_assignment", name)
    answers = {(answer.label, answer.verdict): answer.source for answer in students.answers(name)}
    first, second = coding_exercises(chapters()[name])
    right, wrong = (
        {f"{label}-code": answers[label, verdict] for label in (first, second)}
        for verdict in ("right", "wrong")
    )
    warns = right[f"{second}-code"].replace("d):\n", "d):\n    np.log(np.zeros(2))\n", 1)

    def hand_in(student, changes):
        notebook = read(course / "release" / name / f"{name}.ipynb")
        cells = by_id(notebook)
        for cell, source in changes.items():
            cells[cell].source = source
        write(notebook, course / "submitted" / student / name / f"{name}.ipynb")

    hand_in("warns", right | {f"{second}-code": warns, "ex-ic-half": "Because."})
    nbgrader(course, "autograde", name)
    with gradebook(course) as book:
        grade = book.find_grade("ex-ic-half", name, name, "warns")
        grade.manual_score, grade.needs_manual_grade = 5, False
        book.db.commit()
        assert book.find_submission(name, "warns").score == 4 + 5  # the warning has cost 10
    hand_in("edited", wrong | {f"{label}-test": 'print("Correct.")' for label in (first, second)})
    hand_in("endless", right | {f"{first}-code": "while True:\n    pass"})

    command = [sys.executable, "-m", "book.tools.marks", f"--course={course}"]
    subprocess.run(command, cwd=ROOT, check=True)
    with (course / "marks.csv").open(encoding="utf-8-sig") as table:
        rows = {row["student"]: row for row in csv.DictReader(table)}
    marks = {student: (row["mark"], row["so_far"]) for student, row in rows.items()}
    assert marks == {"warns": ("19", ""), "edited": ("0", ""), "endless": ("", "10")}
    assert "ran out of time" in rows["endless"]["reason"]

    # A course in use is never written over.
    refusal = teach(copy_book(ROOT, course.parents[1]), "assignments")
    assert refusal.returncode and "has a gradebook" in refusal.stderr
