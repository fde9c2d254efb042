"""The chains of a fit. Every sweep goes through here, so the count misses none."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from tqdm import tqdm

from mcml_core.estimators.progress import progress_bar
from mcml_core.inputs.arrays import Array, slices
from mcml_core.inputs.prepare import Problem
from mcml_core.models.protocol import Ensemble, ExponentialFamily
from mcml_core.toolkit.fitting.runs import Run, find_forgetting_time, usable_controls

#: Chains that run one by one each pay for a burn-in, so we keep to two from each of four starts.
FEW_CHAINS = 8
#: Under a budget, a chain needs about this many sweeps for its burn-ins to be a small share.
SWEEPS_PER_CHAIN = 10_000
#: The most records that a budget may buy; a larger one buys more sweeps between them.
MAX_RECORDS = 20_000_000
#: How fast an ensemble of a built-in model makes its records, within a factor of three.
SITES_PER_SECOND = 1e7
#: A first run may be longer than it must be, up to this time and this number of records.
GENEROUS_SECONDS = 0.02
GENEROUS_RUN = 240
#: The burn-in, as a multiple of the time for every chain to reach the median (the forgetting time).
#: After just that time, the slowest chain is still biased by its start.
BURN_IN = 1.5
#: After the burn-in, enough to regress on fifty to a hundred control variates.
BATCHES = 1024
#: However few the sites, a record takes at least as much room and time as so many.
LEAST_WORK = 4000
#: With their control variates, each so many parameters take that room again.
PARAMETERS_PER_WORK = 10
#: The significant bits of ψ to keep, out of 53. Processors agree on only about 43 of them.
KEPT_BITS = 26


class ChainRecords(NamedTuple):
    """All that the chains recorded at one ψ."""

    statistics: Array  # by chain and record
    sums: Array  # of the control variates, by chain and batch: single records would be too many
    batch_size: int  # in records


@dataclass
class Chains:
    """Several chains of one model. A length is always the number of records from each chain.

    Measuring a state costs several sweeps, so without a budget we record only every few. A
    budget counts all sweeps alike, and then it is best to record every one.

    If the data have gaps, each run has a companion from the ``conditional`` chains. Those sweep
    the unobserved sites alone, and are not counted.
    """

    problem: Problem
    starts: list[Any]  # states far apart
    rng: Generator
    budget: int | None = None
    control_variates: bool = True
    cluster_moves: bool = True
    map_over: Callable[..., Any] = map  # or one over several threads
    bar: tqdm = field(default_factory=lambda: progress_bar(False))
    conditional: "Chains | None" = None
    sweeps: int = 0
    path: list[Array] = field(default_factory=list)  # each ψ that was tried on the way to θ̂
    _ensembles: list[Ensemble] = field(default_factory=list)
    _stored: ChainRecords | None = None  # of the last run, in case it is extended

    def __post_init__(self) -> None:
        self.model: ExponentialFamily = self.problem.model
        self.observed = self.problem.observed
        self._first_statistics = np.empty((0, self.observed.size))
        # Two ensembles can keep two workers busy.
        self.count = max(2 * self.model.chains_per_ensemble, FEW_CHAINS, len(self.starts))
        if self.budget:
            # At least four to compare, or one from each start if they can have fifty sweeps each.
            fewest = max(4, min(len(self.starts), self.budget // 50))
            affordable = self.budget // SWEEPS_PER_CHAIN
            affordable -= affordable % 4  # as many from each of a built-in model's four starts
            self.count = max(fewest, min(self.count, affordable))
        self.starts = self.starts[: self.count]

    @property
    def earlier_statistics(self) -> Array:
        """Those of the starts and of the very first run, which may differ from any near θ̂."""
        return np.vstack([self.model.points(self.starts), self._first_statistics])

    @property
    def records_left(self) -> float:
        """What the budget still allows: infinitely many, if there is none."""
        if self.budget is None:
            return math.inf
        return (self.budget - self.sweeps) // (self.count * self._budget_thin)

    @property
    def _budget_thin(self) -> int:
        return math.ceil((self.budget or 1) / MAX_RECORDS)

    def spend_leftover_sweeps(self, psi: Array) -> None:
        """Sweeps of a budget that do not divide among the chains go to burn in the first start."""
        if self.budget and (odd := (self.budget - self.sweeps) % (self.count * self._budget_thin)):
            start = deepcopy(self.starts[0])
            self.starts[0] = self.model.chain(psi, start, odd, self.rng).state
            self._count(odd)

    def length_for(self, seconds: float) -> int:
        """The length of a run of roughly so long. A real clock would make fits unrepeatable."""
        ensembles = math.ceil(self.count / self.model.chains_per_ensemble)
        return int(seconds * SITES_PER_SECOND / (self.problem.size * ensembles))

    def first_length(self, total: int) -> int:
        """The length of a first run, if the chains together need at least ``total`` records."""
        # A short run may miss the rare excursions, and not know it. So be generous if it is cheap.
        return max(total // self.count + 1, min(self.length_for(GENEROUS_SECONDS), GENEROUS_RUN))

    def run_from_starts(self, psi: Array, records: int, *, controls: bool = True) -> Run:
        """A run from the dispersed states, so that chains which cannot mix will disagree."""
        self._restart()
        return self.continue_chains(psi, records, controls=controls)

    def _restart(self) -> None:
        starts = [self.starts[k % len(self.starts)] for k in range(self.count)]
        size = self.model.chains_per_ensemble
        self._ensembles = []  # which frees their memory first
        for first in range(0, self.count, size):
            # A generator for each, so that it does not matter which thread runs it, or when.
            rng = np.random.default_rng(self.rng.integers(2**63, size=2))
            self._ensembles.append(self.model.start_ensemble(starts[first : first + size], rng))
        if self.conditional:
            self.conditional._restart()

    def continue_chains(self, psi: Array, records: int, *, controls: bool = False) -> Run:
        """A run from wherever the last one ended. At most half of it is dropped as burn-in."""
        if not self._ensembles:
            return self.run_from_starts(psi, records, controls=controls)
        length = math.ceil(records * self.count / max(BATCHES, 2 * self.count))
        self._stored = None  # which frees its memory first
        self._stored = self._record(psi, records, length, controls and self.control_variates)
        if not self._first_statistics.size:
            self._first_statistics = np.concatenate(self._stored.statistics)
        conditional = (
            self.conditional.continue_chains(psi, records, controls=controls)
            if self.conditional
            else None
        )
        return replace(self._as_run(psi, self._stored), conditional=conditional)

    def extend(self, last: Run, records: int) -> Run:
        """The ``last`` run, which was made afresh, carried on to about so many records in all."""
        old = self._stored
        assert old is not None
        # Merge the old batches, from the last backwards, so that there are not too many in all.
        merged = max(1, records * self.count // (BATCHES * old.batch_size))
        length = merged * old.batch_size
        whole = last.records // length
        sums = old.sums[:, old.sums.shape[1] - whole * merged :]
        sums = sums.reshape(self.count, whole, merged, sums.shape[2]).sum(axis=2)

        more = math.ceil((records - last.records) / length) * length
        new = self._record(last.psi, more, length, self.control_variates)
        statistics = np.concatenate([old.statistics, new.statistics], axis=1)
        self._stored = ChainRecords(statistics, np.concatenate([sums, new.sums], axis=1), length)
        conditional = (
            self.conditional.extend(last.conditional, records)
            if self.conditional and last.conditional
            else None
        )
        return replace(self._as_run(last.psi, self._stored), conditional=conditional)

    def _as_run(self, psi: Array, stored: ChainRecords) -> Run:
        """Find the burn-in, and drop it."""
        _, records, size = stored.statistics.shape
        scores = self.scores(psi, stored.statistics.reshape(-1, size))
        scores = scores.reshape(self.count, records, -1)
        forgetting_time = find_forgetting_time(scores)
        burn_in = min(BURN_IN * forgetting_time, records // 2)
        batches = max(1, int(records - burn_in) // stored.batch_size)
        return Run(
            psi,
            statistics=np.concatenate(stored.statistics[:, -batches * stored.batch_size :]),
            controls=usable_controls(np.concatenate(stored.sums[:, -batches:])) / stored.batch_size,
            scores=scores,
            starts=len(self.starts),
            forgetting_time=forgetting_time,
        )

    def scores(self, theta: Array, statistics: Array) -> Array:
        """∇log f_θ at each row of ``statistics``, less that at the data: t(Y) − t(y_obs)."""
        at_data = self.model.log_f(theta, self.observed[None])[1]
        return self.model.log_f(theta, statistics)[1] - at_data

    def _record(self, psi: Array, records: int, length: int, controls: bool) -> ChainRecords:
        thin = self._budget_thin if self.budget else self.model.sweeps_per_record(psi)
        clusters = self.cluster_moves and self.model.is_sticky(psi)
        advance = partial(
            methodcaller, "advance", thin=thin, control_variates=controls, cluster_moves=clusters
        )
        # The last batch is whole. The first may not be, and then it is part of the burn-in.
        batch = (np.arange(records) + -records % length) // length
        statistics, sums = np.empty((self.count, records, self.observed.size)), None
        # Piece by piece, so that memory stays small, the bar moves and Ctrl-C is heard. Each
        # piece is of even length, since every second record may follow a cluster move.
        work = max(self.problem.size * thin, LEAST_WORK) * (1 + psi.size // PARAMETERS_PER_WORK)
        for pairs in slices(math.ceil(records / 2), work_each=work):
            piece = slice(2 * pairs.start, 2 * pairs.stop)
            batches = batch[piece]
            outputs = self.map_over(advance(psi, batches.size), self._ensembles)
            new, variates = (np.concatenate(parts) for parts in zip(*outputs, strict=True))
            statistics[:, piece] = new
            if sums is None:
                sums = np.zeros((self.count, batch[-1] + 1, variates.shape[2]))
            met, firsts = np.unique(batches, return_index=True)
            sums[:, met] += np.add.reduceat(variates, firsts, axis=1)
            self._count(batches.size * thin * self.count)
        return ChainRecords(statistics, np.asarray(sums), length)

    def _count(self, sweeps: int) -> None:
        self.sweeps += sweeps
        self.bar.update(sweeps)

    def record_and_round(self, psi: Array) -> Array:
        """Add ψ to the path, and round off its last digits, in which processors differ."""
        self.path.append(psi)
        fractions, powers = np.frexp(psi)
        rounded = np.ldexp(np.rint(fractions * 2**KEPT_BITS), powers - KEPT_BITS)
        return rounded if self.model.contains(rounded) else psi


def start_chains(problem: Problem, states: list[Any], rng: Generator, **options: Any) -> Chains:
    """The chains of a problem, with their companions if it has gaps."""
    chains = Chains(problem, states, rng, **options)
    if gaps := problem.gaps:
        in_gaps = Problem.of(gaps.conditional_model, gaps.guess, allow_gaps=False)
        options = {key: value for key, value in options.items() if key not in ("bar", "sweeps")}
        chains.conditional = Chains(in_gaps, in_gaps.model.dispersed(in_gaps.y), rng, **options)
    return chains
