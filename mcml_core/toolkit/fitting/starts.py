"""Stage 1: states far apart. Chains that all start at the data agree, however stuck they are."""

import warnings
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import Problem
from mcml_core.models.protocol import Chain
from mcml_core.newton import shorten

MAX_STARTS = 256
#: With the data these make four starts, as a built-in model has, and so two chains from each.
NEW_STARTS = 3
#: The sweeps of a first run, whose second half gives the standard deviation of each statistic.
PILOT_SWEEPS = 40
#: We displace θ by 1, 2, 4, … standard errors, and make a few sweeps at each. A few thousand are
#: enough to empty or to fill a field of a million sites.
DOUBLINGS = 12
SWEEPS_EACH = 5
#: We stop at a θ where a sweep costs so many times more, before a rejection sampler all but hangs.
MAX_SLOWDOWN = 3
#: Parameters that are displaced one at a time. Any others move only when all do together.
MAX_AXES = 8
#: In standard deviations of the statistic. A start nearer to the data than this tests nothing.
LEAST_DISTANCE = 2
#: The most that this stage may take of a budget.
BUDGET_SHARE = 0.1
NOT_CHECKED = (
    "mixing was not checked, since every chain started at the same state: give the model a "
    "dispersed method"
)


class Starts(NamedTuple):
    """The states, the sweeps that went to make them, and anything that the result should say."""

    states: list[Any]
    sweeps: int = 0
    notes: tuple[str, ...] = ()


def dispersed_starts(problem: Problem, psi: Array, rng: Generator, budget: int | None) -> Starts:
    """The model's `dispersed` states; or, if it has only one, that and some made from it."""
    states = list(problem.model.dispersed(problem.state))
    if not 0 < len(states) <= MAX_STARTS:
        raise ValueError(f"dispersed must return 1 to {MAX_STARTS} states; got {len(states)}")
    if len(states) > 1:
        return Starts(states)
    most = PILOT_SWEEPS + len(_directions(psi.size)) * DOUBLINGS * SWEEPS_EACH
    if budget and most > BUDGET_SHARE * budget:
        return Starts(states, notes=(f"{NOT_CHECKED}, or more sweeps",))
    finder = _StartFinder(problem, psi, states[0], rng)
    candidates = [finder.push(direction) for direction in _directions(psi.size)]
    states += finder.furthest_apart(candidates)
    return Starts(states, finder.sweeps, notes=() if len(states) > 1 else (NOT_CHECKED,))


def _directions(size: int) -> Array:
    """Up and down: for all the parameters together, and for some of them alone."""
    axes = np.eye(size)[np.linspace(0, size - 1, min(size, MAX_AXES)).astype(int)]
    ups = np.unique([np.ones(size), *axes], axis=0)
    return np.vstack([ups, -ups])


class _StartFinder:
    """Makes distant states, by running the model's own chain at values of θ far from ψ."""

    def __init__(self, problem: Problem, psi: Array, origin: Any, rng: Generator) -> None:
        self.model, self.psi, self.origin = problem.model, psi, origin
        # This kind of generator counts its draws, which measures work without reading a clock.
        self.rng = np.random.Generator(np.random.SFC64(rng.integers(2**63)))
        self.sweeps = 0
        pilot, self.usual_work = self._run(psi, origin, PILOT_SWEEPS)
        scores = self._scores(pilot.statistics[PILOT_SWEEPS // 2 :])
        self.centre = scores.mean(axis=0)
        self.spread = np.where(np.ptp(scores, axis=0) > 0, scores.std(axis=0), 1)
        # The sum of n independent coins has a range of 2√n standard deviations. To stop there
        # keeps a model with no such limit, such as a point process, from filling the memory.
        self.far_enough = 10 + 2 * np.sqrt(problem.size)

    def _run(self, theta: Array, state: Any, sweeps: int) -> tuple[Chain, float]:
        """A run, and the random numbers that it drew in a sweep."""
        before = self._draws()
        self.sweeps += sweeps
        run = self.model.chain(theta, deepcopy(state), sweeps, self.rng)
        return run, (self._draws() - before) / sweeps

    def _draws(self) -> int:
        return int(self.rng.bit_generator.state["state"]["state"][-1])

    def _scores(self, statistics: Array) -> Array:
        return self.model.log_f(self.psi, statistics)[1]

    def _position(self, state: Any) -> Array:
        """In standard deviations from the pilot run's mean."""
        [scores] = self._scores(self.model.observe(state)[None])
        return (scores - self.centre) / self.spread

    def push(self, direction: Array) -> Any:
        """The state after displacing θ further and further in one direction."""
        state = self.origin
        for doubling in range(DOUBLINGS):
            step = 2**doubling * direction / self.spread
            theta = self.psi + step * self._share_inside(step)
            try:
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    run, work = self._run(theta, state, SWEEPS_EACH)
                    distance = np.abs(self._position(run.state)).max()
            except Exception:  # the model was never asked to work so far out, and need not
                break
            state = run.state
            if distance > self.far_enough or work > MAX_SLOWDOWN * self.usual_work:
                break
        return state

    def _share_inside(self, step: Array) -> float:
        """At most half way to the edge of a bounded parameter space."""
        return shorten(lambda share: self.model.contains(self.psi + 2 * share * step))

    def furthest_apart(self, candidates: list[Any]) -> list[Any]:
        """Choose, one by one, the candidate furthest from the origin and from those chosen."""
        positions = np.array([self._position(state) for state in candidates])
        nearest = np.abs(positions - self._position(self.origin)).max(axis=1)
        chosen: list[Any] = []
        while len(chosen) < NEW_STARTS and nearest.max() >= LEAST_DISTANCE:
            best = nearest.round(6).argmax()  # rounded, so that every processor breaks a tie alike
            chosen.append(candidates[best])
            nearest = np.minimum(nearest, np.abs(positions - positions[best]).max(axis=1))
        return chosen
