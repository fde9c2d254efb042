"""An end of a profile interval, from a few runs that lead out to it from the estimate."""

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.newton import newton
from mcml_core.toolkit.fitting.bridge import length_to_mix
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.checks import MAX_R_HAT, STUCK_R_HAT, STUCK_RECORDS
from mcml_core.toolkit.fitting.refine import FIRST_TOTAL, longest_unmixed_run
from mcml_core.toolkit.fitting.runs import Run
from mcml_core.toolkit.fitting.score_equation import rare_mode_shift
from mcml_core.toolkit.inference.pooling import PooledLikelihood
from mcml_core.toolkit.inference.profile import End, Profile

#: Monte Carlo errors of an end, in standard errors: what we aim for, and what we warn of.
WANTED_ERROR, MAX_ERROR = 0.0125, 0.05
#: Effective sample sizes, in runs. For a normal statistic the first reaches 1.5 standard errors
#: from a run, which is where the next goes; an end must have the second, within about 0.8 of one.
IN_REACH, NEAR = 0.1, 0.5
#: Of the error. So little a change from one visit to a rare mode cannot spoil its coverage.
RARE_MODE_SHARE = 0.3
#: In standard errors, on a Monte Carlo likelihood.
PRECISION = 1e-4
MAX_ROUNDS = 30
#: Aim this far beyond the length that seems enough, and grow by no more than this at once.
MARGIN, MAX_GROWTH = 1.5, 16
#: In standard deviations. A new run whose mean is further than this from the forecast has met
#: states that no earlier run did, as in a model that is nearly degenerate.
SURPRISE = 3
MAX_RETREATS = 3


class SimulatedEnds:
    """Every end starts from the same run at the estimate."""

    def __init__(self, chains: Chains, top: Array, drop: float) -> None:
        self.chains, self.top, self.drop = chains, top, drop
        self.first = chains.first_length(FIRST_TOTAL)
        self.longest = longest_unmixed_run(chains)
        self.centre = self._run(top, self.first)

    def find_end(self, directions: Array) -> tuple[End, float]:
        """The end, and its Monte Carlo error in standard errors. See `Profile`."""
        outer: list[Run] = []
        for _ in range(MAX_ROUNDS if _has_mixed(self.centre) else 0):
            pool = PooledLikelihood(self.chains, [self.centre, *outer])
            top, end = self._search(pool, directions)
            if end.kind in ("untrusted", "lost") or pool.effective_runs(end.theta) < NEAR:
                if (run := self._step_out(pool, (outer or [self.centre])[-1], end.theta)) is None:
                    break
                outer.append(run)
            elif end.kind != "found":
                return end, 0.0
            else:
                fall, noise = pool.drop(top, end.theta)
                runs = [self.centre, *outer]
                longer = self._lengthened(runs, noise, end, top)
                if all(new is old for new, old in zip(longer, runs, strict=True)):
                    theta = end.theta + directions[:, 0] * (self.drop - fall) / end.slope
                    return end._replace(theta=theta), float(np.sqrt(noise.sum()) / end.slope)
                self.centre, *outer = longer
        return End((outer or [self.centre])[-1].psi, 0, "lost"), np.inf

    def _search(self, pool: PooledLikelihood, directions: Array) -> tuple[Array, End]:
        """The top of ℓ_m, and the end; or the edge of the region where ℓ_m can be trusted."""

        def is_trusted(theta: Array) -> bool:
            return pool.effective_runs(theta) >= IN_REACH

        contains = self.chains.model.contains
        top = newton(pool, self.centre.psi, contains, within=PRECISION).path[-1]
        profile = Profile(pool, contains, directions, PRECISION, is_trusted)
        return top, profile.find_end(top, self.drop)

    def _step_out(self, pool: PooledLikelihood, last: Run, psi: Array) -> Run | None:
        """A run at ψ; or nearer to the last, if the chains find something new there."""
        for _ in range(MAX_RETREATS):
            run, forecast = self._run(psi, self.first), pool.free.likelihood(psi)
            miss = run.moments()[0] + forecast.gradient
            if _has_mixed(run) and miss @ np.linalg.pinv(-forecast.hessian) @ miss < SURPRISE**2:
                return run
            psi = (psi + last.psi) / 2
        return None

    def _lengthened(self, runs: list[Run], noise: Array, end: End, top: Array) -> list[Run]:
        """The same runs if they are good enough. Otherwise some are repeated at greater length."""
        wanted = WANTED_ERROR * end.slope
        records = np.array([run.records for run in runs])
        # Neyman's rule: the cheapest lengths are in proportion to one record's spread.
        spreads = np.sqrt(noise * records)
        growth = spreads * spreads.sum() / wanted**2 / records * (noise.sum() > wanted**2)
        # The fall is about the mean of the runs' slopes, times the distance.
        share = (end.theta - top)[:, None] / len(runs)
        shifts = np.array([max(rare_mode_shift(p, share).item() for _, p in r.parts) for r in runs])
        growth = np.maximum(growth, (shifts / RARE_MODE_SHARE) ** 2 / max(noise.sum(), 1e-12))
        lengths = np.minimum(records * np.minimum(MARGIN * growth, MAX_GROWTH), self.longest)
        return [
            self._run(run.psi, int(length)) if more > 1 and length > run.records else run
            for run, more, length in zip(runs, growth, lengths, strict=True)
        ]

    def _run(self, psi: Array, records: int) -> Run:
        """A run that is long enough to mix, if any within reach is."""
        psi = self.chains.record_and_round(psi)
        while True:
            run = self.chains.run_from_starts(psi, records)
            needed = max(length_to_mix(run), 0 if _has_mixed(run) else 3 * records)
            is_stuck = records >= STUCK_RECORDS and run.r_hat() > STUCK_R_HAT
            if not needed or is_stuck or records >= self.longest:
                return run
            records = min(needed, self.longest)


def _has_mixed(run: Run) -> bool:
    return run.has_mixed and run.r_hat() <= MAX_R_HAT
