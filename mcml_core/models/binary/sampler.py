"""Random binary fields: from θ to the kernels' tables of thresholds, and back to statistics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mcml_core.arrays import Array
from mcml_core.kernels import slices
from mcml_core.kernels.checkerboard import Board, BoardScan, checkerboard, checkerboard_sweeps
from mcml_core.kernels.clusters import Spins
from mcml_core.kernels.controls import count_controls
from mcml_core.kernels.generator import new_lanes, thresholds
from mcml_core.kernels.gibbs import Scan, graph_sweeps
from mcml_core.kernels.measured import Controls, measured_sweeps
from mcml_core.kernels.proposals import independent_draws
from mcml_core.models.binary.coding import CodedSites


@dataclass(frozen=True, eq=False)
class BinarySampler:
    """Each chain advances its ``state``, a byte for each site, in place."""

    sites: CodedSites

    def independent(self, log_odds: Array, size: int, rng: Generator) -> tuple[Array, Array]:
        """``size`` fields of independent sites, one to a column, and their log-probabilities."""
        fields = np.empty((self.sites.size, size), np.uint8)
        table = thresholds(expit(log_odds))
        log_f = independent_draws(table, log_odds, new_lanes(rng, 256), fields)
        return fields.view(bool), log_f - np.logaddexp(0, log_odds).sum()

    def plain_chain(self, theta: Array, state: Array, sweeps: int, rng: Generator) -> Array:
        """The statistic after each of so many Gibbs sweeps."""
        sites = self.sites
        sums = np.empty((sweeps, len(sites.columns) + 1))
        if sites.is_lattice and len(sites.columns) == 1:
            # The paper's model: every site has the same five thresholds.
            table = thresholds(expit(theta[0] + theta[1] * np.arange(5)))
            for piece in slices(sweeps, sites.mask.size // 8 + 8):
                seeds = new_lanes(rng, self._board.size)
                checkerboard_sweeps(state, self._board, table, seeds, sums[piece])
        else:
            scan = self._scan(theta, rng)
            for piece in slices(sweeps, scan.table.size // 4 + 4):
                graph_sweeps(state, scan, sites.columns, sums[piece])
        return sites.from_sums(sums)

    def measured_chain(
        self,
        theta: Array,
        state: Array,
        rows: int,
        rng: Generator,
        *,
        control_variates: bool,
        cluster_moves: bool,
        thin: int,
    ) -> tuple[Array, Array]:
        """The statistics and the control variates, one row for every ``thin`` sweeps."""
        sites = self.sites
        sums = np.empty((rows, len(sites.columns) + 1))
        variates = np.empty((rows, count_controls(self._weights) if control_variates else 0))
        scan = self._scan(theta, rng)
        board_scan = self._board_scan(scan.table, rng) if thin > 1 and sites.is_lattice else None
        spins = self._spins(theta) if cluster_moves else None
        # Pieces of an even length keep cluster moves on every second row.
        for pairs in slices((rows + 1) // 2, scan.table.size // 2 * (1 + thin // 16) + 8):
            piece = slice(2 * pairs.start, 2 * pairs.stop)
            measured_sweeps(
                state,
                scan,
                sites.columns,
                out=sums[piece],
                skipped=thin - 1,
                board_scan=board_scan,
                spins=spins,
                controls=Controls(self._weights, variates[piece]) if control_variates else None,
            )
        return sites.from_sums(sums), variates

    def _scan(self, theta: Array, rng: Generator) -> Scan:
        sites = self.sites
        site, present = self._table_rows
        log_odds = (sites.gains @ theta)[site] + sites.pair_gain * theta[-1] * present
        return Scan(sites.graph, sites.order, thresholds(expit(log_odds)), new_lanes(rng))

    def _board_scan(self, table: Array, rng: Generator) -> BoardScan:
        """The same thresholds, rearranged for the checkerboard."""
        board = self._board
        site, present = self._table_rows
        tables = np.zeros((2, 5, board.size), np.uint32)
        tables[board.cells[site] & 1, present, board.cells[site] >> 1] = table
        return BoardScan(board, tables, new_lanes(rng, board.size))

    def _spins(self, theta: Array) -> Spins:
        coupling = self.sites.pair_gain * theta[-1] / 4
        pull = self.sites.gains @ theta / 2 + coupling * self.sites.degrees
        return Spins(pull, coupling)

    @cached_property
    def _board(self) -> Board:
        return checkerboard(self.sites.mask)

    @cached_property
    def _table_rows(self) -> tuple[Array, Array]:
        """Every site, with every number of its neighbours that could be present."""
        site = np.repeat(np.arange(self.sites.size, dtype=np.int32), self.sites.degrees + 1)
        present = np.arange(site.size) - self.sites.adjacency.indptr[site] - site
        return site, present.astype(np.int32)

    @cached_property
    def _weights(self) -> Array:
        """The control variates' fixed weights: the design, and its sums one and two steps away."""
        design = self.sites.design
        near = self.sites.adjacency @ design
        far = self.sites.adjacency @ near
        return np.ascontiguousarray(np.column_stack([design, near, far]).T)
