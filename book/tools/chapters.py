"""Where the chapters are, and how they are read, safely written, and rendered."""

import os
import subprocess
import sys
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[2]


class BookError(Exception):
    """A fault that the user can mend; the tools print it without a traceback."""


def pages(root: Path = ROOT) -> list[str]:
    """Return the pages in reading order, as paths from the top level without a suffix."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    return [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]


def chapters(root: Path = ROOT) -> dict[str, Path]:
    """Return the notebooks in reading order, by name."""
    paths = (root / f"{page}.ipynb" for page in pages(root))
    return {path.stem: path for path in paths if path.is_file()}


def find(name: str) -> Path:
    """Return the notebook of a chapter, given by its name or as a path to any notebook."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    known = chapters()
    if name not in known:
        raise unknown("chapter", name, known)
    return known[name]


def unknown(kind: str, name: str, known: Collection[str]) -> BookError:
    """Return the error for a misspelt name, which lists the right ones."""
    hint = "".join(f" Did you mean {near!r}?" for near in get_close_matches(name, known, n=1))
    return BookError(f"There is no {kind} {name!r}.{hint} The {kind}s are: {', '.join(known)}.")


def read(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise BookError(f"{path} is not a valid notebook: {error}") from error


def write(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook whole or not at all, and leave an identical file untouched."""
    content = (nbformat.writes(notebook) + "\n").encode()
    if path.exists() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def render(root: Path, builder: str, *, strict: bool = True) -> None:
    """Run Jupyter Book on the book in `root`. If `strict`, a warning is an error."""
    jupyter_book = Path(sys.executable).with_name("jupyter-book")
    options = ["--builder", builder, "--all", "--quiet"]
    options += ["--warningiserror", "--keep-going"] if strict else ["--quiet"]
    if subprocess.run([jupyter_book, "build", root, *options], stdout=subprocess.PIPE).returncode:
        raise BookError(f"The book could not be rendered as {builder}: see the messages above.")
