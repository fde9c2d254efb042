"""Sphinx extension: typeset the subscripts in docstrings, such as ℓ_m, y_obs and ψ_{m+1}."""

import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

#: Code, which is left alone; or else a single letter and its subscript.
PIECE = re.compile(r"``.+?``|`.+?`|(?<!\w)([^\W\d_]\u0302?)_(\{[^}]+\}|obs\b|[^\W_]\b)")


def _lowered(piece: re.Match[str]) -> str:
    return rf"{piece[1]}\ :sub:`{piece[2].strip('{}')}`\ " if piece[1] else piece[0]


def _lower_subscripts(
    app: Sphinx, what: str, name: str, item: object, options: Any, lines: list[str]
) -> None:
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):  # the examples come last
            return
        lines[number] = PIECE.sub(_lowered, line)


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.connect("autodoc-process-docstring", _lower_subscripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
