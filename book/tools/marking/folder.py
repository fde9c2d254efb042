"""A folder as nbgrader lays it out, with ``source``, ``release``, ``submitted`` and a gradebook."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from book.tools.chapters import BookError

#: Its name within a course's folder. It holds students' work, so it is not in ``_build``.
MARKING = "marking"
CONFIG = '''"""nbgrader reads this when it is run in this folder."""

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "mcml"
# The starter stays, so the usual "raise NotImplementedError" is not needed.
c.ClearSolutions.code_stub = {"python": "# Complete the code above."}
# Seconds for one cell. One that takes longer is interrupted, and the marking goes on.
c.Execute.timeout = 180
# Put back any cell of ours that a student has deleted.
c.OverwriteCells.add_missing_cells = True
# Without these, a warning would cost an answer all its marks.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "^"
'''


def configure(folder: Path) -> None:
    """Give the folder its settings, unless it has some that the lecturer may have changed."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (config := folder / "nbgrader_config.py").exists():
        config.write_text(CONFIG, encoding="utf-8")


def require_plain_name(name: str) -> None:
    """nbgrader would take a square bracket for a pattern, and find no files."""
    if "[" in name:
        raise BookError(f"nbgrader cannot work in {name}. Rename it, without square brackets.")


def nbgrader(folder: Path, *arguments: str) -> None:
    """Run an nbgrader command in the folder. If it fails, raise its last error."""
    require_plain_name(str(folder))
    _find_helpers()
    command = [sys.executable, "-m", "nbgrader", *arguments]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if run.returncode:
        lines = [line.strip() for line in run.stderr.strip().splitlines()]
        errors = [line for line in lines if line.partition(":")[0].endswith("Error")]
        raise BookError(f"nbgrader {arguments[0]} failed: {(errors or lines or ['killed'])[-1]}")


def gradebook(folder: Path) -> Any:
    """The folder's gradebook, to be used in a ``with`` statement."""
    from nbgrader.api import Gradebook  # which is installed only for those who mark

    _find_helpers()
    return Gradebook(f"sqlite:///{folder / 'gradebook.db'}", "mcml")


def grade_id(cell: NotebookNode) -> str | None:
    """The name by which nbgrader knows a cell. A student's own cell has none."""
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def is_answer(cell: NotebookNode) -> bool:
    return bool(cell.metadata.get("nbgrader", {}).get("solution"))


def _find_helpers() -> None:
    """nbgrader looks for its helpers on the PATH, as if the environment had been activated."""
    scripts = str(Path(sys.executable).parent)
    if os.get_exec_path()[0] != scripts:
        os.environ["PATH"] = os.pathsep.join([scripts, *os.get_exec_path()])
