"""From coordinates, in any unit, to places on a lattice. ``copies`` numbers the replicates."""

from collections import Counter

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files.record import Places
from mcml_core.toolkit.files.values import Notation, refuse

MAX_CELLS = 25_000_000
TOLERANCE = 0.05  # of a step: room for 0.33, 0.67, 1.00
COUNTED = ("row", "col", "column")


def require_room(rows: float, cols: float) -> None:
    if not rows * cols <= MAX_CELLS:
        raise ValueError(
            f"the sites span {rows:,.0f}×{cols:,.0f} cells, over the limit of {MAX_CELLS:,}: "
            "look for a mistyped number, or give the neighbours as a --graph"
        )


def _lines(values: Array, copies: Array | int) -> pd.DataFrame:
    """The lines of sites, in order: each one's ``copy``, where it is ``at``, and its ``size``."""
    frame = pd.DataFrame({"copy": copies, "at": values})
    return frame.groupby(["copy", "at"], as_index=False).size()


def step_of(values: Array, counted: bool = False, copies: Array | int = 0) -> float:
    """The usual gap between lines of sites. The least gap would let one slip halve the step."""
    copy, levels, counts = _lines(values, copies).to_numpy().T
    gaps, support = np.diff(levels), np.minimum(counts[1:], counts[:-1])
    real = (np.diff(copy) == 0) & (gaps > 1e-12 * np.abs(levels).max())  # 0.1 + 0.2 is 0.3
    gaps, support = gaps[real], support[real]
    if not gaps.size or (counted and gaps.min() == 1 and gaps.mean() <= 3):
        return 1.0
    usual = np.quantile(gaps, 0.5, weights=support, method="inverted_cdf")
    # Rounded coordinates give the step best over a long distance.
    steps = np.rint(gaps / usual)
    regular = (np.abs(gaps / usual - steps) < 2 * TOLERANCE) & (steps <= 5)
    return float(gaps[regular].sum() / steps[regular].sum())


def positions(cells: pd.Series, values: Array, step: float, copies: Array | int = 0) -> Array:
    """How many steps each value is from its copy's least, as floats, since there may be many."""
    lines = _lines(values, copies)
    by_copy = lines.groupby("copy")
    origin = lines["at"][by_copy["size"].idxmax()].to_numpy()  # the fullest line is no slip
    steps = (values - origin[copies]) / step
    problem = (
        f"is off the regular grid, whose step seems to be {step:.6g}: correct it, "
        "give the --spacing, or give the neighbours as a --graph"
    )
    refuse(cells, np.abs(steps - np.rint(steps)) > TOLERANCE, problem)
    return np.rint(steps) - np.rint((by_copy["at"].min().to_numpy() - origin) / step)[copies]


def stack(sites: pd.DataFrame, down: Array, across: Array, copies: Array) -> Places:
    """One lattice, in which each copy lies below the last, and an empty row keeps them apart."""
    extents = pd.DataFrame({"down": down, "across": across}).groupby(copies).max() + 1
    require_room(extents["down"].sum() + len(extents) - 1, extents["across"].max())
    heights, widths = extents.to_numpy(int).T
    tops = np.cumsum(np.r_[0, heights + 1])
    cells = ((tops[copies] + down) * widths.max() + across).astype(np.int64)
    notes = []
    if len(heights) > 1:
        shapes = Counter(f"{rows}×{cols}" for rows, cols in zip(heights, widths, strict=True))
        listed = ", ".join(f"{count:,} of {shape}" for shape, count in shapes.most_common(5))
        listed += ", …" * (len(shapes) > 5)
        notes.append(f"The replicates ({listed}) are stacked, with an empty row between.")
    shape = int(tops[-1]) - 1, int(widths.max())
    return Places(sites, cells, shape, notes, unlisted=int(heights @ widths) - len(cells))


def locate(
    axes: list[pd.Series], copies: Array, notation: Notation, spacing: list[float]
) -> Places:
    """The places of a table's rows. Every copy has its own origin, and all have the same steps."""
    values = [notation.numbers(cells) for cells in axes]
    for cells, value in zip(axes, values, strict=True):
        refuse(cells, np.isnan(value), "is no coordinate: fill it in, or delete the line")
    counted = [cells.name.casefold() in COUNTED for cells in axes]
    steps = (2 * spacing)[:2] or list(map(step_of, values, counted, [copies] * 2))
    down, across = found = list(map(positions, axes, values, steps, [copies] * 2))
    places = stack(pd.concat(axes, axis=1), down, across, copies)

    if not spacing:
        for k, other in (0, 1), (1, 0):
            # Are rows 1, 3, 5 neighbours, or are rows 2 and 4 not listed?
            confirmed = found[other].max() > 1 and steps[other] != 1
            doubtful = (found[k].max() == 1 and not confirmed) or (counted[k] and steps[other] == 1)
            if doubtful and steps[k] > 1 and steps[k].is_integer() and found[k].any():
                raise ValueError(
                    f"column {axes[k].name!r} goes in steps of {steps[k]:.0f}, which may join "
                    "neighbours or skip cells that are not listed: give the --spacing"
                )
        taken = np.full(places.shape, -1, np.int32)
        taken.flat[places.cells] = copies
        pairs = [a[(a >= 0) & (b >= 0)] for t in (taken, taken.T) for a, b in [(t[1:], t[:-1])]]
        sizes = np.bincount(taken[taken >= 0])
        if (4 * np.bincount(np.concatenate(pairs), minlength=sizes.size) < sizes - 1).any():
            raise ValueError(
                f"columns {axes[0].name!r} and {axes[1].name!r} look irregular, since most sites "
                f"{'of a replicate ' * (sizes.size > 1)}would have no neighbour: "
                "give the --spacing, or the neighbours as a --graph"
            )
    rows, cols = (f"{a.name!r} (step {step:.6g})" for a, step in zip(axes, steps, strict=True))
    return places._replace(notes=[f"Rows are {rows} and columns are {cols}.", *places.notes])
