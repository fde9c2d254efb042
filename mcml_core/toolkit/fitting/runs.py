"""What several chains at one ψ tell us: when they forgot their starts, and means with errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcml_core.inputs.arrays import Array

#: An error comes from the spread of up to so many blocks of a run. With all, it is good to 9%.
BLOCKS = 64
#: A regression with fewer batches than this for each control variate would mostly fit noise.
BATCHES_PER_CONTROL = 4
#: The variates should average near zero. If zero is more standard deviations than this from
#: their mean, the run has missed a rare event that balances them, and a regression would mislead.
MAX_EXTRAPOLATION = 3
#: The variates are computed in single precision, so any finer pattern in them is round-off.
CONTROL_PRECISION = 1e-5


@dataclass(frozen=True)
class Run:
    """Chains of equal length at ψ. Their records after the burn-in are cut into batches.

    A *score* is ∇log f_ψ at a state, minus that at the data: t(Y) − t(y_obs). If the data have
    gaps, y_obs has a guess in each, which cancels between the run and its ``conditional`` one.
    """

    psi: Array
    statistics: Array  # one row a record, chain after chain
    controls: Array  # one row a batch: the means of the control variates
    scores: Array  # by chain, record and parameter, with the burn-in too
    starts: int  # chain k began at the dispersed state k % starts
    forgetting_time: int  # see `find_forgetting_time`
    conditional: "Run | None" = None  # as many chains of the unobserved sites, given the observed

    @property
    def parts(self) -> list[tuple[int, "Run"]]:
        """This run and any companion, each with the sign of its log c in −ℓ."""
        return [(1, self)] if self.conditional is None else [(1, self), (-1, self.conditional)]

    @property
    def chains(self) -> int:
        return len(self.scores)

    @property
    def records(self) -> int:
        """The length of each chain, with its burn-in."""
        return self.scores.shape[1]

    @property
    def burn_in(self) -> int:
        return self.records - len(self.statistics) // self.chains

    @property
    def kept_scores(self) -> Array:
        """One row for each of the ``statistics``."""
        return self.scores[:, self.burn_in :].reshape(-1, self.psi.size)

    @property
    def has_mixed(self) -> bool:
        """Did every chain forget its start within the burn-in?"""
        return all(part.forgetting_time <= part.burn_in for _, part in self.parts)

    def without_scores(self) -> "Run":
        """The same in half the memory, for whoever needs only its statistics and averages."""
        conditional = self.conditional and self.conditional.without_scores()
        return replace(
            self, scores=np.empty((self.chains, self.records, 0)), conditional=conditional
        )

    def moments(self) -> tuple[Array, Array]:
        """The mean and covariance of the scores."""
        scores = self.kept_scores
        return mean_and_covariance(np.full(len(scores), 1 / len(scores)), scores)

    def average(self, values: Array, *, corrected: bool = True) -> tuple[Array, Array]:
        """The mean under π_ψ of ``values``, one row a record, and its Monte Carlo covariance."""
        batches = values.reshape(len(self.controls), -1, values.shape[1]).mean(axis=1)
        plain = self._mean_with_error(batches)
        if not corrected or self._regressions is None:
            return plain
        # Each half of the chains is corrected by a regression fitted to the other. So no batch is
        # fitted to itself, which would hide some of its noise.
        first, second = np.array_split(batches - plain[0], 2)
        to_first, to_second = self._regressions
        predicted = np.vstack(
            [to_first[0] @ (to_first[1] @ second), to_second[0] @ (to_second[1] @ first)]
        )
        better = self._mean_with_error(batches - predicted)
        # Always to take the one that looks better would be to favour errors that are too small.
        return plain if (better[1].diagonal() > 2 * plain[1].diagonal()).any() else better

    def _mean_with_error(self, batches: Array) -> tuple[Array, Array]:
        """Chains are independent, and so, nearly, are stretches of twice their forgetting time."""
        stretches = (self.records - self.burn_in) // (2 * self.forgetting_time)
        count = self.chains * int(np.clip(stretches, 1, max(1, BLOCKS // self.chains)))
        mean = batches.mean(axis=0)
        blocks = np.add.reduceat(batches - mean, np.arange(count) * len(batches) // count)
        return mean, blocks.T @ blocks / len(batches) ** 2 * count / (count - 1)

    @cached_property
    def _regressions(self) -> list[tuple[Array, Array]] | None:
        """For each half, its variates, and the matrix that turns the other's values into slopes."""
        scale = np.abs(self.controls).max(axis=0)
        if not scale.any():
            return None
        halves = np.array_split(self.controls[:, scale > 0] / scale[scale > 0], 2)
        solvers = [np.linalg.pinv(u - u.mean(axis=0), rtol=CONTROL_PRECISION) for u in halves]
        for u, solver in zip(halves, solvers, strict=True):
            if np.sqrt(len(u)) * np.linalg.norm(u.mean(axis=0) @ solver) > MAX_EXTRAPOLATION:
                return None
        return list(zip(halves, solvers[::-1], strict=True))

    def r_hat(self) -> float:
        """Gelman and Rubin's statistic for the worst parameter: near 1 if the starts agree.

        It compares the earlier and the later records from each start, pooling its chains.
        """
        kept = self.scores[:, self.burn_in :]
        if self.conditional:
            # Given the observed sites, a statistic may have only one value.
            conditional = self.conditional.scores[:, self.conditional.burn_in :]
            return max(
                self._r_hat(kept),
                self._r_hat(conditional[..., np.ptp(conditional, axis=(0, 1)) > 0]),
            )
        return self._r_hat(kept)

    def _r_hat(self, kept: Array) -> float:
        if kept.shape[1] < 2:
            return np.inf
        groups = [
            np.concatenate(half[start :: self.starts])
            for half in np.array_split(kept, 2, axis=1)
            for start in range(self.starts)
        ]
        # Subtracting one record first gives a constant the variance 0 exactly.
        within = np.mean([(group - group[0]).var(axis=0) for group in groups], axis=0)
        between = np.var([group.mean(axis=0) for group in groups], axis=0, ddof=1)
        return float(np.sqrt(1 + between / within).max(initial=1)) if within.all() else np.inf


def usable_controls(controls: Array) -> Array:
    """The first columns, as many as half of these batches can be regressed on."""
    return controls[:, : len(controls) // (2 * BATCHES_PER_CONTROL)]


def mean_and_covariance(shares: Array, scores: Array) -> tuple[Array, Array]:
    """`weighted_moments` by matrix products, which are far quicker with many parameters."""
    deviations = scores - scores[0]  # so that a constant column has the variance 0 exactly
    shift = shares @ deviations
    deviations -= shift
    deviations *= np.sqrt(shares)[:, None]
    return scores[0] + shift, deviations.T @ deviations


def find_forgetting_time(scores: Array) -> int:
    """The records until every chain has reached the middle of every score's distribution.

    That is long for a chain that starts far out, and as long as its visit for one in a rare mode.
    """
    records = scores.shape[1]
    later = scores[:, records // 2 :]
    middle = np.median(later, axis=(0, 1))
    # To come within half a typical jump is near enough. Modes are many jumps apart.
    slack = np.abs(np.diff(later, axis=1)).sum(axis=(0, 1)) / later[..., 0].size / 2
    times = []
    for reached in (scores <= middle + slack, scores >= middle - slack):
        times.append(np.where(reached.any(axis=1), reached.argmax(axis=1), records).max())
    return int(max(times)) + 1
