"""Run the tests on one student's assignment, unless they have been run on that very work."""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import nbformat

from book.tools.chapters import digest, read, write
from book.tools.marking.folder import grade_id, gradebook, is_answer, nbgrader, require_plain_name
from book.tools.marking.submissions import files_in, find_notebook

#: Beside the marked notebooks: the digest of the work, and of the tests that were run on it.
RECORD = "marked.sha256"
#: For a course whose own settings are older than these.
IGNORE_WARNINGS = "--IgnorePattern.enabled=True", "--IgnorePattern.pattern=^"


def autograde(folder: Path, assignment: str, student: str) -> None:
    """Bring the gradebook up to date, or raise `BookError` with the reason why we cannot."""
    require_plain_name(student)
    handed_in, marked = (folder / s / student / assignment for s in ("submitted", "autograded"))
    released = sorted((folder / "release" / assignment).glob("*.ipynb"))
    notebooks = {path.name: find_notebook(handed_in, path) for path in released}
    others = [path for path in files_in(handed_in) if ".ipynb" not in path.suffixes]
    with gradebook(folder) as book:
        ours = [c for each in book.find_assignment(assignment).notebooks for c in each.source_cells]
        tests = sorted(cell.checksum or "" for cell in ours)
        settled = [grade.id for grade in _grades(book, assignment, student) if _is_settled(grade)]
    work = digest(*map(nbformat.writes, notebooks.values()), *map(Path.read_bytes, others), *tests)
    if (marked / RECORD).exists() and (marked / RECORD).read_text() == work:
        return

    print(f"Marking {assignment} of {student}", flush=True)
    before = _answers(marked)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, student, assignment)
        for file, notebook in notebooks.items():
            write(notebook, copy / file)
        for path in others:
            (target := copy / path.relative_to(handed_in)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        source = f"--CourseDirectory.submitted_directory={scratch}"
        nbgrader(folder, "autograde", assignment, source, "--force", *IGNORE_WARNINGS)

    # nbgrader has put every mark given by hand in doubt. Keep those whose answers are the same.
    changed = {label for label, _ in before.items() ^ _answers(marked).items()}
    with gradebook(folder) as book:
        for grade in _grades(book, assignment, student):
            if grade.id in settled and _exercise(grade.name) not in changed:
                grade.needs_manual_grade = False
        book.db.commit()
    (marked / RECORD).write_text(work)


def _grades(book: Any, assignment: str, student: str) -> list[Any]:
    submissions = [s for s in book.assignment_submissions(assignment) if s.student_id == student]
    return [grade for s in submissions for notebook in s.notebooks for grade in notebook.grades]


def _is_settled(grade: Any) -> bool:
    return grade.manual_score is not None and not grade.needs_manual_grade


def _answers(marked: Path) -> dict[str, str]:
    """All that the student wrote in each exercise, by its label."""
    answers: dict[str, str] = {}
    for path in marked.glob("*.ipynb"):
        name = ""
        for cell in read(path).cells:
            name = grade_id(cell) or name
            if is_answer(cell) or not grade_id(cell):
                answers[_exercise(name)] = answers.get(_exercise(name), "") + cell.source
    return answers


def _exercise(cell: str) -> str:
    """The label of the exercise to which the cell with this id belongs."""
    return re.sub(r"-(question|code|test)$", "", cell)
