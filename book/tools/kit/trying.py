"""Run a lecturer's own exercise as a student would, before any student does."""

import tempfile
from pathlib import Path

from nbformat.v4 import new_code_cell, new_notebook

from book.tools.chapters import BookError, chapters, digest, read, write
from book.tools.kit.exercises import chapter_code
from book.tools.kit.own_exercise import OwnExercise
from book.tools.running import kernel


def try_exercise(own: OwnExercise, root: Path, passed: Path) -> None:
    """Insist that the starter fails the check, and that the solution passes both tests.

    The folder ``passed`` remembers the code that has done so.
    """
    if own.code is None:
        return
    before = [
        new_code_cell("_ = None", metadata={"tags": ["parameters"]})
    ]  # which the runner needs
    if own.chapter:
        before = chapter_code(read(chapters(root)[own.chapter]))
    sources = [cell.source for cell in before]
    record = passed / digest(*sources, *own.code)
    if record.exists():
        return
    if names := own.code.needs_from_solution(sources):
        raise BookError(
            f"{own.path}: the tests use {', '.join(sorted(names))}, which only your solution "
            "defines, so a student's right answer would fail. Define it in the starter or a test."
        )
    print(f"Trying {own.path.name}", flush=True)
    starter, solution, check, hidden_test = own.code
    steps = {
        "the starter fails when it is run": starter,
        "": check,
        "the solution fails when it is run": solution,
        "the solution fails the check": check,
        "the solution fails the hidden test": hidden_test,
    }
    kernel.prepare_environment()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{own.path.stem}.ipynb")
        write(new_notebook(cells=[*before, *map(new_code_cell, steps.values())]), path)
        notebook, _ = kernel.run(path, keep_going=True)
    errors = {count - len(before) - 1: error for count, error in kernel.errors(notebook)}
    for step, fault in enumerate(steps):
        if fault and step in errors:
            hint = ""
            if errors[step].ename == "NameError" and not own.chapter:
                hint = "\nImport what it needs, or name a chapter under '## Chapter'."
            raise BookError(f"{kernel.traceback(errors[step])}\n{own.path}: {fault}.{hint}")
        if not fault and step not in errors:
            raise BookError(
                f"{own.path}: the starter passes the check. Add an assert that it fails."
            )
    passed.mkdir(parents=True, exist_ok=True)
    record.touch()
