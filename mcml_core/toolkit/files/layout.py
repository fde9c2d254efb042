"""Where in a sheet the data lie: below any title, in a rectangle, under column names."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from mcml_core.toolkit.files.values import NUMBER, Notation, computed, listing, plain, unquoted

MAX_FIELDS = 100_000_000
MAX_TITLE = 100  # lines
Rows = Iterable[tuple[int, Sequence[str]]]  # each with its line


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed text, without the blank lines."""

    rows: list[tuple[str, ...]]
    lines: list[int]
    form: str  # how the file was saved, in words
    notation: Notation
    blanks: int = 0  # rows of bare separators above the first
    row_names: bool = False  # whether the header may lack a name for a first column of row names
    merged: Sequence[str] = ()  # a workbook's ranges, each filled with its value
    is_frame: bool = False  # so its first row is a header, and its first column an index

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return Counter(map(len, reversed(self.rows))).most_common(1)[0][0]

    def describe(self, first: int) -> str:
        """How it was read, and what was passed over, if the data begin in row ``first``."""
        skipped = [f"the title above line {self.lines[first]}"] if first else []
        rows, margins = self.empty_lines(first)
        for count, thing in (rows, "empty row"), (margins, "empty column"):
            skipped += [f"{count:,} {thing}{'s' * (count > 1)}"] if count else []
        text = f"Read as {self.form}{', skipping ' * bool(skipped)}{' and '.join(skipped)}."
        if self.merged:
            text += f" The merged cells, from {self.merged[0]} on, each repeat their value."
        return text

    def empty_lines(self, first: int) -> tuple[int, int]:
        """The numbers of empty rows, and of empty columns beside the data from row ``first`` on."""
        filled = [row for row in self.rows[first:] if any(row)]
        used = [any(k < len(row) and row[k] for row in filled) for k in range(self.width)]
        margins = used.index(True) + used[::-1].index(True) if any(used) else 0
        return self.blanks + sum(not any(row) for row in self.rows), margins

    def part(self, rows: slice) -> "Sheet":
        return replace(self, rows=self.rows[rows], lines=self.lines[rows])

    def block(self, first: int) -> pd.DataFrame:
        """The rows from ``first`` on, indexed by line, without empty margins."""
        part = self.part(slice(first, None))
        rows, lines, width = part.rows, part.lines, part.width
        if len(rows[0]) == width - 1:
            body = [row for row in rows[1:] if any(row)]
            named = any(plain(cell) and not NUMBER.fullmatch(cell) for cell in rows[0])
            named |= width > 3 and rows[0] == tuple(map(str, range(width - 1)))
            if not any(row[-1] for row in body):
                rows[0] = (*rows[0], "")
            elif self.row_names and named and len({row[0] for row in body}) == len(body):
                rows[0] = ("", *rows[0])
        for k, row in enumerate(rows):
            if len(row) != width:
                if any(row[width:]) or (len(row) < width and any(row)):
                    raise ValueError(
                        f"line {lines[k]} has {len(row)} values where the others have {width}: "
                        "write NA in a gap, quote a value with a separator in it, "
                        "and blank out any line that is not data"
                    )
                rows[k] = (row + ("",) * width)[:width]
        cells = np.array(rows, dtype=object)
        filled = cells != ""
        down, across = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        block = pd.DataFrame(cells, lines, dtype=object, copy=False)
        block = block.iloc[: down[-1] + 1, across[0] : across[-1] + 1]
        return without_summary(block)

    def header(self, wanted: Sequence[Sequence[str]]) -> int | None:
        """The first row that holds all the names of any one of the ``wanted`` groups."""
        found = []
        for k, row in enumerate(self.rows[:MAX_TITLE]):
            cells = {unquoted(cell).casefold() for cell in row}
            if any(all(name.strip().casefold() in cells for name in group) for group in wanted):
                found.append(k)
        return min(found, key=lambda k: abs(len(self.rows[k]) - self.width) > 1, default=None)

    def likely_header(self) -> int | None:
        """The fullest row of different words above the data, if it spans half of them."""
        spans = {}
        for k, row in enumerate(self.rows[:MAX_TITLE]):
            words = [cell for cell in row if cell]
            if len(row) - self.width in (-1, 0, 1) and words:
                if not any(map(NUMBER.fullmatch, words)):
                    spans[k] = len(set(words)), -abs(len(row) - self.width)
                elif spans:
                    break
        best = max(spans, key=spans.__getitem__, default=None)
        return best if best is not None and 2 * spans[best][0] >= self.width - 1 else None

    def table(self, header: int) -> pd.DataFrame:
        """The rows below ``header``, in columns that it names."""
        for row, line in zip(self.rows[:header], self.lines, strict=False):
            if len(row) == self.width < 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in row):
                raise ValueError(f"line {line} has data above the header: put the header first")
        block = self.block(header)
        table = block.iloc[1:].set_axis(pd.Index(block.iloc[0].map(unquoted), dtype=object), axis=1)
        table = table[(table.to_numpy() != "").any(axis=1)]
        if table.empty:
            raise ValueError(f"there is no data below the header on line {block.index[0]}")
        return table


def without_summary(block: pd.DataFrame) -> pd.DataFrame:
    if str(block.iat[-1, 0]).casefold().rstrip("s:") in ("total", "sum", "mean", "average"):
        raise ValueError(f"line {block.index[-1]} is a summary, not data: delete it")
    return block


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """The column of this name, in this letter case or else in any."""
    names = list(table.columns)
    found = [n for n in names if n == name]
    found = found or [n for n in names if n.casefold() == name.strip().casefold()]
    if len(found) > 1:
        raise ValueError(f"{len(found)} columns are named {name!r}: rename all but one")
    if not found:
        hint = "".join(f" (did you mean {near!r}?)" for near in get_close_matches(name, names, 1))
        raise ValueError(f"there is no column {name!r}{hint}: choose from {listing(names)}")
    return computed(table[found[0]])


def stacked(block: pd.DataFrame) -> pd.Series:
    """A block's cells, row by row, indexed by line and column."""
    where = pd.MultiIndex.from_product([block.index.tolist(), (block.columns + 1).tolist()])
    return pd.Series(block.to_numpy().ravel(), where, dtype=object)
