"""Which run comes next: short ones to walk, then long ones until the estimate is settled."""

from contextlib import suppress

import numpy as np

from mcml_core.arrays import Array
from mcml_core.fitting.correct import MAX_R_HAT, NEAR, Estimate, correct
from mcml_core.fitting.runs import Run, Sampler
from mcml_core.fitting.walk import Walker
from mcml_core.hull import Undecided, no_maximum, one_sided_direction
from mcml_core.likelihood import linear

SHORTEST_RUN, SHORT_RUN, FIRST_LONG_RUN = 32, 200, 1000
MAX_FROZEN_RUNS = 80
STAYS = 32  # a final run is this many times as long as any in which the chains disagreed


def search(
    sampler: Sampler,
    walker: Walker,
    *,
    units: Array,
    tolerance: float,
    limit: int,
    spend_all: bool,
    has_maximum: bool,
) -> tuple[Run, Estimate, list[Array]]:
    """Return the last run, its estimate, and each run's ψ, within ``limit`` sweeps."""
    short = float(np.clip(limit // 30, SHORTEST_RUN, SHORT_RUN))
    long = max(SHORTEST_RUN, min(limit // 4, FIRST_LONG_RUN), spend_all * limit // 20)
    # Short runs carry their chains on. Long ones start afresh, so that the chains can disagree.
    afresh = (sampler.dispersed * 4)[: max(4, len(sampler.dispersed))]
    states, path = afresh, []
    near, polished, passes, least = False, False, 0, 0
    while True:
        path.append(walker.psi)
        length = long if near else int(short)
        left = limit - sampler.spent
        out_of_time = left - length < limit // 3 or walker.frozen_runs > MAX_FROZEN_RUNS
        if out_of_time or (polished and spend_all):
            run = sampler.run(walker.psi, left if near or spend_all else min(left, long), afresh)
            return run, correct(sampler, run, units), path

        run = sampler.run(walker.psi, length, afresh if near else states, measure=near)
        states = run.states
        was_long = near
        near = walker.advance(run) < NEAR
        if not was_long:
            short *= 1.03  # a walk that goes on and on is being misled by noise
            continue
        if not has_maximum:
            with suppress(Undecided):  # the fit's own checks still stand
                _require_off_the_edge(sampler, run, path)
        estimate = correct(sampler, run, units)
        sticky = sampler.model.is_sticky(run.psi)
        if sticky and estimate.r_hat > MAX_R_HAT:
            # A chain stayed in one phase for much of this run. Weighing phases takes many stays.
            least = min(STAYS * length, limit // 4)
        near = polished = estimate.last_step < NEAR
        if np.isfinite(estimate.last_step):
            walker.psi = estimate.theta
        if not near:  # the long run saw something that the short ones missed
            short = max(short, long / 4)
            long = long if spend_all else int(1.5 * long)
            passes = 0
        elif not spend_all:
            shortage = estimate.shortage(tolerance)
            passes = passes + 1 if shortage <= 1 and estimate.doubt(tolerance) is None else 0
            # Where a run could miss a rare phase and look flawless, a longer one must confirm it.
            if passes > sticky and length >= least:
                return run, estimate, path
            long = max(int(long * np.clip(1.5 * shortage, 2, 6)), least if passes else 0)


def _require_off_the_edge(sampler: Sampler, run: Run, path: list[Array]) -> None:
    """For a model that cannot tell: have the chains piled up on a face that holds the data?"""
    # A kernel that never moves at all leaves ψ where it was, and proves nothing.
    if sampler.model.log_f is not linear or np.array_equal(path[0], path[-1]):
        return
    gaps = sampler.observed - run.statistics
    direction = one_sided_direction(gaps) if gaps.any() else path[-1] - path[0]
    if direction is not None and np.mean(np.abs(gaps @ direction) < 1e-9) > 0.9:
        remedy = "So it seems from the chains, none of which found a state beyond the data."
        raise no_maximum("likelihood", sampler.model.names, direction, remedy)
