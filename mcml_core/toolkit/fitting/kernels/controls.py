"""Control variates of sixteen binary fields: sums whose mean under the model is known to be zero.

Each is Σᵢ (yᵢ − P(yᵢ = 1 | rest)) gᵢ, in which gᵢ does not depend on yᵢ. We call the first factor
the site's *residual*.
"""

from typing import NamedTuple

from numpy import float32, float64, uint32, uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper
from mcml_core.kernels.generator import CERTAIN
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.graphs import Graph
from mcml_core.kernels.vectors import Vector, load, store, vector
from mcml_core.toolkit.fitting.kernels.neighbours import threshold

#: Sites that are summed together in single precision, which is twice as fast as double. So few
#: lose no digit that matters, and their residuals stay in the processor's nearest cache.
STRETCH = 128
NEIGHBOURHOOD_CONTROLS = 9


class SparseRows(NamedTuple):
    """A matrix without its zeros, of which a factor's rows are nearly full."""

    starts: Array  # row j has the entries from starts[j] up to starts[j + 1]
    places: Array  # of each entry, in its row
    values: Array


class Controls(NamedTuple):
    """For each row of ``weights``, g is that row, and then that times the neighbours present.

    After the first row's pair come nine more variates, whose g describe the wider neighbourhood
    and the whole field. So the most useful come first, for a run too short to use them all.
    """

    weights: SparseRows  # every row's part in the first stretch of sites, then in the second, …
    residuals: Array  # room for those of a stretch of sites
    out: Array  # by record, variate and chain


def count_controls(rows: int) -> int:
    """How many variates there are, for so many rows of weights."""
    return 2 * rows + NEIGHBOURHOOD_CONTROLS


@helper
def add_control_variates(y: Array, scan: Scan, counts: Array, room: Controls, out: Array) -> None:
    """Sum the variates in ``out``, which starts at zero. ``counts`` holds each site's n.

    With n the neighbours present, rows 0 and 1 have g = 1 and n; rows 2 to 7 are u0 to u5; and
    rows 8 to 10 are made at the end, from v0 to v2. Then come the other weights' pairs.
    """
    weights, residuals, _ = room
    rows = (len(out) - NEIGHBOURHOOD_CONTROLS) // 2
    ones = own = own_counted = vector(0, float64)
    for start in range(0, len(y), STRETCH):
        first = uint64(start)
        stop = uint64(min(start + STRETCH, len(y)))
        u0 = u1 = u2 = u3 = u4 = u5 = v0 = v1 = v2 = vector(0, float32)
        for i in range(first, stop):
            count = vector(load(counts, i), uint32)
            value = vector(load(y, i), float32)
            residual = value - vector(threshold(scan, i, count), float32) * (1 / CERTAIN)
            store(residuals, i - first, residual)
            n = vector(count, float32)
            beyond, spread = _two_steps_away(scan.graph, counts, i, value)
            u0 += residual * n * n
            u1 += residual * n * n * n
            u2 += residual * beyond
            u3 += residual * beyond * n
            u4 += residual * beyond * beyond
            u5 += residual * spread
            v0 += value
            v1 += residual * value
            v2 += residual * value * n
        for row, total in enumerate((u0, u1, u2, u3, u4, u5)):
            _add(out, 2 + row, total)
        ones += v0
        own += v1
        own_counted += v2

        for j in range(rows):
            part = start // STRETCH * rows + j
            plain = counted = vector(0, float32)
            for entry in range(weights.starts[part], weights.starts[part + 1]):
                place = weights.places[entry]
                term = load(residuals, place) * weights.values[entry]
                plain += term
                counted += term * load(counts, first + place)
            row = 2 * j + NEIGHBOURHOOD_CONTROLS if j else 0
            _add(out, row, plain)
            _add(out, row + 1, counted)

    # In three of the nine, g is r, r·n and r², where r = ones − yᵢ counts the others present.
    # They follow from sums that we have, since the first row of the weights is all ones.
    store(out, 8, ones * load(out, 0) - own)
    store(out, 9, ones * load(out, 1) - own_counted)
    store(out, 10, ones * ones * load(out, 0) - (ones * 2 - 1) * own)


@helper
def _two_steps_away(graph: Graph, counts: Array, i: int, value: Vector) -> tuple[Vector, Vector]:
    """The sum, and the sum of squares, of the neighbours' own counts, with site i left out."""
    total = squares = vector(0, float32)
    for link in range(graph.starts[i], graph.starts[i + uint32(1)]):
        others = vector(load(counts, graph.links[link]), float32) - value
        total += others
        squares += others * others
    return total, squares


@helper
def _add(out: Array, row: int, terms: Vector) -> None:
    store(out, row, load(out, row) + terms)
