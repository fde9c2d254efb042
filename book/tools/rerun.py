"""Rerun a chapter with other parameters: ``python -m book.tools.rerun CHAPTER [NAME=VALUE ...]``.

The result is a new notebook in ``_build/rerun``. The book and earlier reruns are left alone.
"""

import argparse
import itertools
import sys
from pathlib import Path

from book.tools.chapters import ROOT, BookError, chapters, find, read, write
from book.tools.kit.notebooks import render_plain, scratch_book
from book.tools.running import kernel
from book.tools.running.parameters import defaults, overrides


def rerun(path: Path, settings: str, folder: Path) -> tuple[Path, list[str]]:
    """Run a chapter to its end, and return where the copy is and what failed in it."""
    values = overrides(settings, defaults(read(path)))
    print(f"Running {path.stem} with {values or 'its own parameters'}", flush=True)
    kernel.prepare_environment()
    notebook, cost = kernel.run(path, values, keep_going=True)
    print(f"{path.stem:30}{cost}", *kernel.notes(notebook), sep="\n", flush=True)
    failures = kernel.failures(notebook)
    if path in chapters().values():
        print("Putting its numbers into the text", flush=True)
        with scratch_book(ROOT) as book:
            write(notebook, book / "book" / path.name)
            # A cell that failed leaves a number missing, which is no reason to lose the rest.
            notebook = read(render_plain(book, strict=False) / path.name)
    names = (folder / f"{path.stem}-{number}.ipynb" for number in itertools.count(1))
    target = next(name for name in names if not name.exists())
    write(notebook, target)
    return target, failures


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m book.tools.rerun", description=__doc__)
    parser.add_argument("chapter", metavar="CHAPTER")
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "rerun", metavar="FOLDER")
    parser.add_argument("--list", action="store_true", help="print the parameters, and stop")
    arguments = parser.parse_args()
    try:
        path = find(arguments.chapter)
        if arguments.list:
            print("\n".join(f"{name} = {value!r}" for name, value in defaults(read(path)).items()))
            return
        arguments.out.mkdir(parents=True, exist_ok=True)  # fail now rather than after the run
        target, failures = rerun(path, " ".join(arguments.settings), arguments.out)
    except (BookError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Nothing was written.")
    print(f"Wrote {target}")
    if failures:
        sys.exit("These cells failed with those parameters:\n  " + "\n  ".join(failures))


if __name__ == "__main__":
    main()
