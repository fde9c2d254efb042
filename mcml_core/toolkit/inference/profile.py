"""Follow a profile log-likelihood from the maximum until it has fallen far enough."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.newton import Expansion, invert_or_infinite, newton, shorten
from mcml_core.toolkit.inference.refitting import Objective

MAX_STEPS = 100
#: In standard errors: how closely to find an end or an edge, and how far to look for one.
PRECISION = 1e-7
FAR = 1e6
#: In standard errors. If only a shorter step can be trusted, the search has gone as far as it can.
LEAST_PROGRESS = 0.05
#: The profile has levelled off if, this many standard errors out, it would fall by less than so
#: much in as many again.
LEVEL_BEYOND, LEVEL_FALL = 8, 1e-3


class End(NamedTuple):
    """Where the search stopped, and why."""

    theta: Array
    slope: float  # at which the profile falls there, for each standard error
    kind: Literal["found", "edge", "infinite", "untrusted", "lost"]


@dataclass(frozen=True)
class Profile:
    """The greatest value of ``objective`` for each value of one parameter, going one way.

    ``directions`` has a column for each parameter, which changes it and no other. The first is
    the one that is profiled, and is a standard error long. An objective that is only an estimate
    comes with a test of where it ``is_trusted``.
    """

    objective: Objective
    contains: Callable[[Array], bool]
    directions: Array
    precision: float = PRECISION
    is_trusted: Callable[[Array], bool] = lambda _: True

    def find_end(self, top: Array, drop: float) -> End:
        """By Newton's method on the root of the fall, which is nearly linear in the distance."""
        theta, at = top, self.objective(top)
        highest, wanted = at.value, np.sqrt(2 * drop)
        distance, step, bracket = 0.0, wanted, [0.0, np.inf]
        slope = 0.0
        for _ in range(MAX_STEPS):
            start, allowed = self._advance(theta, at, step)
            if abs(allowed) < self.precision:
                return End(theta, slope, "found" if allowed == step else "edge")
            # A straight step may leave the trusted region where the ridge, which bends, does not.
            share = self._share_trusted(theta, start)
            start = theta + share * (start - theta)
            if share < 1 and share * abs(allowed) < LEAST_PROGRESS:
                return End(start, slope, "untrusted")
            distance += share * allowed
            theta, at, is_maximum = self._maximise(start)
            if (share := self._share_trusted(start, theta)) < 1:
                return End(start + share * (theta - start), slope, "untrusted")
            slope = float(-at.gradient @ self.directions[:, 0])
            root = np.sqrt(2 * max(highest - at.value, 0))
            if root > wanted and not is_maximum:
                return End(theta, slope, "lost")
            is_level = distance > LEVEL_BEYOND and abs(slope) * distance < LEVEL_FALL
            if root < wanted and (is_level or distance > FAR):
                return End(theta, slope, "infinite")
            bracket[int(root > wanted)] = distance
            step = (wanted - root) * root / slope if slope > 0 and root else np.inf
            if not bracket[0] <= distance + step <= min(bracket[1], 2 * distance + 1):
                step = min(sum(bracket) / 2, 2 * distance + 1) - distance
        return End(theta, slope, "lost")

    def _share_trusted(self, near: Array, far: Array) -> float:
        return shorten(lambda share: self.is_trusted(near + share * (far - near)), factor=0.8)

    def _advance(self, theta: Array, at: Expansion, step: float) -> tuple[Array, float]:
        """A start so much further along, or as far as stays inside; and how far that is."""
        along, others = self.directions[:, 0], self.directions[:, 1:]
        ways = [along]
        if others.size:  # the others follow the ridge, unless that leaves the space sooner
            covariance, flaw = invert_or_infinite(-others.T @ at.hessian @ others)
            ways = [along + others @ covariance @ others.T @ at.hessian @ along] * (not flaw) + ways
        shares = [self._share_inside(theta, step * way) for way in ways]
        best = int(np.argmax(shares))
        return theta + shares[best] * step * ways[best], shares[best] * step

    def _share_inside(self, theta: Array, step: Array) -> float:
        return shorten(lambda share: self.contains(theta + share * step))

    def _maximise(self, start: Array) -> tuple[Array, Expansion, bool]:
        """Over the other parameters."""
        others = self.directions[:, 1:]
        if not others.size:
            return start, self.objective(start), True
        seen = {}

        def objective(shift: Array) -> Expansion:
            at = seen[shift.tobytes()] = self.objective(start + others @ shift)
            return Expansion(at.value, at.gradient @ others, others.T @ at.hessian @ others)

        def contains(shift: Array) -> bool:
            return self.contains(start + others @ shift)

        ascent = newton(objective, np.zeros(others.shape[1]), contains, within=self.precision)
        shift = ascent.path[-1]
        # A lone parameter that stops at its limit is at its best. Of several, one cannot tell.
        return start + others @ shift, seen[shift.tobytes()], not ascent.failure or shift.size == 1
