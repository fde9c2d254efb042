"""Stage 4: the log-likelihood, from a line of runs between the estimate and a known point.

`path_sampling` turns the runs into a gain in ℓ. Here we choose their places and lengths.
"""

import math
from typing import NamedTuple

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.checks import is_stuck
from mcml_core.toolkit.fitting.path_sampling import LEAST_OVERLAP, Gain, gain_along
from mcml_core.toolkit.fitting.refine import longest_unmixed_run
from mcml_core.toolkit.fitting.runs import Run
from mcml_core.toolkit.fitting.score_equation import CHANCE_FORGETTING_TIME, Estimate

#: The first runs' places on the line. They crowd towards its ends, as Chebyshev's points do, since
#: a polynomial through evenly spaced points is poor there.
PLACES = np.sin(np.linspace(0, np.pi / 2, 8)) ** 2
#: Records from all the chains together, in a first run. Half are kept: enough for a regression.
FIRST_TOTAL = 760
#: A sticky model's burn-in is longer.
FIRST_TOTAL_IF_STICKY = 1000
#: With many parameters, so short a run uses few of the control variates, and forecasts poorly.
FIRST_PER_PARAMETER = 20
#: Under a budget, the shortest run that is of much use: a few forgetting times.
USEFUL_RUN = 38
#: A longer run replaces the old one, so it must grow enough to pay for the loss. But a short
#: run's forecast is rough. And one that has not mixed makes no forecast.
LEAST_GROWTH = 1.5
MOST_GROWTH = 30
UNMIXED_GROWTH = 3
#: A long forgetting time may be a visit to a rare mode. A run of fewer than so many can miss that
#: mode by luck, and then looks precise as well as being wrong.
FORGETTING_TIMES = 5
#: The overlap of normal samples six standard deviations apart, which two halvings would bridge.
NEARLY_OVERLAP = 0.002
#: A first run takes longer on a large lattice, where most gaps are far too wide to bridge.
CHEAP_SECONDS = 0.04
#: As a share of the line. In a wider gap, noise can hide a bend of several Monte Carlo errors.
WIDEST_STICKY_GAP = 1 / 8
#: A round can halve a gap, so twenty reach a bend within a millionth of the line.
MAX_ROUNDS = 20
#: The shares of the squared error that we plan for. The rest is room for a poor forecast.
BEND_SHARE = 0.1
NOISE_SHARE = 0.8
#: Seconds, roughly, that we will spend to bring the error from its limit down to half of that.
EXTRA_PRECISION_SECONDS = 0.5


class LogLikelihoodRatio(NamedTuple):
    """ℓ(θ̂) − ℓ(base), and its Monte Carlo error: infinite, if some run's chains did not mix."""

    gain: float
    error: float


def error_limit(gain: float, tolerance: float) -> float:
    """The Monte Carlo error beyond which a log-likelihood is flagged as noisy.

    By default it is 0.1, so that a difference in AIC is good to 0.3. It is more for a gain over
    500, because at a given cost the error grows as the root of the gain.
    """
    return 5 * tolerance * max(1.0, float(np.sqrt(abs(gain) / 500)))


def bridge_to_reference(
    chains: Chains, base: Array, estimate: Estimate, tolerance: float
) -> LogLikelihoodRatio:
    """ℓ(θ̂) − ℓ(base), along a line that ends in the run that gave the estimate."""
    longest = estimate.run.records if is_stuck(estimate) else longest_unmixed_run(chains)
    return _complete(_Line(chains, base, estimate.theta, longest, estimate.run), tolerance)


def bridge_between(
    chains: Chains, base: Array, theta: Array, tolerance: float
) -> LogLikelihoodRatio:
    """ℓ(θ) − ℓ(base), for any two points."""
    return _complete(_Line(chains, base, theta, longest_unmixed_run(chains), None), tolerance)


def _complete(line: "_Line", tolerance: float) -> LogLikelihoodRatio:
    """Add and lengthen runs until the gain is precise enough, or a budget is spent."""
    for _ in range(MAX_ROUNDS):
        gain = line.gain()
        wanted = line.aim(gain, error_limit(gain.value, tolerance))
        if not (line.subdivide(gain, wanted) or line.lengthen(gain, wanted)):
            break
    line.spend_the_rest()
    gain = line.gain()
    has_mixed = all(run.has_mixed for run in line.runs.values())
    return LogLikelihoodRatio(gain.value, gain.error if has_mixed else np.inf)


