"""Gibbs sweeps of a binary field on any graph, one site at a time."""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import inlined, kernel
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
    noise = np.empty(y.size, uint32)
    pairs = count_pairs(y, scan.graph.starts, scan.graph.links)
    for row in range(len(out)):
        pairs += _sweep(y, scan, noise)
        record(y, columns, pairs, out[row])


@kernel
def unrecorded_graph_sweeps(y: Array, scan: Scan, sweeps: int) -> None:
    """The same, with no statistics."""
    noise = np.empty(y.size, uint32)
    for _ in range(sweeps):
        _sweep(y, scan, noise)


@inlined
def _sweep(y: Array, scan: Scan, noise: Array) -> np.int64:
    """Draw each site in turn given its neighbours; return the change in the number of pairs."""
    graph, order, table, lanes = scan
    starts, links = graph
    fill(lanes, noise)
    gained = np.int64(0)
    for visit in range(y.size):
        i = order[visit]
        count = around(starts, links, y, i)
        new = np.int64(noise[visit] < table[starts[i] + i + count])
        gained += (new - np.int64(y[i])) * np.int64(count)
        y[i] = new
    return gained


@inlined
def record(y: Array, columns: Array, pairs: np.int64, out: Array) -> None:
    """Write (``columns @ y``, ``pairs``) in ``out``."""
    for j in range(len(columns)):
        total = 0.0
        for i in range(y.size):
            total += columns[j, i] * y[i]
        out[j] = total
    out[-1] = pairs
