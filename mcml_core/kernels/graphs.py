"""Graphs: sums over neighbours, and orders and colourings that leave no tie to chance."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import inlined, kernel


class Graph(NamedTuple):
    """As SciPy stores it: site i's neighbours are ``links[starts[i]:starts[i + 1]]``.

    Indices are unsigned in the hot loops, which spares numba's test for a negative one.
    """

    starts: Array
    links: Array


@inlined
def around(starts: Array, links: Array, values: Array, i: int) -> uint64:
    """The sum of ``values`` over the neighbours of site i."""
    total = uint64(0)
    link = uint64(starts[i])
    last = uint64(starts[i + 1])
    while link + uint64(4) <= last:  # four at a time: a lattice site needs just one pass
        total += uint64(values[links[link]]) + uint64(values[links[link + uint64(1)]])
        total += uint64(values[links[link + uint64(2)]]) + uint64(values[links[link + uint64(3)]])
        link += uint64(4)
    for extra in range(3):
        if link + uint64(extra) < last:
            total += uint64(values[links[link + uint64(extra)]])
    return total


@inlined
def count_pairs(y: Array, starts: Array, links: Array) -> np.int64:
    """The pairs of neighbours that are both present."""
    ends = np.int64(0)
    for i in range(y.size):
        ends += np.int64(y[i] * around(starts, links, y, i))
    return ends // 2


@kernel
def breadth_first(graph: Graph, first: int) -> Array:
    """The sites in the order of a search from ``first``, and then from the lowest not reached."""
    starts, links = graph
    size = starts.size - 1
    order = np.empty(size, np.int64)
    reached = np.zeros(size, np.bool_)
    order[0], reached[first] = first, True
    found, lowest = 1, 0
    for visit in range(size):
        if visit == found:  # this component is done, so begin the next
            while reached[lowest]:
                lowest += 1
            order[found] = lowest
            reached[lowest] = True
            found += 1
        site = order[visit]
        for neighbour in links[starts[site] : starts[site + 1]]:
            if not reached[neighbour]:
                order[found] = neighbour
                reached[neighbour] = True
                found += 1
    return order


@kernel
def greedy_colours(graph: Graph, order: Array) -> Array:
    """Give each site in turn the lowest colour that none of its neighbours has."""
    starts, links = graph
    colours = np.full(order.size, -1)
    taken_for = np.full(order.size + 1, -1)
    for i in order:
        for k in links[starts[i] : starts[i + 1]]:
            taken_for[colours[k]] = i  # an uncoloured neighbour marks the spare last entry
        colours[i] = 0
        while taken_for[colours[i]] == i:
            colours[i] += 1
    return colours
