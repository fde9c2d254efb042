"""Bare grids of outcomes, one below another, perhaps with labels on their rows and columns."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcml_core.toolkit.files.choices import LABELS, Choices
from mcml_core.toolkit.files.coordinates import positions, stack, step_of
from mcml_core.toolkit.files.layout import MAX_TITLE, Sheet, stacked
from mcml_core.toolkit.files.margins import find_labels, numbered
from mcml_core.toolkit.files.record import SiteData
from mcml_core.toolkit.files.values import (
    NUMBER,
    OUTCOMES,
    UNCOMPUTED,
    YEAR,
    computed,
    has_words,
    plain,
    refuse,
    spellings,
    to_float,
    unquoted,
)


class Grid(NamedTuple):
    """Cells of text, row by row, and each row's and column's place and name."""

    cells: pd.Series
    down: pd.Series
    across: pd.Series


def read_raster(
    sheet: Sheet, cells: pd.Series, shape: tuple[int, int], choices: Choices
) -> SiteData:
    if choices.for_table or choices.replicates or choices.labels not in (None, "none"):
        raise ValueError("a raster is one grid: it takes no option for columns, labels or a graph")
    grid = Grid(cells, *map(_counted, shape))
    return _place([grid], [f"Read as {sheet.form}."], sheet, choices)


def _place(grids: list[Grid], notes: list[str], sheet: Sheet, choices: Choices) -> SiteData:
    """As a table, with a row for each cell."""
    cells = pd.concat([grid.cells for grid in grids])
    down = pd.concat([grid.down.repeat(len(grid.across)) for grid in grids])
    across = pd.concat([g.across.take(np.arange(len(g.cells)) % len(g.across)) for g in grids])
    copies = np.repeat(np.arange(len(grids)), [len(grid.cells) for grid in grids])
    names = {",".join(choices.replicates): copies + 1} if choices.replicates else {}
    names |= {"row": down.index, "col": across.index}
    sites = pd.DataFrame(names, cells.index.get_level_values(0))
    places = stack(sites, down.to_numpy(), across.to_numpy(), copies)
    y, present = sheet.notation.outcomes(cells, choices.binary, choices.present)
    keep = choices.keeps(y)
    return places._replace(notes=notes + places.notes).filled(keep, y[keep], present, {})


def read_grids(sheet: Sheet, choices: Choices) -> SiteData:
    # The words that count as data are the usual outcomes, and any that the last rows repeat.
    last = [plain(cell) for row in sheet.rows[-1000:] for cell in row[:100] if choices.binary]
    repeated = [word for word, count in Counter(last).items() if count > 1]
    declared = map(plain, [choices.present or "", *choices.nodata])
    known = {*OUTCOMES, *declared, *repeated, UNCOMPUTED}
    if sheet.is_frame:
        choices = replace(choices, labels="both")
    starts = [0] if sheet.is_frame else _starts(sheet, known)
    if len(starts) > 1 and not choices.replicates:
        above = max(k for k in range(starts[1]) if any(sheet.rows[k]))
        raise ValueError(
            f"line {sheet.lines[above] + 1} is an empty row inside the grid, or parts two "
            "grids. For separate surveys, give --replicates with any name, such as year. Otherwise "
            "delete the line, or write NA in its cells if it is a row that was not surveyed or has "
            "no sites"
        )
    if len(starts) == 1 and choices.replicates:
        raise ValueError(
            "--replicates needs a table with coordinates, or grids with an empty line between them"
        )
    if sheet.merged and not choices.binary:
        raise ValueError(
            f"the cells {sheet.merged[0]} are merged, so one number would count as several "
            "measurements: unmerge them, and delete any that is a title"
        )
    parts = [sheet.part(slice(*ends)) for ends in pairwise([*starts, len(sheet.rows)])]
    blocks = [part.block(_below_title(part, known)) for part in parts]
    blocks = [block[(block.to_numpy() != "").any(axis=1)] for block in blocks]
    if len(blocks) > 1 and all(b.shape[1] > 2 and not any(b.iloc[0, 1:]) for b in blocks):
        blocks = [block.iloc[1:] for block in blocks]  # each is headed by a number of its own
    grids, kinds = zip(*(_grid(block, known, choices) for block in blocks), strict=True)
    what = "a grid" if len(grids) == 1 else f"{len(grids)} grids"
    found = ", or ".join(kind or "no" for kind in dict.fromkeys(kinds))
    notes = [sheet.describe(_below_title(sheet, known)), f"It is {what} with {found} labels."]
    if choices.missing == "unobserved" and len(grids) == 1 and any(sheet.empty_lines(0)):
        message = (
            "an empty row or column at the edge is taken for a margin, and not summed over: "
            "if it holds sites, write NA in its cells"
        )
        warnings.warn(message, stacklevel=3)
    return _place(list(grids), notes, sheet, choices)


def _grid(block: pd.DataFrame, known: set[str], choices: Choices) -> tuple[Grid, str]:
    """A block as a grid, and which labels it has."""
    computed(stacked(block))
    top, left = LABELS[choices.labels] if choices.labels else find_labels(block, known, choices)
    body = block.iloc[int(top) :, int(left) :]
    if body.empty:
        raise ValueError("there is no data beside the labels: save the data again")
    if top and body.shape[1] > 2 and (again := (block == block.iloc[0]).all(axis=1)[1:]).any():
        raise ValueError(
            f"line {again.idxmax()} repeats the header: put an empty line above it, and give "
            "--replicates"
        )
    if not (choices.binary or choices.labels):
        _require_measurements(body)
    down = _places(stacked(block.iloc[int(top) :, :1])) if left else _counted(len(body))
    across = _places(stacked(block.iloc[:1, int(left) :])) if top else _counted(body.shape[1])
    kind = " and ".join(side for side, has in [("row", left), ("column", top)] if has)
    return Grid(stacked(body), down, across), kind


def _starts(sheet: Sheet, known: set[str]) -> list[int]:
    """The row at which each grid begins, with any title and header of its own."""
    filled = [k for k, row in enumerate(sheet.rows) if any(row)]
    steps = np.diff([sheet.lines[k] for k in filled])
    usual = steps.min() if len(steps) > 1 else 1  # some programs leave a blank after every line
    starts, start, has_data = [0], None, False
    for k, step in zip(filled, [0, *steps], strict=True):
        row = [cell for cell in sheet.rows[k][:1000] if cell]
        is_alone = len(row) == 1 < sheet.width
        is_title = is_alone and (YEAR.fullmatch(row[0]) or has_words(row, known))
        if has_data and start is None and (step > usual or is_title or not any(sheet.rows[k - 1])):
            start = k
        if (start or not has_data) and not is_title and _is_data(row[:20], known):
            starts += [start] if start else []
            start, has_data = None, True
    # Labels that count on from row to row leave no doubt.
    first = _below_title(sheet, known)
    margin = [sheet.rows[k][0] for k in filled if k > first]
    return [0] if _count_on(margin) else starts


def _is_data(row: list[str], known: set[str]) -> bool:
    """Neither a title nor a header."""
    is_title = has_words(row[:1], known) and len(row) < 3
    return not (is_title or has_words(row[1:], known) or _count_on(row[1:]) or _count_on(row))


def _count_on(labels: Sequence[str]) -> bool:
    numbers = numbered(labels)
    return numbers is not None and len(numbers) > 2 and bool((np.diff(numbers) == 1).all())


def _below_title(sheet: Sheet, known: set[str]) -> int:
    """A title has words of its own, and does not fill the grid's width."""
    for k, row in enumerate(sheet.rows[:MAX_TITLE]):
        filled = [cell for cell in row if cell]
        labelled = numbered([r[0] for r in sheet.rows[k : k + 2]]) is not None
        spans = len(row) - sheet.width in (-1, 0) and 2 * len(filled) > len(row) > 1
        if (
            len(filled) == 1 < sheet.width
            and YEAR.fullmatch(filled[0])
            and not _count_on([r[0] for r in sheet.rows[k : k + 3]])
        ):
            continue
        if filled and (not has_words(filled, known) or numbered(filled[1:]) is not None):
            return k
        if ((spans or labelled) and len(row) == sheet.width) or numbered(filled) is not None:
            return k
    raise ValueError("the file has text but no data: give a grid, or a table with a header")


