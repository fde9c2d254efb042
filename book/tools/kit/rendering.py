"""Render the book for the course kit, and keep the result until the book changes."""

import shutil
from pathlib import Path

from book.tools.chapters import digest, render
from book.tools.kit.material import FOLDER, PLAIN
from book.tools.kit.notebooks import scratch_book


def rendered(root: Path) -> Path:
    """A folder with the plain notebooks and the `material` of the book in ``root``."""
    sources = [*root.glob("_*.yml"), *root.glob("book/**/*.*")]
    sources = sorted(path for path in sources if path.is_file() and path.suffix != ".pyc")
    cache = root / "_build" / "rendered"
    folder = cache / digest(*map(Path.read_bytes, sources))[:16]
    if not folder.exists():
        print("Rendering the book, which takes about a minute", flush=True)
        with scratch_book(root) as book:
            render(book, "html")
            shutil.rmtree(cache, ignore_errors=True)
            for name in (PLAIN, FOLDER):
                shutil.copytree(book / "_build" / name, cache / "partial" / name)
        (cache / "partial").rename(folder)
    return folder
