"""Where the chapters are, and how they are read, safely written, and rendered."""

import hashlib
import itertools
import os
import subprocess
import sys
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from string import ascii_uppercase

import nbformat
import yaml
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[2]
#: The caption, in ``_toc.yml``, of the part whose chapters get letters.
APPENDIX = "Appendix"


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


def numbers(root: Path = ROOT) -> dict[str, str]:
    """Return each chapter's number, or an appendix's letter, by its name."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    digits, letters = map(str, itertools.count(1)), iter(ascii_uppercase)
    return {
        Path(page["file"]).name: next(letters if part["caption"] == APPENDIX else digits)
        for part in toc["parts"]
        if part.get("numbered")
        for page in part["chapters"]
    }


def teaching_file(chapter: Path, suffix: str) -> Path:
    """Return the file of a chapter's slides and marks (``.md``), or hidden tests (``.py``)."""
    return chapter.parent / "teaching" / f"{chapter.stem}{suffix}"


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
    hint = nearest(name, known)
    return BookError(f"There is no {kind} {name!r}.{hint} The {kind}s are: {', '.join(known)}.")


def nearest(name: str, known: Collection[str]) -> str:
    """Return a question that suggests the likeliest right name, if any is near."""
    near = get_close_matches(name, known, n=1) or get_close_matches(name.lower(), known, n=1)
    return f" Did you mean {near[0]!r}?" if near else ""


def digest(*parts: str | bytes) -> str:
    """Return a hash, by which to tell whether any of the parts has changed."""
    hashes = (hashlib.sha256(p.encode() if isinstance(p, str) else p).digest() for p in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()


def read_text(path: Path) -> str:
    """Read a file that a lecturer wrote, in whichever editor."""
    is_utf16 = path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return path.read_text(encoding="utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        raise BookError(f"{path} is not in UTF-8. Save it again with that encoding.") from None


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def read(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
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
