"""The table of marks. A mark that is not final is left blank, with the reason beside it."""

import csv
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from book.tools.chapters import BookError, nearest, read
from book.tools.kit.grading import CHAPTER_CELL
from book.tools.marking.autograde import autograde
from book.tools.marking.folder import grade_id, gradebook
from book.tools.marking.submissions import LOOK_NEARBY, files_in

#: Errors in a test that may come from the marker's computer, or from the order of the cells.
DOUBTFUL = {
    "CellTimeoutError",
    "MemoryError",
    "ModuleNotFoundError",
    "FileNotFoundError",
    "NameError",
}


class Row(NamedTuple):
    student: str
    assignment: str
    mark: float | None = None
    out_of: float | None = None
    so_far: float | None = None  # what a blank mark has earned up to now
    reason: str = ""


def mark_all(folder: Path) -> list[Row]:
    """A row for each student in each assignment for which anything has been handed in."""
    submitted = folder / "submitted"
    with gradebook(folder) as book:
        out_of = {assignment.name: assignment.max_score for assignment in book.assignments}
        stored = {(s.student_id, a.name) for a in book.assignments for s in a.submissions}
        students = {student.id for student in book.students}
    handed_in, strays = set(), set()
    for path in files_in(submitted):
        student, *below = path.relative_to(submitted).parts
        if (
            len(below) > 1
            and any(folder.glob(f"release/{below[0]}/*.ipynb"))
            and below[0] in out_of
        ):
            handed_in.add((student, below[0]))
        else:
            strays.add((student, below[0] if below else ""))
    students |= {student for student, _ in handed_in}
    students |= {path.name for path in submitted.glob("[!.]*") if path.is_dir()}

    rows = [Row(*stray, reason=_misplaced(stray[1], out_of)) for stray in sorted(strays)]
    names = {name for _, name in handed_in | stored}
    for name in sorted(names, key=lambda name: (len(name) * name.startswith("week-"), name)):
        for student in sorted(students):
            row = Row(student, name, out_of=out_of[name])
            try:
                if (student, name) in handed_in:
                    autograde(folder, name, student)
                elif (student, name) in strays:
                    continue
                elif (student, name) not in stored:
                    raise BookError("Nothing was handed in.")
                rows.append(_with_marks(folder, row))
            except BookError as error:
                rows.append(row._replace(reason=str(error)))
    return rows


def _misplaced(name: str, assignments: dict[str, float]) -> str:
    hint = "" if name in assignments else nearest(name, assignments)
    return (
        f"This is not in submitted/STUDENT/ASSIGNMENT, for an assignment that was released.{hint}"
    )


def _with_marks(folder: Path, row: Row) -> Row:
    with gradebook(folder) as book:
        submission = book.find_submission(row.assignment, row.student)
        score = max(0.0, submission.score - submission.late_submission_penalty)
        marked = folder / "autograded" / row.student / row.assignment
        reasons = [reason for each in submission.notebooks for reason in _unsettled(each, marked)]
    if reasons:
        return row._replace(so_far=score, reason=f"To mark by hand: {'; '.join(reasons)}.")
    return row._replace(mark=score)


def _unsettled(notebook: Any, marked: Path) -> list[str]:
    """The cells of one notebook that await the marker."""
    path = marked / f"{notebook.name}.ipynb"
    doubts = _doubts(path) if path.exists() else {}
    reasons = []
    for grade in sorted(notebook.grades, key=lambda grade: grade.name):
        if grade.needs_manual_grade:
            was_marked = grade.manual_score is not None
            reasons.append(grade.name + " (changed since you marked it)" * was_marked)
        elif grade.manual_score is None and grade.auto_score == 0 and grade.name in doubts:
            reasons.append(f"{grade.name} (it failed, and {doubts[grade.name]})")
    return reasons


def _doubts(path: Path) -> dict[str, str]:
    """For each test, any reason why its failure need not mean that the answer is wrong."""
    doubts = {}
    of_chapter = of_exercise = ""
    for cell in read(path).cells:
        name = grade_id(cell) or ""
        is_test = name.endswith("-test")
        for error in (out for out in cell.get("outputs", []) if out.output_type == "error"):
            if name.startswith(CHAPTER_CELL):
                of_chapter = of_chapter or f"the chapter's own code {_ending(error)}"
            elif not is_test or error.ename in DOUBTFUL:
                of_exercise = of_exercise or f"a cell {_ending(error)}"
        if cell.cell_type == "code" and LOOK_NEARBY in cell.source:
            of_exercise = "the cell for the answer is missing"
        if is_test:
            if doubt := of_chapter or of_exercise:
                doubts[name] = doubt
            of_exercise = ""
    return doubts


def _ending(error: Any) -> str:
    if error.ename in ("CellTimeoutError", "KeyboardInterrupt"):
        return "ran out of time"
    return f"stopped with {error.ename}: {textwrap.shorten(error.evalue, 80)}"


def write_table(rows: list[Row], path: Path) -> None:
    """Write it whole or not at all, with the byte-order mark that Excel needs."""
    draft = path.with_suffix(".partial")
    with draft.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(Row._fields)
        table.writerows([f"{x:g}" if isinstance(x, float) else x for x in row] for row in rows)
    draft.replace(path)
