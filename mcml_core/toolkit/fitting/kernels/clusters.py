"""The Swendsen–Wang move, which flips whole clusters and so can change a field's phase.

Neighbours that agree with the coupling's sign are tied at random. Given the ties, the clusters
are independent, and each is flipped or not by a Gibbs step.

Sixteen chains move at once. In each, every site has a *parent* in its cluster, with a number no
higher than its own. So the parents lead down to a *root*, which stands for the whole cluster.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper
from mcml_core.kernels.generator import CERTAIN, load_words, next_vector, store_words
from mcml_core.kernels.graphs import Graph
from mcml_core.kernels.vectors import LANES, as_bits, first_lane, load, store, vector, where


class Clusters(NamedTuple):
    """A model written as exp(Σ field·s + coupling·Σ s s′) in spins s = 2y − 1, and room to work."""

    field: Array
    coupling: float
    parents: Array  # by site and chain
    keep_log_odds: Array  # for each cluster, the log-odds that it keeps its values
    noise: Array  # one vector of it
    chains: int  # those in use; the other lanes are left as they are


@helper
def cluster_move(y: Array, graph: Graph, clusters: Clusters, lanes: Array) -> None:
    """One move, in place."""
    _tie(y, graph, clusters, lanes)
    count = _weigh(y, clusters)
    _flip(y, clusters, count, lanes)


@helper
def _tie(y: Array, graph: Graph, clusters: Clusters, lanes: Array) -> None:
    """Draw each site's ties to the sites before it, and give it a parent."""
    parents = clusters.parents
    chance = uint32(-np.expm1(-2 * abs(clusters.coupling)) * CERTAIN)
    in_use = (1 << clusters.chains) - 1
    words = load_words(lanes)
    for i in range(uint64(len(y))):
        wanted = load(y, i) ^ (clusters.coupling < 0)
        store(parents, i, vector(i, uint32))
        for link in range(graph.starts[i], graph.starts[i + uint32(1)]):
            k = graph.links[link]
            if k < i:
                bits, words = next_vector(words)
                is_tied = (bits < chance) & (load(y, k) == wanted)
                mine = load(parents, i)
                theirs = load(parents, k)
                # At its first tie a site joins its neighbour's cluster, in all chains at once.
                store(parents, i, where(is_tied & (mine == i), theirs, mine))
                # A later tie may join two clusters. That is rare, and is done chain by chain.
                joining = as_bits(is_tied & (mine != i) & (mine != theirs)) & in_use
                while joining:  # each round takes one chain, and clears its bit
                    _join(parents, i, k, first_lane(joining))
                    joining &= joining - 1
    store_words(lanes, words)


@helper
def _join(parents: Array, i: int, k: int, chain: int) -> None:
    first = _root(parents, i, chain)
    second = _root(parents, k, chain)
    lower = min(first, second)
    parents[first, chain] = parents[second, chain] = parents[i, chain] = lower


@helper
def _root(parents: Array, site: int, chain: int) -> uint32:
    """Follow the parents down, and shorten the way for the next search."""
    i = parents[parents[site, chain], chain]
    while parents[i, chain] != i:
        parents[i, chain] = parents[parents[i, chain], chain]
        i = parents[i, chain]
    return i


@helper
def _weigh(y: Array, clusters: Clusters) -> uint32:
    """Number the clusters of all the chains, and add up their log-odds. Return how many there are.

    Each site's parent gives way to its cluster's number. The parent came earlier, so it has one.
    """
    parents, keep_log_odds = clusters.parents, clusters.keep_log_odds
    count = uint32(0)
    for i in range(uint64(len(y))):
        field = 2 * clusters.field[i]
        for chain in range(uint64(clusters.chains)):
            parent = parents[i, chain]
            parents[i, chain] = count  # which stands only if this site is its own parent
            number = parents[i, chain] = parents[parent, chain]
            keep_log_odds[count] = 0
            count = uint32(count + (parent == i))
            keep_log_odds[number] += field * (2.0 * y[i, chain] - 1)
    return count


@helper
def _flip(y: Array, clusters: Clusters, count: int, lanes: Array) -> None:
    """Replace each cluster's log-odds by 1 for a flip, or by 0; then let every site obey."""
    numbers, keep_log_odds, noise = clusters.parents, clusters.keep_log_odds, clusters.noise
    words = load_words(lanes)
    for number in range(count):
        if number % LANES == 0:
            bits, words = next_vector(words)
            store(noise, 0, bits)
        # A flip has the probability 1/(1 + e^log_odds). The cap only prevents an overflow.
        odds = np.exp(min(keep_log_odds[number], 50.0))
        keep_log_odds[number] = noise[number % LANES] * (1 + odds) < CERTAIN
    store_words(lanes, words)
    for i in range(uint64(len(y))):
        for chain in range(uint64(clusters.chains)):
            y[i, chain] ^= keep_log_odds[numbers[i, chain]] > 0
