"""Write each week's assignment for nbgrader, and the copies that students are given."""

import shutil
from pathlib import Path

from nbformat import NotebookNode

from book.tools.chapters import BookError, read, write
from book.tools.kit.grading import assignment
from book.tools.kit.material import Material
from book.tools.kit.weeks import Course, Week
from book.tools.marking.folder import MARKING, configure, grade_id, nbgrader


def require_unused(folder: Path) -> None:
    """New sources would no longer match what a class has been given."""
    if (folder / "gradebook.db").exists():
        raise BookError(
            f"{folder} has a gradebook, so a course is using it. Move the whole folder somewhere "
            "safe, outside _build, and then run this again."
        )


def write_sources(
    material: Material, course: Course, weeks: list[Week], folder: Path
) -> list[Path]:
    """Make ``folder`` an nbgrader course, from which nothing has been released yet."""
    require_unused(folder)
    configure(folder)
    paths = []
    for week in weeks:
        for file, notebook in _notebooks(material, course, week).items():
            paths.append(folder / "source" / week.name / file)
            write(notebook, paths[-1])
    return paths


def release(material: Material, course: Course, weeks: list[Week], folder: Path) -> list[Path]:
    """Bring a course's ``marking`` up to date, and put the students' notebooks in ``folder``."""
    assert course.folder
    marking = course.folder / MARKING
    configure(marking)
    (marking / "submitted").mkdir(exist_ok=True)
    paths: list[Path] = []
    refused = []
    for week in weeks:
        source, released = (marking / step / week.name for step in ("source", "release"))
        new = _notebooks(material, course, week)
        old = {path.name: read(path) for path in source.glob("*.ipynb")}
        is_handed_in = any(marking.glob(f"submitted/*/{week.name}/*"))
        if old and is_handed_in and _cell_ids(new) != _cell_ids(old):
            refused.append(week.name)
        elif new != old or not all((released / file).exists() for file in new):
            print(f"Releasing {week.name}", flush=True)
            for stale in (released, source):
                shutil.rmtree(stale, ignore_errors=True)
            for file, notebook in new.items():
                write(notebook, source / file)
            nbgrader(marking, "generate_assignment", week.name, "--force")
        shutil.rmtree(folder / week.name, ignore_errors=True)
        paths += Path(shutil.copytree(released, folder / week.name)).iterdir()
    if refused:
        raise BookError(
            f"Work has been handed in for {', '.join(refused)}, and the exercises or the chapters' "
            "cells are no longer those that were set. That assignment is as it was, and can still "
            "be marked; any others are up to date. Put the week back as it was, or, if that work "
            f"was only a trial, move {marking} away."
        )
    return paths


def _notebooks(material: Material, course: Course, week: Week) -> dict[str, NotebookNode]:
    return {
        f"{part.notebook}.ipynb": assignment(material, course, week, part) for part in week.parts
    }


def _cell_ids(notebooks: dict[str, NotebookNode]) -> set[tuple[str, str | None]]:
    return {(file, grade_id(cell)) for file, each in notebooks.items() for cell in each.cells}
