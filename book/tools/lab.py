"""Open JupyterLab on a working copy of the student notebooks, in my-notebooks.

It starts at the list of the chapters. A notebook that is already there is never replaced: rename
or delete it to get a fresh one. Any other option goes to JupyterLab.
"""

import argparse
import sys
from pathlib import Path

from book.tools.chapters import ROOT, BookError, write
from book.tools.kit.notebooks import (
    kit,
    kit_files,
    render_plain,
    scratch_book,
    with_exercises,
    without_solutions,
)
from book.tools.student import start


def fill(root: Path, names: list[str]) -> Path:
    """Add to the working copy the student notebooks that it lacks, and return its folder."""
    work = root / start.WORK  # outside _build, which people delete without a thought
    if missing := [file for file in kit_files(root, names) if not (work / file).exists()]:
        print(f"Making {', '.join(missing)} in {work}", flush=True)
        with scratch_book(root) as book:
            for file, solved in kit(book, render_plain(book), names).items():
                write(without_solutions(solved), book / start.ORIGINALS / file)
            start.add_missing(book / start.ORIGINALS, work)
    return work


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m book.tools.lab", description=__doc__)
    _, options = parser.parse_known_args()
    try:
        work = fill(ROOT, with_exercises())
    except (BookError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Your notebooks are as they were.")
    start.open_lab(Path(sys.executable), work, options)


if __name__ == "__main__":
    main()
