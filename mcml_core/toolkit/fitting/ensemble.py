"""Up to sixteen chains of a binary field, which run for the price of one."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from mcml_core.inputs.arrays import Array, slices
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.vectors import LANES
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.binary.coding import CodedSites
from mcml_core.models.binary.sampler import new_lanes
from mcml_core.models.protocol import Chain, Ensemble
from mcml_core.toolkit.fitting.kernels.clusters import Clusters
from mcml_core.toolkit.fitting.kernels.controls import STRETCH, Controls, SparseRows, count_controls
from mcml_core.toolkit.fitting.kernels.distant import MAX_DEGREE, Distant
from mcml_core.toolkit.fitting.kernels.lockstep import lockstep

#: All the ensembles on one set of sites share these, for as long as the sites exist.
_MATRICES: WeakKeyDictionary[CodedSites, tuple[SparseRows, SparseRows]] = WeakKeyDictionary()
_RETURNS: WeakKeyDictionary[CodedSites, Array] = WeakKeyDictionary()
#: From so many sites, a sticky field also gets the `distant` control variates.
LARGE_FIELD = 5000
#: The control variates' weights are the design, and its sums one and two steps away.
WEIGHTS_PER_COLUMN = 3


class BinaryEnsemble(Ensemble):
    """The autologistic model's `Ensemble`. Its states are the columns of ``y``."""

    def __init__(self, model: Autologistic, starts: list[Any], rng: Generator) -> None:
        self.sampler = model._binary_sampler
        self.sites = model._sites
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
        if sites not in _MATRICES:
            _MATRICES[sites] = _sparse_rows(sites.columns, np.uint32), _control_weights(sites)
        columns, weights = _MATRICES[sites]
        rows = WEIGHTS_PER_COLUMN * sites.design.shape[1]
        count = count_controls(rows) if control_variates else 0
        scan = Scan(sites.graph, sites.order, self.sampler.table(theta), self.lanes)
        clusters = self._clusters(theta) if cluster_moves else None
        sums = np.empty((records, len(sites.columns) + 1, LANES))
        variates = np.zeros((records, count, LANES))
        distant = self._distant(records, clusters) if control_variates and clusters else None
        residuals = np.empty((STRETCH, LANES), np.float32)
        # Two records at a time, so that the cluster moves stay on every second one.
        for pairs in slices((records + 1) // 2, work_each=scan.table.size * (thin + 4) // 2 + 8):
            piece = slice(2 * pairs.start, 2 * pairs.stop)
            controls = Controls(
                weights, residuals, variates[piece if control_variates else slice(0)]
            )
            far = distant and distant._replace(out=distant.out[piece])
            lockstep(self.y, scan, clusters, thin, columns, self.counts, controls, far, sums[piece])
        if distant:
            variates = np.concatenate([distant.out, variates], axis=1)
        sums, variates = (x.transpose(2, 0, 1)[: self.chains] for x in (sums, variates))
        return sites.from_sums(sums), variates

    def _distant(self, records: int, clusters: Clusters) -> Distant | None:
        sites = self.sites
        # A single chain is that of `gibbs`, whose variates do not depend on its other options.
        if self.chains == 1 or sites.size < LARGE_FIELD or sites.degrees.max() > MAX_DEGREE:
            return None
        if sites not in _RETURNS:
            _RETURNS[sites] = _returning_walks(sites)
        # The parents are not needed between cluster moves, so we borrow their memory.
        two_steps, three_steps = clusters.parents.view(np.uint16).reshape(2, *self.y.shape)
        return Distant(_RETURNS[sites], two_steps, three_steps, np.empty((records, 2, LANES)))

    def _clusters(self, theta: Array) -> Clusters:
        coupling = self.sites.pair_gain * theta[-1] / 4
        return Clusters(
            field=self.sites.gains @ theta / 2 + coupling * self.sites.degrees,
            coupling=coupling,
            parents=np.empty_like(self.y, np.uint32),
            keep_log_odds=np.empty(self.y.size + 1),  # memory that is never touched costs nothing
            noise=np.empty(LANES, np.uint32),
            chains=self.chains,
        )


def _returning_walks(sites: CodedSites) -> Array:
    """The diagonals of A³ and A⁴, as columns. A² is made some rows at a time, to save memory."""
    adjacency = sites.adjacency.astype(np.float32)
    returns = np.empty((sites.size, 2), np.float32)
    for rows in slices(sites.size, work_each=MAX_DEGREE**2):
        square = adjacency[rows] @ adjacency
        returns[rows, 0] = (square * adjacency[rows]).sum(axis=1)
        returns[rows, 1] = (square * square).sum(axis=1)
    return returns


def _control_weights(sites: CodedSites) -> SparseRows:
    """A row for each stretch of sites and each column of the weights."""
    near = sites.adjacency @ sites.design
    weights = np.hstack([sites.design, near, sites.adjacency @ near], dtype=np.float32)
    weights = np.pad(weights, [(0, -sites.size % STRETCH), (0, 0)])
    by_stretch = weights.reshape(-1, STRETCH, weights.shape[1]).transpose(0, 2, 1)
    return _sparse_rows(by_stretch.reshape(-1, STRETCH), np.uint8)


def _sparse_rows(matrix: Array, index_type: type) -> SparseRows:
    kept = matrix != 0
    starts = np.r_[0, kept.sum(axis=1)].cumsum().astype(np.uint64)
    places: Array = np.broadcast_to(np.arange(matrix.shape[1], dtype=index_type), matrix.shape)
    return SparseRows(starts, places[kept], matrix[kept])


def one_chain(
    model: Autologistic, theta: Array, y: Any, sweeps: int, rng: Generator, **options: Any
) -> Chain:
    """`Autologistic.chain` with control variates or cluster moves, which only an ensemble has."""
    ensemble = BinaryEnsemble(model, [y], rng)
    [statistics], [controls] = ensemble.advance(theta, sweeps, **options)
    return Chain(statistics, model._sites.arrange(ensemble.y[:, 0].astype(np.int64)), controls)
