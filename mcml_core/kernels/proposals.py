"""Many binary fields at once, one to a column, so that the loops vectorise across them."""

import numpy as np
from numpy import uint32

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.generator import aligned_zeros, fill
from mcml_core.kernels.graphs import Graph


@kernel
def independent_draws(table: Array, log_odds: Array, lanes: Array, y: Array) -> Array:
    """Fill each column of ``y`` with independent sites; return ``log_odds @ y``."""
    noise = aligned_zeros(1, y.shape[1])[0]
    own_lanes = aligned_zeros(4, lanes.shape[1])
    total = aligned_zeros(1, 2 * y.shape[1])[0].view(np.float64)
    own_lanes[:] = lanes
    for i in range(len(y)):
        fill(own_lanes, noise)
        site, threshold, weight = y[i], table[i], log_odds[i]
        for k in range(site.size):
            site[k] = noise[k] < threshold
            total[k] += weight if noise[k] < threshold else 0.0
    return total


@kernel
def column_sums(y: Array, graph: Graph, columns: Array) -> Array:
    """(``columns @ y``, pairs) for each column of ``y``."""
    starts, links = graph
    out = np.zeros((len(columns) + 1, y.shape[1]))
    pairs = np.zeros(y.shape[1], uint32)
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
