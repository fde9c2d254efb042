"""Whether the top row and the left column of a grid hold labels or outcomes."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.values import NUMBER, has_words, listing, plain, to_float

NO, PERHAPS, SURELY = range(3)


def numbered(labels: Sequence[str]) -> Array | None:
    """The numbers in a run of labels such as 0 1 2, V1 V2 V3 or A B C; else None."""
    if len(labels) < 2 or len(set(labels)) < len(labels):
        return None
    if all(map(NUMBER.fullmatch, labels)):
        return np.array([to_float(label) for label in labels])
    parts = [re.fullmatch(r"(\D+)(\d+)", label) for label in labels]
    if all(parts) and len({part[1] for part in parts if part}) == 1:
        return np.array([float(part[2]) for part in parts if part])
    letters = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ"]
    letters += [a + b for a in letters for b in letters]
    return np.arange(len(labels), dtype=float) if list(labels) == letters[: len(labels)] else None


def _evidence(labels: Sequence[str], body: Array, choices: Choices) -> int:
    """How sure we can be that an edge of the block holds labels, not outcomes."""
    numbers, seen = numbered(labels), {plain(cell) for cell in body[:100, :100].flat}
    if numbers is None:
        return NO
    binary, codes = choices.binary, set(map(plain, choices.nodata))
    new, steps = not set(map(plain, labels)) <= seen | codes, np.diff(numbers)
    if not NUMBER.fullmatch(labels[0]):
        return SURELY if new else NO
    counts = numbers[0] in (0, 1) and (steps == 1).all()
    ordered = (steps > 0).all() or (steps < 0).all()
    if binary and len(labels) > 2:
        return SURELY if new and (len(seen - {"", *codes}) <= 2 or ordered) else NO
    if binary:
        return NO if not counts else SURELY if new and len(seen - {""}) > 1 else PERHAPS
    if counts and len(labels) > 2 and (len(labels) > 7 or any(re.search("[.,]", w) for w in seen)):
        return SURELY
    even = len(labels) > 2 and np.allclose(steps, steps[0])
    whole = len(labels) > 2 and not (numbers % 1).any() and any(re.search("[.,]", w) for w in seen)
    return PERHAPS if counts or even or whole or (ordered and len(labels) > 7) else NO


def find_labels(block: pd.DataFrame, known: set[str], choices: Choices) -> tuple[bool, bool]:
    """Whether the top row, and whether the left column, are labels."""
    cells = block.to_numpy()
    top, left = cells[0].tolist(), [cell for cell in cells[1:, 0] if cell]
    inner = [_evidence(edge, cells[1:, 1:], choices) for edge in (top[1:], left)]
    outer = _evidence(top, cells[1:], choices), _evidence([top[0], *left], cells[:, 1:], choices)
    cornered = not top[0] or (has_words(top[:1], known) and not any(outer))
    if cornered and (inner[0] == SURELY or inner == [PERHAPS, SURELY]):
        return True, True
    words = {plain(cell) for cell in top if has_words([cell], known)}
    if not any(outer) and len(words) >= max(2, len(top) / 2):
        raise ValueError(
            f"line {block.index[0]} names the columns {listing(top)}, but no coordinates that "
            "we know: name the two --coordinates, give a --graph, or for a grid give --labels"
        )
    # Two rows that begin with 0 and 1 are far likelier to be data than a numbered pair of rows.
    outer = outer[0], NO if choices.binary and len(cells) == 2 and outer[1] == PERHAPS else outer[1]
    if PERHAPS in outer or all(outer) or (all(inner) and (cornered or SURELY in inner)):
        raise ValueError(
            f"line {block.index[0]} or the first column may hold labels or outcomes: "
            "say which with --labels none, columns, rows or both"
        )
    return outer[0] == SURELY, outer[1] == SURELY
