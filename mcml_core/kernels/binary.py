"""Samplers for fields of zeros and ones.

All of them compare a 31-bit random integer with a threshold, the probability of a one times
2³¹. Integer arithmetic gives the same chain on every processor, and leaves no branch to stop
the compiler from updating sixteen sites in one instruction. Each of those *lanes* has its own
small generator, xoshiro128++, whose four words of state are a column of ``lanes``.

A graph comes as SciPy stores it: site i's neighbours are ``links[starts[i]:starts[i + 1]]``.
Indices are unsigned in the hot loops, which spares numba's test for a negative one.
"""

import numpy as np
from numpy import uint32, uint64

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import inlined, kernel
from mcml_core.kernels.graphs import Graph

CERTAIN = 2**31
VECTOR = 16  # 32-bit lanes in the widest vector register
Board = tuple[Array, int, int]


def thresholds(probabilities: Array) -> Array:
    """Express probabilities on the scale of the random integers."""
    return np.rint(probabilities * CERTAIN).astype(uint32)


def new_lanes(rng: np.random.Generator, count: int = 64) -> Array:
    """Seed ``count`` generators (an even number) from ``rng``."""
    if isinstance(rng.bit_generator, np.random.PCG64):  # the usual one: the same bits, sooner
        return rng.bit_generator.random_raw((4, count // 2)).view(uint32)
    return rng.integers(2**64, size=(4, count // 2), dtype=uint64).view(uint32)


@inlined
def _random(lanes: Array, i: int) -> uint32:
    """Advance lane i. The casts keep numba from widening everything to 64 bits."""
    a, b, c, d = lanes[0, i], lanes[1, i], lanes[2, i], lanes[3, i]
    total = uint32(a + d)
    bits = uint32(uint32(total << uint32(7) | total >> uint32(25)) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    lanes[0, i], lanes[1, i], lanes[2, i] = a ^ d, b ^ c, c ^ (b << uint32(9))
    lanes[3, i] = d << uint32(11) | d >> uint32(21)
    return uint32(bits >> uint32(1))


@kernel
def _fill(lanes: Array, noise: Array) -> None:
    for first in range(0, noise.size, lanes.shape[1]):
        block = noise[first : first + lanes.shape[1]]
        for i in range(block.size):
            block[i] = _random(lanes, i)


@kernel
def _aligned(rows: int, columns: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(rows * columns + VECTOR, uint32)
    skip = (VECTOR - np.int64(room.ctypes.data // 4) % VECTOR) % VECTOR
    return room[skip : skip + rows * columns].reshape((rows, columns))


# Lattices. Pad each row with dead cells to an odd width and flatten. The checkerboard's colours
# are then the even and the odd cells, and if each colour has its own array, a site's four
# neighbours lie at fixed offsets in the other one. Half a sweep is one contiguous loop.


def checkerboard(mask: Array) -> Board:
    """Each site's cell in the flattened lattice, the padded width, and the lanes a colour."""
    width = (mask.shape[1] + 1) | 1
    rows, cols = np.nonzero(mask)
    lanes = -(-(mask.shape[0] * width // 2) // VECTOR) * VECTOR
    return (rows * width + cols).astype(uint32), width, lanes


@inlined
def _unfold(y: Array, board: Board) -> tuple[Array, int]:
    """One row for each colour, with a margin of dead cells above and below the lattice."""
    cells, width, lanes = board
    margin = (width // 2 // VECTOR + 1) * VECTOR
    field = _aligned(2, lanes + 2 * margin)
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
    right, half = left + uint64(1), uint64(width // 2)
    return uint32(other[left - half] + other[left] + other[right] + other[right + half])


@inlined
def _pick(count: uint32, t0: uint32, t1: uint32, t2: uint32, t3: uint32, t4: uint32) -> uint32:
    """Four selects vectorise well, where ``table[count]`` would be a slow gather."""
    threshold = t1 if count > 0 else t0
    threshold = t2 if count > 1 else threshold
    threshold = t3 if count > 2 else threshold
    return t4 if count > 3 else threshold


@kernel
def checkerboard_sweeps(y: Array, board: Board, table: Array, seeds: Array, out: Array) -> None:
    """Gibbs sweeps, in place, with one table for all; each row of ``out`` gets (ones, pairs)."""
    cells, width, size = board
    field, margin = _unfold(y, board)
    live, lanes = _aligned(2, size), _aligned(4, size)
    for cell in cells:
        live[cell & 1, cell >> 1] = 1
    for word in range(4):
        for i in range(size):
            lanes[word, i] = seeds[word, i]
    t0, t1, t2, t3, t4 = table[0], table[1], table[2], table[3], table[4]
    for sweep in range(len(out)):
        ones = pairs = uint32(0)
        for colour in range(2):
            own, other, is_site = field[colour], field[1 - colour], live[colour]
            pairs = uint32(0)  # every pair has one end of each colour, so the second sees them all
            for i in range(uint64(size)):
                count = _count(other, uint64(margin + colour - 1) + i, width)
                threshold = _pick(count, t0, t1, t2, t3, t4)
                new = is_site[i] if _random(lanes, i) < threshold else uint32(0)
                own[uint64(margin) + i] = new
                ones, pairs = uint32(ones + new), uint32(pairs + count * new)
        out[sweep, 0], out[sweep, 1] = ones, pairs
    _fold(field, margin, cells, y)


@kernel
def unrecorded_sweeps(y: Array, board: Board, tables: Array, lanes: Array, sweeps: int) -> None:
    """The same with a threshold ``tables[colour, count, i]`` for each cell, and no statistics."""
    cells, width, size = board
    field, margin = _unfold(y, board)
    for _ in range(sweeps):
        for colour in range(2):
            own, other, t = field[colour], field[1 - colour], tables[colour]
            for i in range(uint64(size)):
                count = _count(other, uint64(margin + colour - 1) + i, width)
                threshold = _pick(count, t[0, i], t[1, i], t[2, i], t[3, i], t[4, i])
                own[uint64(margin) + i] = _random(lanes, i) < threshold
    _fold(field, margin, cells, y)


# Any graph


@inlined
def _around(starts: Array, links: Array, values: Array, i: int) -> uint64:
    """The sum of ``values`` over the neighbours of site i."""
    total, link, last = uint64(0), uint64(starts[i]), uint64(starts[i + 1])
    while link + uint64(4) <= last:  # four at a time: a lattice site needs just one pass
        total += uint64(values[links[link]]) + uint64(values[links[link + uint64(1)]])
        total += uint64(values[links[link + uint64(2)]]) + uint64(values[links[link + uint64(3)]])
        link += uint64(4)
    for extra in range(3):
        if link + uint64(extra) < last:
            total += uint64(values[links[link + uint64(extra)]])
    return total


@inlined
def _pairs(y: Array, starts: Array, links: Array) -> np.int64:
    ends = np.int64(0)
    for i in range(y.size):
        ends += np.int64(y[i] * _around(starts, links, y, i))
    return ends // 2


@inlined
def _project(columns: Array, y: Array, out: Array) -> None:
    for j in range(len(columns)):
        total = 0.0
        for i in range(y.size):
            total += columns[j, i] * y[i]
        out[j] = total


@kernel
def graph_sweeps(
    y: Array, graph: Graph, order: Array, table: Array, columns: Array, lanes: Array, out: Array
) -> None:
    """Gibbs sweeps of any graph, in place; each row of ``out`` gets (``columns @ y``, pairs).

    The threshold of site i with ``count`` neighbours present is ``table[starts[i] + i + count]``.
    """
    starts, links = graph
    noise = np.empty(y.size, uint32)
    pairs = _pairs(y, starts, links)
    for sweep in range(len(out)):
        _fill(lanes, noise)
        for visit in range(y.size):
            i = order[visit]
            count = _around(starts, links, y, i)
            new = np.int64(noise[visit] < table[starts[i] + i + count])
            pairs += (new - np.int64(y[i])) * np.int64(count)
            y[i] = new
        _project(columns, y, out[sweep])
        out[sweep, -1] = pairs


@kernel
def independent_draws(table: Array, log_odds: Array, lanes: Array, y: Array) -> Array:
    """Fill each column of ``y`` with independent sites; return ``log_odds @ y``."""
    noise, own_lanes = _aligned(1, y.shape[1])[0], _aligned(4, lanes.shape[1])
    total = _aligned(1, 2 * y.shape[1])[0].view(np.float64)
    own_lanes[:] = lanes
    for i in range(len(y)):
        _fill(own_lanes, noise)
        site, threshold, weight = y[i], table[i], log_odds[i]
        for k in range(site.size):
            site[k] = noise[k] < threshold
            total[k] += weight if noise[k] < threshold else 0.0
    return total


@kernel
def column_sums(y: Array, graph: Graph, columns: Array) -> Array:
    """(``columns @ y``, pairs) for each column of ``y``."""
    starts, links = graph
    out, pairs = np.zeros((len(columns) + 1, y.shape[1])), np.zeros(y.shape[1], uint32)
    for i in range(len(y)):
        site = y[i]
        for j in range(len(columns)):
            total, weight = out[j], columns[j, i]
            for k in range(site.size):
                total[k] += weight * site[k]
        for neighbour in links[starts[i] : starts[i + 1]]:
            if neighbour < i:
                other = y[neighbour]
                for k in range(site.size):
                    pairs[k] += site[k] & other[k]
    for k in range(pairs.size):
        out[-1, k] = pairs[k]
    return out.T


@inlined
def _root(parent: Array, site: int) -> uint32:
    i = uint32(site)
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def cluster_move(y: Array, graph: Graph, pull: Array, coupling: float, lanes: Array) -> None:
    """One Swendsen–Wang move, in place, for exp(Σ pull·s + coupling·Σ s s′) with s = 2y − 1.

    Neighbours that agree with the coupling's sign are tied at random. Given the ties, the
    clusters are independent, and each is flipped or not by a Gibbs step.
    """
    starts, links = graph
    parent, noise = np.arange(y.size).astype(uint32), np.empty(links.size // 2 + y.size, uint32)
    _fill(lanes, noise)
    tie, edge = -np.expm1(-2 * abs(coupling)) * CERTAIN, y.size
    tied, found = np.empty((links.size // 2 + 1, 2), uint32), 0
    for i in range(y.size):
        for link in range(starts[i], starts[i + 1]):
            k = links[link]
            if k < i:
                # Write every edge, and keep it only if tied: a random branch would cost more.
                tied[found, 0], tied[found, 1] = i, k
                found += ((y[i] == y[k]) == (coupling > 0)) & (noise[edge] < tie)
                edge += 1
    for pair in range(found):
        parent[_root(parent, tied[pair, 0])] = _root(parent, tied[pair, 1])
    stay = np.zeros(y.size)  # log-odds that a cluster keeps its values
    for i in range(y.size):
        parent[i] = _root(parent, i)
        stay[parent[i]] += 2 * pull[i] * (2.0 * y[i] - 1)
    flip = np.zeros(y.size, np.uint8)
    for i in range(y.size):
        if parent[i] == i:
            flip[i] = noise[i] * (1 + np.exp(min(stay[i], 50.0))) < CERTAIN
    for i in range(y.size):
        y[i] ^= flip[parent[i]]


NEIGHBOURHOOD_CONTROLS = 9


@kernel
def control_variates(y: Array, graph: Graph, table: Array, weights: Array, out: Array) -> None:
    """Fill ``out`` with sums Σᵢ (yᵢ − P(yᵢ = 1 | rest)) gᵢ, in which gᵢ does not depend on yᵢ.

    Each has mean zero under the model. First g is each row of ``weights``, alone and times the
    count of neighbours present; then come functions of the wider neighbourhood.
    """
    starts, links = graph
    counts, squares = np.empty(y.size, uint32), np.empty(y.size, uint64)
    residual, beyond, spread = np.empty(y.size), np.empty(y.size), np.empty(y.size)
    ones = 0
    for i in range(y.size):
        count = _around(starts, links, y, i)
        counts[i], squares[i] = count, count * count
        residual[i] = y[i] - table[starts[i] + uint64(i) + count] / CERTAIN
        ones += y[i]
    for i in range(y.size):
        # Sum and sum of squares of the neighbours' own counts, with site i taken out of them.
        own = np.int64(y[i]) * np.int64(starts[i + 1] - starts[i])
        total = np.int64(_around(starts, links, counts, i))
        beyond[i] = total - own
        spread[i] = np.int64(_around(starts, links, squares, i)) - 2 * y[i] * total + own
    for j in range(len(weights)):
        plain = scaled = 0.0
        for i in range(y.size):
            plain += residual[i] * weights[j, i]
            scaled += residual[i] * weights[j, i] * counts[i]
        out[2 * j], out[2 * j + 1] = plain, scaled
    u0 = u1 = u2 = u3 = u4 = u5 = u6 = u7 = u8 = 0.0
    for i in range(y.size):
        e, n, b, rest = residual[i], float(counts[i]), beyond[i], float(ones - y[i])
        u0, u1, u2 = u0 + e * n * n, u1 + e * b, u2 + e * b * n
        u3, u4, u5 = u3 + e * rest, u4 + e * rest * n, u5 + e * spread[i]
        u6, u7, u8 = u6 + e * n * n * n, u7 + e * b * b, u8 + e * rest * rest
    for j, value in enumerate((u0, u1, u2, u3, u4, u5, u6, u7, u8)):
        out[2 * len(weights) + j] = value


@kernel
def measured_sweeps(
    y: Array,
    gibbs: tuple[Graph, Array, Array, Array, Array],
    out: Array,
    clusters: tuple[Array, float],
    variates: tuple[Array, Array],
    thinning: tuple[Board, Array, Array, int],
) -> None:
    """`graph_sweeps` with three extras, each of which an empty array or a zero switches off.

    Every second row follows a cluster move; each row's control variates are recorded; and
    unrecorded Gibbs sweeps come before each row.
    """
    graph, order, table, columns, lanes = gibbs
    (pull, coupling), (weights, controls) = clusters, variates
    board, tables, board_lanes, skipped = thinning
    starts, links = graph
    ignored = np.empty((skipped, out.shape[1]))
    for row in range(len(out)):
        if tables.size:
            unrecorded_sweeps(y, board, tables, board_lanes, skipped)
        elif skipped:
            graph_sweeps(y, graph, order, table, columns[:0], lanes, ignored)
        if pull.size and row % 2:
            cluster_move(y, graph, pull, coupling, lanes)
            out[row, -1] = _pairs(y, starts, links)
            _project(columns, y, out[row])
        else:
            graph_sweeps(y, graph, order, table, columns, lanes, out[row : row + 1])
        if controls.size:
            control_variates(y, graph, table, weights, controls[row])