def _counted(size: int) -> pd.Series:
    return pd.Series(np.arange(size, dtype=float), np.arange(size) + 1)


def _places(labels: pd.Series) -> pd.Series:
    """Where the rows or columns belong. Labels may be out of order, or skip an empty line."""
    problem = "is a label given twice: correct it, or leave an empty line between two grids"
    refuse(labels, labels.duplicated().to_numpy(), problem)
    refuse(labels, labels.to_numpy() == "", "is a blank label: fill it in, or delete the line")
    if (numbers := numbered(labels.tolist())) is None:
        return _counted(len(labels)).set_axis(spellings(labels, unquoted))
    return pd.Series(positions(labels, numbers, step_of(numbers, counted=True)), labels.to_numpy())


def _require_measurements(body: pd.DataFrame) -> None:
    """Numbers alone do not say what they are, so look for totals and for coordinates."""
    for side, cells in ("row", body.iloc[:, :20]), ("column", body.iloc[:20].T):
        values = cells.map(lambda word: to_float(word) if NUMBER.fullmatch(word) else 0).to_numpy()
        if (
            min(values.shape) > 2
            and values[-1].any()
            and np.allclose(values[:-1].sum(0), values[-1])
        ):
            raise ValueError(f"the last {side} is the total of the others: delete it")
    if 2 < body.shape[1] <= 20:
        # Two adjacent columns may tell the rows apart, though each has few values.
        frame = pd.DataFrame(spellings(stacked(body)).reshape(body.shape))
        few = ((frame.nunique() <= len(frame) / 2) & (frame != "").all()).to_numpy()
        if any(not frame.duplicated([k, k + 1]).any() for k in np.flatnonzero(few[1:] & few[:-1])):
            raise ValueError(
                "two columns look like coordinates: if this is a table, add a header that names "
                "them x and y; if it is a grid, say which --labels it has"
            )
