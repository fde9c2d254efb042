"""Rerun a chapter with other parameters: ``python -m book.tools.rerun CHAPTER [NAME=VALUE ...]``.

The result is a new notebook in ``_build/rerun``. The book and earlier reruns are left alone.
"""

import argparse
import sys
from pathlib import Path

from book.tools.chapters import ROOT, BookError, find, read
from book.tools.running.parameters import defaults, rerun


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
