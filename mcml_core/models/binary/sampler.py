"""The autologistic model's Gibbs sampler and its independent proposals.

Given its neighbours, a site is present with a probability that depends only on how many of them
are. So we tabulate those probabilities once for each θ, as *thresholds* for random integers, and
a compiled loop in ``kernels`` makes the sweeps.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mcml_core.inputs.arrays import Array, slices
from mcml_core.kernels.checkerboard import (
    Board,
    Cells,
    checkerboard,
    checkerboard_sweeps,
    uneven_sweeps,
)
from mcml_core.kernels.generator import CERTAIN, aligned_zeros
from mcml_core.kernels.gibbs import Scan, graph_sweeps
from mcml_core.kernels.proposals import independent_draws
from mcml_core.models.binary.coding import CodedSites


@dataclass(frozen=True, eq=False)
class BinarySampler:
    """One chain or one batch of proposals at a time, and the tables that ensembles share."""

    sites: CodedSites
    _latest: dict[bytes, Array] = field(default_factory=dict)  # the last θ's table

    def independent(self, log_odds: Array, size: int, rng: Generator) -> tuple[Array, Array]:
        """``size`` fields of independent sites, one to a column, and their log-probabilities."""
        fields = np.empty((self.sites.size, size), np.uint8)
        table = thresholds(expit(log_odds))
        log_f = independent_draws(table, log_odds, new_lanes(rng, 256), fields)
        return fields.view(bool), log_f - np.logaddexp(0, log_odds).sum()

    def plain_chain(self, theta: Array, state: Array, sweeps: int, rng: Generator) -> Array:
        """Advance ``state``, a byte a site, in place; return the statistic after each sweep."""
        sites = self.sites
        sums = np.zeros((sweeps, len(sites.columns) + 1))
        # A sweep of the checkerboard is about eight times as quick as one site after another.
        board_pieces = slices(sweeps, work_each=sites.mask.size // 8 + 8)
        if sites.is_lattice and len(sites.columns) == 1:
            # The paper's model: every site has the same five thresholds.
            table = thresholds(expit(theta[0] + theta[1] * np.arange(5)))
            for piece in board_pieces:
                seeds = new_lanes(rng, self._board.size)
                checkerboard_sweeps(state, self._board, table, seeds, sums[piece])
        elif sites.is_lattice:
            cells = self._cells(theta)
            for piece in board_pieces:
                seeds = new_lanes(rng, self._board.size)
                uneven_sweeps(state, self._board, cells, seeds, sums[piece])
        else:
            scan = Scan(sites.graph, sites.order, self.table(theta), new_lanes(rng))
            for piece in slices(sweeps, work_each=scan.table.size // 4 + 4):
                graph_sweeps(state, scan, sites.columns, sums[piece])
        return sites.from_sums(sums)

    def table(self, theta: Array) -> Array:
        """Each site's threshold, for each number of its neighbours that could be present."""
        key = theta.tobytes()
        if (table := self._latest.get(key)) is None:
            site, present = self._table_rows
            alone = self.sites.gains @ theta  # the log-odds with no neighbour present
            each = self.sites.pair_gain * theta[-1]
            table = np.empty(site.size, np.uint32)
            for rows in slices(site.size, work_each=100):  # in pieces, to save memory
                table[rows] = thresholds(expit(alone[site[rows]] + each * present[rows]))
            self._latest.clear()
            self._latest[key] = table
        return table

    def _cells(self, theta: Array) -> Cells:
        """The table and the statistics' columns, rearranged for the checkerboard."""
        board = self._board
        place, colour = np.divmod(board.cells, 2)
        site, present = self._table_rows
        tables = aligned_zeros(2 * 5, board.size).reshape(2, 5, board.size)
        tables[colour[site], present, place[site]] = self.table(theta)
        columns = np.zeros((2, len(self.sites.columns), board.size))
        columns[colour, :, place] = self.sites.columns.T
        return Cells(tables, columns)

    @cached_property
    def _board(self) -> Board:
        return checkerboard(self.sites.mask)

    @cached_property
    def _table_rows(self) -> tuple[Array, Array]:
        """Every site, with every number of its neighbours that could be present."""
        site = np.repeat(np.arange(self.sites.size, dtype=np.int32), self.sites.degrees + 1)
        present = np.arange(site.size) - self.sites.adjacency.indptr[site] - site
        return site, present.astype(np.int32)


def thresholds(probabilities: Array) -> Array:
    """Express probabilities on the scale of the random integers."""
    return np.rint(probabilities * CERTAIN).astype(np.uint32)


def new_lanes(rng: Generator, count: int = 64) -> Array:
    """Seed ``count`` generators (an even number) from ``rng``."""
    if isinstance(rng.bit_generator, np.random.PCG64):  # the usual one: the same bits, sooner
        return rng.bit_generator.random_raw((4, count // 2)).view(np.uint32)
    return rng.integers(2**64, size=(4, count // 2), dtype=np.uint64).view(np.uint32)
