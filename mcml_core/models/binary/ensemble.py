"""Up to sixteen chains of a binary field, which run for the price of one."""

from typing import Any

import numpy as np
from numpy.random import Generator

from mcml_core.arrays import Array
from mcml_core.kernels import slices
from mcml_core.kernels.clusters import Clusters
from mcml_core.kernels.controls import STRETCH, Controls, count_controls
from mcml_core.kernels.generator import new_lanes
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.lockstep import lockstep
from mcml_core.kernels.vectors import LANES
from mcml_core.models.binary.sampler import BinarySampler
from mcml_core.models.protocol import Ensemble


class BinaryEnsemble(Ensemble):
    """The autologistic model's `Ensemble`. Its states are the columns of ``y``."""

    def __init__(self, sampler: BinarySampler, starts: list[Any], rng: Generator) -> None:
        self.sampler = sampler
        self.sites = sampler.sites
        self.chains = len(starts)
        self.lanes = new_lanes(rng, LANES)
        self.y = np.zeros((self.sites.size, LANES), np.uint8)
        # Many chains often share a start, which need be checked only once.
        checked = {id(start): start for start in starts}
        checked = {key: self.sites.outcomes(y).astype(np.uint8) for key, y in checked.items()}
        self.y[:, : self.chains] = np.transpose([checked[id(start)] for start in starts])
        self.counts = np.empty_like(self.y, np.min_scalar_type(self.sites.degrees.max()))

    def advance(
        self, theta: Array, records: int, *, thin: int, control_variates: bool, cluster_moves: bool
    ) -> tuple[Array, Array]:
        sites = self.sites
        weights = self.sampler.control_weights
        scan = Scan(sites.graph, sites.order, self.sampler.table(theta), self.lanes)
        clusters = self._clusters(theta) if cluster_moves else None
        sums = np.empty((records, len(sites.columns) + 1, LANES))
        variates = np.zeros((records, count_controls(weights) if control_variates else 0, LANES))
        surprises = np.empty((STRETCH, LANES), np.float32)
        # Two records at a time, so that the cluster moves stay on every second one.
        for pairs in slices((records + 1) // 2, work_each=scan.table.size * (thin + 4) // 2 + 8):
            piece = slice(2 * pairs.start, 2 * pairs.stop)
            controls = Controls(
                weights, surprises, variates[piece if control_variates else slice(0)]
            )
            lockstep(
                self.y, scan, clusters, thin, sites.columns, self.counts, controls, sums[piece]
            )
        sums, variates = (x.transpose(2, 0, 1)[: self.chains] for x in (sums, variates))
        return sites.from_sums(sums), variates

    def _clusters(self, theta: Array) -> Clusters:
        coupling = self.sites.pair_gain * theta[-1] / 4
        return Clusters(
            pull=self.sites.gains @ theta / 2 + coupling * self.sites.degrees,
            coupling=coupling,
            parents=np.empty_like(self.y, np.uint32),
            stay=np.empty(self.y.size + 1),  # memory that is never touched costs nothing
            noise=np.empty(LANES, np.uint32),
            chains=self.chains,
        )
