"""Progress bars, for people only: a log or a pipe would keep their control characters."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(wanted: bool, **options: Any) -> tqdm:
    """A bar on standard error, shown if it is ``wanted`` and that is a terminal or a notebook."""
    return tqdm(disable=not (wanted and _is_watched(sys.stderr)), **options)


def _is_watched(stream: Any) -> bool:
    in_notebook = any(kind.__module__.startswith("ipykernel.") for kind in type(stream).__mro__)
    return in_notebook or (hasattr(stream, "isatty") and stream.isatty())
