"""Orders and colourings of a graph's sites. No tie is left for a sort to break.

A graph comes as SciPy stores it: site i's neighbours are ``links[starts[i]:starts[i + 1]]``.
"""

import numpy as np

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import kernel

Graph = tuple[Array, Array]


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
            order[found], reached[lowest] = lowest, True
            found += 1
        site = order[visit]
        for neighbour in links[starts[site] : starts[site + 1]]:
            if not reached[neighbour]:
                order[found], reached[neighbour] = neighbour, True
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
