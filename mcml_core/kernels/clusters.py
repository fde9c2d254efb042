"""The Swendsen–Wang move, which flips whole clusters and so can change a field's phase."""

from typing import NamedTuple

import numpy as np
from numpy import uint32

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import inlined, kernel
from mcml_core.kernels.generator import CERTAIN, fill
from mcml_core.kernels.graphs import Graph


class Spins(NamedTuple):
    """A field written as exp(Σ pull·s + coupling·Σ s s′), in the spins s = 2y − 1."""

    pull: Array
    coupling: float


@kernel
def cluster_move(y: Array, graph: Graph, spins: Spins, lanes: Array) -> None:
    """One move, in place.

    Neighbours that agree with the coupling's sign are tied at random. Given the ties, the
    clusters are independent, and each is flipped or not by a Gibbs step.
    """
    starts, links = graph
    pull, coupling = spins
    parent = np.arange(y.size).astype(uint32)
    noise = np.empty(links.size // 2 + y.size, uint32)
    fill(lanes, noise)
    tie = -np.expm1(-2 * abs(coupling)) * CERTAIN
    edge = y.size
    tied = np.empty((links.size // 2 + 1, 2), uint32)
    found = 0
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


@inlined
def _root(parent: Array, site: int) -> uint32:
    """The site that stands for a whole cluster. The search shortens the way for the next."""
    i = uint32(site)
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i
