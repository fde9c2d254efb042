"""A chapter's parameters: their defaults, a user's settings, and a run with those."""

import ast
import itertools
import math
import re
from pathlib import Path

from nbformat import NotebookNode

from book.tools.chapters import BookError, read, unknown, write
from book.tools.running import kernel


def defaults(notebook: NotebookNode) -> dict[str, object]:
    """Return the names and values in a notebook's ``parameters`` cell."""
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    if len(cells) != 1:
        raise BookError(f"A chapter needs one cell tagged 'parameters', not {len(cells)}.")
    values = {}
    for line in ast.parse(cells[0].source).body:
        try:
            match line:
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    values[name] = ast.literal_eval(value)
                case _:
                    raise ValueError
        except ValueError:
            raise BookError(
                f"Write each parameter as name = literal: {ast.unparse(line)}"
            ) from None
    return values


def overrides(settings: str, known: dict[str, object]) -> dict[str, object]:
    """Read settings such as ``"seed=7 sizes=(4, 6)"``, checking them against the defaults."""
    stray, *pairs = re.split(r"(?:^|\s)([^\s=]+)\s*=", settings)
    if stray.strip():
        raise BookError(f"Write each setting as name=value, not {stray.strip()!r}.")
    values: dict[str, object] = {}
    for name, text in zip(pairs[::2], pairs[1::2], strict=True):
        if name not in known:
            raise unknown("parameter", name, known)
        if name in values:
            raise BookError(f"{name} is set twice. Give it one value.")
        values[name] = _value(name, text.strip(), known[name])
    return values


def _value(name: str, text: str, default: object) -> object:
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(default, str) and not isinstance(value, str):
        return text
    if isinstance(default, tuple | list) and isinstance(value, tuple | list):
        return type(default)(value)
    if type(default) is float and type(value) is int:
        return float(value)
    infinite = isinstance(value, float) and math.isinf(value)
    if infinite or (default is not None and type(value) is not type(default)):
        raise BookError(f"{name} takes a value like its default, {default!r}, not {text!r}.")
    return value


def rerun(path: Path, settings: str, folder: Path) -> tuple[Path, list[str]]:
    """Run a chapter to its end, and return where the copy is and what failed in it."""
    values = overrides(settings, defaults(read(path)))
    print(f"Running {path.stem} with {values or 'its own parameters'}", flush=True)
    kernel.prepare_environment()
    # A claim about the book's settings may fail at others, and the later figures are still wanted.
    notebook, cost = kernel.run(path, values, keep_going=True)
    print(f"{path.stem:30}{cost}")
    names = (folder / f"{path.stem}-{number}.ipynb" for number in itertools.count(1))
    target = next(name for name in names if not name.exists())
    write(notebook, target)
    return target, [f"In [{count}]: {_brief(error)}" for count, error in kernel.errors(notebook)]


def _brief(error: NotebookNode) -> str:
    """Name an error by its message or, for a bare ``assert``, by the line that raised it."""
    lines = re.findall(r"(?m)^-*> *\d+ +(.*)", kernel.traceback(error))
    return f"{error.ename}: {error.evalue or ''.join(lines[-1:])}"
