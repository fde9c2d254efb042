"""Gibbs sweeps of a binary lattice, sixteen sites at a time.

Pad each row with dead cells to an odd width, and flatten. The checkerboard's colours are then
the even and the odd cells, and if each colour has its own array, a site's four neighbours lie at
fixed offsets in the other one. Half a sweep is one contiguous loop.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float64, uint32, uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import inlined, kernel
from mcml_core.kernels.generator import aligned_zeros, next_bits
from mcml_core.kernels.vectors import LANES, add_up, load, vector


class Board(NamedTuple):
    """Where a lattice's sites lie, once it is padded and flattened."""

    cells: Array  # one for each site
    width: int  # of a padded row
    size: int  # the cells of one colour, rounded up to whole vectors


class Cells(NamedTuple):
    """What sets one cell apart from another. Both arrays are zero at a dead cell."""

    tables: Array  # the thresholds, by colour, neighbours present, and cell
    columns: Array  # the weights of the statistics, by colour, statistic, and cell


def checkerboard(mask: Array) -> Board:
    """Lay out the lattice whose sites are where ``mask`` is true."""
    width = mask.shape[1] + (2 if mask.shape[1] % 2 else 1)  # odd, with a dead cell at the end
    rows, cols = np.nonzero(mask)
    vectors = math.ceil(mask.shape[0] * width // 2 / LANES)
    return Board(cells=(rows * width + cols).astype(uint32), width=width, size=vectors * LANES)


@kernel
def checkerboard_sweeps(y: Array, board: Board, table: Array, seeds: Array, out: Array) -> None:
    """Gibbs sweeps, in place, with one table for all; each row of ``out`` gets (ones, pairs)."""
    cells, width, size = board
    field, margin = _unfold(y, board)
    live = aligned_zeros(2, size)
    lanes = _aligned_copy(seeds)
    for cell in cells:
        live[cell & 1, cell >> 1] = 1
    t0, t1, t2, t3, t4 = table[0], table[1], table[2], table[3], table[4]
    for sweep in range(len(out)):
        ones = pairs = uint32(0)
        for colour in range(2):
            own, other, is_site = field[colour], field[1 - colour], live[colour]
            pairs = uint32(0)  # every pair has one end of each colour, so the second sees them all
            for i in range(uint64(size)):
                count = _count(other, uint64(margin + colour - 1) + i, width)
                threshold = _pick(count, t0, t1, t2, t3, t4)
                new = is_site[i] if next_bits(lanes, i) < threshold else uint32(0)
                own[uint64(margin) + i] = new
                ones = uint32(ones + new)
                pairs = uint32(pairs + count * new)
        out[sweep, 0], out[sweep, 1] = ones, pairs
    _fold(field, margin, cells, y)


@kernel
def uneven_sweeps(y: Array, board: Board, uneven: Cells, seeds: Array, out: Array) -> None:
    """The same with a table for each cell. Each row of ``out`` gains (``columns @ y``, pairs)."""
    cells, width, size = board
    field, margin = _unfold(y, board)
    lanes = _aligned_copy(seeds)
    for sweep in range(len(out)):
        for colour in range(2):
            own, other, t = field[colour], field[1 - colour], uneven.tables[colour]
            pairs = uint32(0)
            for i in range(uint64(size)):
                count = _count(other, uint64(margin + colour - 1) + i, width)
                threshold = _pick(count, t[0, i], t[1, i], t[2, i], t[3, i], t[4, i])
                new = uint32(next_bits(lanes, i) < threshold)
                own[uint64(margin) + i] = new
                pairs = uint32(pairs + count * new)
            out[sweep, -1] = pairs
            for j in range(uneven.columns.shape[1]):
                total = vector(0, float64)
                for i in range(0, size, LANES):
                    total += vector(load(own, margin + i), float64) * load(
                        uneven.columns[colour, j], i
                    )
                out[sweep, j] += add_up(total)
    _fold(field, margin, cells, y)


@inlined
def _aligned_copy(seeds: Array) -> Array:
    lanes = aligned_zeros(4, seeds.shape[1])
    for word in range(4):
        for i in range(seeds.shape[1]):
            lanes[word, i] = seeds[word, i]
    return lanes


@inlined
def _unfold(y: Array, board: Board) -> tuple[Array, int]:
    """One row for each colour, with a margin of dead cells above and below the lattice."""
    cells, width, size = board
    margin = (width // 2 // LANES + 1) * LANES
    field = aligned_zeros(2, size + 2 * margin)
    for i in range(y.size):
        field[cells[i] & 1, margin + (cells[i] >> 1)] = y[i]
    return field, margin


@inlined
def _fold(field: Array, margin: int, cells: Array, y: Array) -> None:
    for i in range(y.size):
        y[i] = field[cells[i] & 1, margin + (cells[i] >> 1)]


@inlined
def _count(other: Array, left: uint64, width: int) -> uint32:
    """How many neighbours are present, for the cell whose left neighbour is ``other[left]``."""
    right = left + uint64(1)
    half = uint64(width // 2)
    return uint32(other[left - half] + other[left] + other[right] + other[right + half])


@inlined
def _pick(count: uint32, t0: uint32, t1: uint32, t2: uint32, t3: uint32, t4: uint32) -> uint32:
    """Four selects vectorise well, where ``table[count]`` would be a slow gather."""
    threshold = t1 if count > 0 else t0
    threshold = t2 if count > 1 else threshold
    threshold = t3 if count > 2 else threshold
    return t4 if count > 3 else threshold
