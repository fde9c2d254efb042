"""Compiled loops: the Gibbs sampler of a Gaussian field, and the size of a Cholesky factor."""

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.graphs import Graph


@kernel
def gaussian_sweeps(z: Array, graph: Graph, order: Array, association: float, noise: Array) -> None:
    """One sweep of ``z`` for each row of ``noise``, which is overwritten with the new state."""
    starts, links = graph
    for row in noise:
        for i in order:
            around = 0.0
            for link in range(starts[i], starts[i + 1]):
                around += z[links[link]]
            z[i] = row[i] = association * around + row[i]


@kernel
def count_fill(graph: Graph, most: int) -> Array:
    """The entries in each column of a Cholesky factor. It stops once there are over ``most``.

    Eliminating a site joins its later neighbours, the first of which is its *parent*. So row i has
    an entry for each site on the way, from parent to parent, between an earlier neighbour and i.
    """
    starts, links = graph
    size = starts.size - 1
    counts = np.ones(size, np.int64)
    parent = np.full(size, -1)
    seen_in = np.full(size, -1)
    total = 0
    for i in range(size):
        for link in range(starts[i], starts[i + 1]):
            k = np.int64(links[link])
            while k < i and seen_in[k] != i:
                seen_in[k] = i
                counts[k] += 1
                total += 1
                if parent[k] < 0:
                    parent[k] = i
                k = parent[k]
        if total > most:
            break
    return counts
