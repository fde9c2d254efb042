"""The solved and the students' notebooks, from the plain ones that `kit.plain` writes."""

import copy
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from book.tools.chapters import ROOT, BookError, chapters, pages, read, render, tags, write
from book.tools.kit.contents import NOTATION, NOTATION_PAGE, contents
from book.tools.kit.material import PLAIN
from book.tools.running import kernel
from book.tools.running.normalise import normalise
from book.tools.student.start import FIRST_PAGE

ANSWER = "*Double-click here to write your answer.*"


def without_solutions(solved: NotebookNode) -> NotebookNode:
    """Return the student's version of a plain notebook."""
    student = copy.deepcopy(solved)
    cells: list[NotebookNode] = []
    answered = False
    for cell in student.cells:
        if "solution" in tags(cell) and cells and "exercise" in tags(cells[-1]):
            cells.append(new_markdown_cell(ANSWER, metadata={"tags": ["answer"]}))
        # From the first answer on, any output may have come from a solution's code.
        answered |= cell.cell_type == "code" and bool({"starter", "solution"} & set(tags(cell)))
        if answered and cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if "solution" not in tags(cell):
            cells.append(cell)
    student.cells = cells
    normalise(student)
    return student


def copy_book(root: Path, folder: Path) -> Path:
    """Copy all that Jupyter Book reads to `folder`, and return that."""
    shutil.copytree(root / "book", folder / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(root / name, folder)
    return folder


@contextmanager
def scratch_book(root: Path) -> Iterator[Path]:
    """Yield a copy of the book, which may be changed and rendered freely."""
    with tempfile.TemporaryDirectory() as folder:
        yield copy_book(root, Path(folder))


def render_plain(book: Path, *, strict: bool = True) -> Path:
    """Render a scratch book, and return the folder of its plain notebooks."""
    render(book, "html", strict=strict)
    return book / "_build" / PLAIN


def kit_files(root: Path, names: list[str]) -> list[str]:
    """The notebooks that a student gets with these chapters of the book in `root`."""
    notation = [NOTATION] if NOTATION_PAGE in pages(root) else []
    return [FIRST_PAGE, *(f"{name}.ipynb" for name in names), *notation]


def kit(root: Path, plain: Path, names: list[str]) -> dict[str, NotebookNode]:
    """Those notebooks, still with their solutions, from the plain ones in the folder `plain`."""
    first, *others = kit_files(root, names)
    return {first: contents(root, others)} | {file: read(plain / file) for file in others}


def write_kit(book: Path, names: list[str], course: Path, solutions: Path) -> None:
    """Render a scratch book, and write both sets of notebooks."""
    for file, solved in kit(book, render_plain(book), names).items():
        write(without_solutions(solved), course / file)
        write(solved, solutions / file)
    for folder in (course, solutions):  # which may hold other chapters, from an earlier run
        write(contents(book, os.listdir(folder)), folder / FIRST_PAGE)
    print(f"Wrote {len(names)} for students to {course}, and solved to {solutions}", flush=True)


def make_course(root: Path, names: list[str], seeds: list[int]) -> list[int]:
    """Write the kit of the book in `root`, or a kit for each seed; return the seeds that failed."""
    build, failed = root / "_build", []
    with scratch_book(root) as book:
        if not seeds:
            write_kit(book, names, build / "course", build / "solutions")
        for seed in seeds:
            try:
                for name in names:
                    print(f"Running {name} with seed {seed}", flush=True)
                    path = book / "book" / f"{name}.ipynb"
                    write(kernel.run(path, {"seed": seed})[0], path)
            except BookError as error:
                print(error, file=sys.stderr)
                failed.append(seed)
                continue
            write_kit(book, names, build / f"course-{seed}", build / f"solutions-{seed}")
    return failed


def with_exercises(root: Path = ROOT) -> list[str]:
    """Return the names of the chapters that have exercises, in reading order."""
    return [
        name
        for name, path in chapters(root).items()
        if any("solution" in tags(cell) for cell in read(path).cells)
    ]
