"""Gibbs sweeps of a binary field on any graph, one site at a time."""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.generator import fill
from mcml_core.kernels.graphs import Graph, around, count_pairs


class Scan(NamedTuple):
    """All that a sweep needs."""

    graph: Graph
    order: Array  # in which to visit the sites
    table: Array  # site i's threshold, given k neighbours present, is table[starts[i] + i + k]
    lanes: Array


@kernel
def graph_sweeps(y: Array, scan: Scan, columns: Array, out: Array) -> None:
    """Gibbs sweeps, in place; each row of ``out`` gets (``columns @ y``, pairs)."""
    graph, order, table, lanes = scan
    starts, links = graph
    noise = np.empty(y.size, uint32)
    pairs = count_pairs(y, starts, links)
    for row in range(len(out)):
        fill(lanes, noise)
        for visit in range(y.size):
            i = order[visit]
            count = around(starts, links, y, i)
            new = np.int64(noise[visit] < table[starts[i] + i + count])
            pairs += (new - np.int64(y[i])) * np.int64(count)
            y[i] = new
        for j in range(len(columns)):
            total = 0.0
            for i in range(y.size):
                total += columns[j, i] * y[i]
            out[row, j] = total
        out[row, -1] = pairs
