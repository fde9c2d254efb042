"""Run several chains at one ψ, count what they cost, and average their output well."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from tqdm import tqdm

from mcml_core.arrays import Array
from mcml_core.kernels import slices
from mcml_core.models.protocol import Chain, ExponentialFamily

MAX_CHAINS = 256  # so that each has a batch or two
BATCHES = 512
BATCHES_PER_CONTROL = 5  # with fewer, the regression would mostly fit noise
MAX_LEVERAGE = 10  # it is near 1 when the control variates average near zero, as they should


@dataclass(frozen=True)
class Run:
    """Chains of equal length at ψ, after their burn-in, cut into batches."""

    psi: Array
    statistics: Array  # one row a sweep, chain after chain
    controls: Array  # one row a batch: the means of the control variates
    states: list[Any]  # one a chain

    def batch_means(self, values: Array) -> Array:
        return values.reshape(len(self.controls), -1, values.shape[1]).mean(axis=1)

    def average(self, values: Array) -> tuple[Array, Array]:
        """The mean of the rows of ``values`` under π_ψ, and its Monte Carlo covariance."""
        means = self.batch_means(values)
        corrected = regress(means, self.controls[:, : len(means) // BATCHES_PER_CONTROL])
        plain = regress(means, self.controls[:, :0])
        return corrected if (corrected[1].diagonal() <= plain[1].diagonal()).all() else plain

    def r_hat(self, values: Array) -> float:
        """Gelman and Rubin's comparison of the chains' halves, for the worst column."""
        chains = values.reshape(len(self.states), -1, values.shape[1])
        half = chains.shape[1] // 2
        halves = np.concatenate([chains[:, :half], chains[:, -half:]])
        within = halves.var(axis=1).mean(axis=0)
        between = halves.mean(axis=1).var(axis=0, ddof=1)
        return float(np.sqrt(1 + between / within).max()) if within.all() else np.inf


def regress(means: Array, controls: Array) -> tuple[Array, Array]:
    """The intercept, and its covariance, in a regression of batch means on control variates.

    The variates have mean zero, so the intercept estimates the mean, less the noise they explain.
    """
    scale = np.abs(controls).max(axis=0)
    design = np.column_stack([np.ones(len(means)), controls[:, scale > 0] / scale[scale > 0]])
    centred = design[:, 1:] - design[:, 1:].mean(axis=0)
    solver = np.linalg.pinv(centred, rtol=1e-7)
    weights = 1 / len(means) - design[:, 1:].mean(axis=0) @ solver
    if len(means) * (weights @ weights) > MAX_LEVERAGE:
        # The run missed a rare event that balances the variates, so the fit would extrapolate.
        return regress(means, controls[:, :0])
    residuals = means - means.mean(axis=0)
    residuals -= centred @ (solver @ residuals)
    freedom = len(means) - 1 - np.einsum("ij,ji", solver, centred)
    residuals *= np.sqrt([correlation_time(column) for column in residuals.T])
    return weights @ means, (weights @ weights) * (residuals.T @ residuals) / max(freedom, 1)


def correlation_time(series: Array) -> float:
    """1 + 2 Σ autocorrelations of a centred series, summed while pairs of them stay positive."""
    covariances = np.correlate(series, series, "full")[series.size - 1 :]
    if covariances[0] == 0:
        return 1.0
    pairs = np.add.reduceat(covariances, np.arange(0, series.size, 2)) / covariances[0]
    return float(max(1, 2 * pairs[np.cumprod(pairs > 0) == 1].sum() - 1))


@dataclass
class Sampler:
    """Every sweep of a fit goes through here, so the count misses none.

    Measuring a sweep costs far more than making it. So where chains mix slowly, ``thin`` sweeps
    stand for one in every length and limit: ``spent`` counts these steps, and ``sweeps`` all.
    """

    model: ExponentialFamily
    y: Any
    rng: Generator
    control_variates: bool
    cluster_moves: bool
    thin: int
    bar: tqdm
    spent: int = 0
    sweeps: int = 0

    def __post_init__(self) -> None:
        self.observed = self.model.observe(self.y)
        self.dispersed = list(self.model.dispersed(self.y))
        if not 0 < (count := len(self.dispersed)) <= MAX_CHAINS:
            raise ValueError(f"dispersed must return 1 to {MAX_CHAINS} states; got {count}")

    def run(
        self,
        psi: Array,
        sweeps: int,
        starts: list[Any],
        burn_in: float = 0.01,
        measure: bool = True,
    ) -> Run:
        """Spend exactly ``sweeps``, and discard at least the share ``burn_in`` of each chain.

        The share is small on purpose. A chain that takes longer to leave its start then spoils
        the run, and forces a longer one, which is what we need if that start is in a rare phase
        that matters. Only a run that is to be measured needs control variates.
        """
        starts = starts[: sweeps // 2]  # a chain needs at least two sweeps
        each = sweeps // len(starts)
        sticky = self.model.is_sticky(psi)
        thin = self.thin if sticky else 1
        kept = each - min(each // 4, max(50 if thin == 1 else 15, int(burn_in * each)))
        # An even length puts as many cluster moves in each batch as in any other.
        length = 2 * max(1, -(-kept * len(starts) // (2 * BATCHES)))
        batches = kept // length
        moves: dict[str, Any] = {"cluster_moves": self.cluster_moves and sticky}
        if thin > 1:  # only a model that sets sweeps_per_record need know this argument
            moves["thin"] = thin

        def advance(state: Any, count: int, controls: bool) -> Chain:
            chain = self.model.chain(
                psi, state, count, self.rng, control_variates=controls, **moves
            )
            self.spent = self.spent + count
            self.sweeps = self.sweeps + count * thin
            self.bar.update(count * thin)
            return chain

        statistics, controls, states = [], [], []
        for number, state in enumerate(starts):
            discard = each - batches * length + (number == 0) * (sweeps % len(starts))
            state = advance(state, discard, False).state
            # Piece by piece, so that memory stays small and the progress bar moves.
            for piece in slices(batches, length * max(200, np.size(self.y) // 20)):
                count = piece.stop - piece.start
                chain = advance(state, count * length, measure and self.control_variates)
                state = chain.state
                shape = (count, length, chain.controls.shape[1])
                statistics.append(chain.statistics)
                controls.append(chain.controls.reshape(shape).mean(axis=1))
            states.append(state)
        return Run(psi, np.vstack(statistics), np.vstack(controls), states)

    def scores(self, theta: Array, run: Run) -> Array:
        """∇log f_θ at each state of the run, less that at the data: t(Y) − t(y_obs)."""
        at_data = self.model.log_f(theta, self.observed[None])[1]
        return self.model.log_f(theta, run.statistics)[1] - at_data
