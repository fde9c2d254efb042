"""Exact answers for a binary field, by the transfer matrix.

Add the sites one at a time. If each one's earlier neighbours are all among the last w sites, the
sum over everything before those can be done once for each of their 2ʷ states. On a lattice w is
the short side, so the cost is linear in the length and exponential in the width.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.graphs import breadth_first
from mcml_core.kernels.transfer import add_log_weights, add_moments, add_shares, add_weights
from mcml_core.kernels.weights import normalise, weighted_moments
from mcml_core.likelihood import Moments
from mcml_core.models.binary.coding import CodedSites
from mcml_core.models.spatial import Sites, as_graph

MAX_WIDTH = 22
MAX_WORK = 1e11  # numbers updated in one pass: a minute or two
MAX_BYTES = 2e9
MAX_SHARES = 6e7  # kept for the pass backwards: half a gigabyte, and a few seconds
MAX_SEARCHED_SITES = 100_000  # over all the searches for a narrow order, so that refusal is quick


class TransferMatrix:
    """Sums exp(θ·t(y)) over all y."""

    def __init__(self, sites: CodedSites) -> None:
        edges = sites.adjacency.tocoo()
        self.order = order = _narrowest_order(sites)
        place = np.argsort(order)
        lag = place[edges.row] - place[edges.col]
        self.width = int(lag.max(initial=1))
        self.sites = sites
        self.gains = sites.gains[order]
        self.require_feasible(0)
        # For each site, the bits of the frontier that are its neighbours.
        bits = np.bincount(edges.row[lag > 0], 2.0 ** (self.width - lag[lag > 0]), sites.size)
        self.neighbour_bits = bits[order].astype(np.uint32)
        self.most_neighbours = int(sites.degrees.max())

    def require_feasible(self, size: int) -> None:
        """Refuse a pass that carries the moments of ``size`` statistics, if it is too large."""
        numbers = (size + 1) * (size + 2) / 2 * 2.0 ** min(self.width, 64)
        # However narrow the frontier, each site costs a call from Python.
        work = len(self.gains) * max(numbers, 10_000)
        if self.width > MAX_WIDTH or work > MAX_WORK or 16 * numbers > MAX_BYTES:
            raise ValueError(
                f"model is too large for exact answers: {len(self.gains):,} sites, {self.width} "
                f"wide. The limits are a width of {MAX_WIDTH}, {MAX_WORK:.0e} operations and "
                f"{MAX_BYTES / 1e9:.0f} GB a pass. Use the Monte Carlo fit instead."
            )

    def log_c(self, theta: Array) -> float:
        """log c(θ) alone, which is several times quicker."""
        return self._sum(theta, size=0).log_c + float(theta @ self.sites.offset)

    def moments(self, theta: Array) -> Moments:
        """log c(θ), and the mean and covariance of t."""
        log_c, mean, covariance = self._sum(theta, size=len(theta))
        offset = self.sites.offset
        return Moments(log_c + float(theta @ offset), mean + offset, covariance)

    def marginals(self, theta: Array) -> Array:
        """Each site's probability of being present: one pass forwards, and one back."""
        count, states = len(self.gains), 2**self.width
        if count * states > MAX_SHARES:
            raise ValueError("model is too large for exact marginal probabilities")
        frontiers = np.arange(states, dtype=np.uint32)
        weights, new_weights = np.zeros((2, states))
        shares = np.empty((count, states))
        for k, potential in enumerate(self._log_potentials(theta)):
            counts = np.bitwise_count(frontiers & self.neighbour_bits[k])
            add_log_weights(weights, counts, potential, new_weights, shares[k])
            weights, new_weights = new_weights, weights

        # Undo each step: forget the newest site, and recover the oldest from its share.
        chances, means = normalise(weights)[1], np.empty(count)
        for site, share in zip(self.order[::-1], shares[::-1], strict=True):
            means[site] = chances[states // 2 :].sum()
            split = np.column_stack([chances * (1 - share), chances * share])
            chances = split.reshape(2, states).sum(axis=0)
        return means

    def _log_potentials(self, theta: Array) -> Array:
        """What each site adds to θ·t(y), by its value and its earlier neighbours present."""
        present = np.arange(min(self.most_neighbours, self.width) + 1)
        log_potentials = np.zeros((len(self.gains), 2, present.size))
        log_potentials[:, 1] = (
            self.gains @ theta[:, None] + self.sites.pair_gain * theta[-1] * present
        )
        return log_potentials

    def _sum(self, theta: Array, size: int) -> Moments:
        """One pass, for t less its offset, carrying the moments of ``size`` statistics."""
        self.require_feasible(size)
        coupling = self.sites.pair_gain * theta[-1]
        log_potentials = self._log_potentials(theta)
        largest = log_potentials.max(axis=(1, 2))
        log_potentials -= largest[:, None, None]

        # The scale is always kept as a logarithm. The weights need be only if the coupling is so
        # strong that one which underflows now could come to matter later.
        in_logs = abs(coupling) * self.width * self.most_neighbours > 500
        potentials = log_potentials if in_logs else np.exp(log_potentials)

        # Start from a frontier of w imaginary sites, which multiply the sum by 2ʷ.
        log_c = largest.sum() - self.width * np.log(2)
        total = 1.0
        frontiers = np.arange(2**self.width, dtype=np.uint32)
        weights, new_weights = np.full((2, frontiers.size), 0.0 if in_logs else 1.0)
        lower = np.tril_indices(size)
        given, new_given = np.zeros((2, size + lower[0].size, frontiers.size))
        shares = np.empty(frontiers.size) if size else None
        counts_for = lru_cache(16)(lambda bits: np.bitwise_count(frontiers & bits))

        for bits, potential, gain in zip(self.neighbour_bits, potentials, self.gains, strict=True):
            counts = counts_for(bits)
            log_c += np.log(total)
            if in_logs:
                add_log_weights(weights, counts, potential, new_weights, shares)
            elif shares is None:
                total = add_weights(weights, counts, potential / total, new_weights)
            else:
                total = add_shares(weights, counts, potential / total, new_weights, shares)
            if shares is not None:
                add_moments(given, counts, shares, gain, self.sites.pair_gain, new_given)
            weights, new_weights = new_weights, weights
            given, new_given = new_given, given

        log_total, chances = normalise(weights) if in_logs else (np.log(total), weights / total)
        mean, covariance = weighted_moments(chances, np.ascontiguousarray(given[:size].T))
        covariance[lower] += given[size:] @ chances
        covariance.T[lower] = covariance[lower]
        return Moments(float(log_c + log_total), mean, covariance)


def _narrowest_order(sites: Sites) -> Array:
    """One connected part after another, such as replicates, each in the order that suits it."""
    edges = sites.adjacency.tocoo()
    count, part = connected_components(sites.adjacency, directed=False)
    best, least = np.empty(sites.size, int), np.full(count, np.inf)
    for order in _orders(sites):
        place = np.argsort(order[np.argsort(part[order], kind="stable")])
        widths = np.zeros(count, int)
        np.maximum.at(widths, part[edges.row], place[edges.row] - place[edges.col])
        best = np.where((widths < least)[part], place, best)
        least = np.minimum(least, widths)
    return np.argsort(best)


def _orders(sites: Sites) -> Iterator[Array]:
    """Orders in which the frontier may be narrow: as given, by columns, and Cuthill and McKee's.

    Theirs is a breadth-first search that favours sites of low degree, read backwards. SciPy's
    version starts from whichever such site an unstable sort puts first, so we try many in turn.
    """
    yield np.arange(sites.size)
    if sites.is_lattice:
        yield np.argsort(np.nonzero(sites.mask)[1], kind="stable")
    by_degree = np.argsort(sites.degrees, kind="stable")
    graph = as_graph(sites.adjacency[by_degree][:, by_degree].sorted_indices())
    starts = np.flatnonzero(sites.degrees[by_degree] > 0)
    for first in starts[: 1 + MAX_SEARCHED_SITES // sites.size]:
        yield by_degree[breadth_first(graph, first)][::-1]
