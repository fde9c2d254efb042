"""Typeset the whole book as ``_build/mcml.pdf``: ``python -m book.tools.pdf``."""

import sys

from book.tools.chapters import ROOT, BookError
from book.tools.kit.typeset import typeset


def main() -> None:
    """Run the command."""
    try:
        print(f"Wrote {typeset(ROOT)}")
    except BookError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