class _Line:
    """The runs so far, by their place s. That at s = 1 is near θ, and may be given as ``last``."""

    def __init__(
        self, chains: Chains, base: Array, theta: Array, longest: int, last: Run | None
    ) -> None:
        self.chains = chains
        self.base = base
        self.end = last.psi if last else chains.record_and_round(theta)
        self.theta = theta
        self.last = last
        self.runs = {1.0: last} if last else {}
        self.longest = longest
        # The records that are left: without a budget, about what the estimate itself may take.
        self.left = int(chains.records_left) if chains.budget else 2 * self.longest
        self.first = self._first_length()
        for s in PLACES[:-1] if last else PLACES:
            self._run(s, self.first)

    def _first_length(self) -> int:
        if self.chains.budget:
            # A twentieth leaves room to fill gaps. Where that is too short, keep two to spare.
            return max(1, self.left // 20, min(self.left // (len(PLACES) + 1), USEFUL_RUN))
        total = max(FIRST_TOTAL, FIRST_PER_PARAMETER * self.end.size)
        if self.chains.model.is_sticky(self.end):
            return self.chains.first_length(max(total, FIRST_TOTAL_IF_STICKY))
        return math.ceil(total / self.chains.count)

    def gain(self) -> Gain:
        places = sorted(self.runs)
        runs = [self.runs[s] for s in places]
        gain = gain_along(self.chains, np.array(places), runs, self.theta)
        if conditional := [run.conditional for run in runs if run.conditional]:
            # For any guess at the gaps, ℓ is log π(guess, observed) − log π(guess | observed).
            return gain - gain_along(self.chains, np.array(places), conditional, self.theta)
        return gain

    def aim(self, gain: Gain, limit: float) -> float:
        """The error to aim for: half the limit if that comes cheaply, and otherwise just inside."""
        if self.chains.budget:
            return gain.error / 2
        records = self.chains.length_for(EXTRA_PRECISION_SECONDS) + 1
        return float(np.clip(self._spreads(gain).sum() / np.sqrt(records), limit / 2, 0.9 * limit))

    def _spreads(self, gain: Gain) -> Array:
        """For each run, the error that it would add if it kept only one record of each chain."""
        runs = [self.runs[s] for s in sorted(self.runs)]
        return np.sqrt(gain.noise * [run.records - run.burn_in for run in runs])

    def subdivide(self, gain: Gain, wanted: float) -> bool:
        """Put a new run in the middle of each gap in which the slope may bend. Were there any?"""
        places = np.array(sorted(self.runs))
        too_wide = gain.bends > BEND_SHARE * wanted**2 / len(gain.bends)
        too_wide &= gain.bends > gain.bends.max() / 10  # mending the worst may mend its neighbours
        if self.chains.model.is_sticky(self.end):
            # A second phase can set in just short of the estimate, and no polynomial follows that.
            # So bridge the last gap, and any other that is nearly narrow enough; or, if runs are
            # too dear for that, at least leave none wide.
            if self.first <= self.chains.length_for(CHEAP_SECONDS):
                is_risky = gain.overlaps > NEARLY_OVERLAP
            else:
                is_risky = np.diff(places) > WIDEST_STICKY_GAP
            is_risky[-1] = True
            too_wide |= is_risky & (gain.overlaps < LEAST_OVERLAP)
        middles = (places[:-1] + places[1:])[too_wide] / 2
        return any([self._run(s, self.first) for s in middles])

    def lengthen(self, gain: Gain, wanted: float) -> bool:
        """Repeat, at greater length, the runs that are unmixed or too noisy. Were there any?"""
        places = sorted(self.runs)
        records = np.array([self.runs[s].records for s in places])
        needed = np.array(
            [0 if self.runs[s] is self.last else length_to_mix(self.runs[s]) for s in places]
        )
        needed[records >= self.longest] = 0
        if not needed.any() and gain.error > wanted:
            # Neyman's rule: the cheapest lengths are in proportion to one record's spread.
            spreads = self._spreads(gain)
            best = spreads * spreads.sum() / (NOISE_SHARE * wanted**2)
            best += [self.runs[s].burn_in for s in places]
            growth = np.clip(best / records, LEAST_GROWTH, MOST_GROWTH)
            needed = np.where(best > records, growth * records, 0)
        needed = np.minimum(needed * min(1, self.left / max(needed.sum(), 1)), self.longest)
        return any([self._run(s, int(length)) for s, length in zip(places, needed, strict=True)])

    def spend_the_rest(self) -> None:
        """What remains of a budget goes to the shortest run; or, if too little, is discarded."""
        if self.chains.budget and self.left:
            shortest = min(self.runs, key=lambda s: self.runs[s].records)
            if not self._run(shortest, self.left):
                self.chains.continue_chains(self.base, self.left)

    def _run(self, s: float, records: int) -> bool:
        """Run at s, if we can afford it and it improves on what we have there."""
        if not (self.runs[s].records if s in self.runs else 0) < records <= self.left:
            return False
        self.left -= records
        psi = self.end if s == 1 else self.base + s * (self.end - self.base)
        self.runs[s] = self.chains.run_from_starts(psi, records).without_scores()
        return True


def length_to_mix(run: Run) -> int:
    """The length at which to repeat a run whose own error cannot be believed; or else 0."""
    if not run.has_mixed:
        return UNMIXED_GROWTH * run.records
    forgetting_time = max(part.forgetting_time for _, part in run.parts)
    if (
        forgetting_time > CHANCE_FORGETTING_TIME
        and run.records < FORGETTING_TIMES * forgetting_time
    ):
        return int(LEAST_GROWTH * FORGETTING_TIMES * forgetting_time)
    return 0
