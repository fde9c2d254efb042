"""Stage 3: longer and longer runs near the maximum, until one locates it precisely enough."""

from dataclasses import dataclass, replace

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.checks import (
    NEAR,
    WANTED_RARE_MODE_SENSITIVITY,
    is_reliable,
    is_stuck,
    required_growth,
)
from mcml_core.toolkit.fitting.identification import near_redundancy, raise_if_no_maximum
from mcml_core.toolkit.fitting.missing_information import is_flat
from mcml_core.toolkit.fitting.runs import Run
from mcml_core.toolkit.fitting.score_equation import Estimate, solve_score_equation
from mcml_core.toolkit.fitting.search import (
    FEWEST_RECORDS,
    RECORDS_PER_PARAMETER,
    is_at_boundary,
    local_quadratic,
    trust_region_search,
)

#: Records from all the chains together. The standard errors need about 600 independent ones.
FIRST_TOTAL = 1500
#: Aim this far beyond the length that seems enough. A run that passes narrowly has often passed
#: by underestimating its error.
MARGIN = 1.3
#: The most by which a run may grow at once, since a short run predicts the needed length roughly.
MAX_GROWTH = 16
#: The same if its ψ is not close to the estimate, which makes the prediction rougher.
MAX_GROWTH_IF_FAR = 16 / 3
#: The growth of a run whose chains have not mixed, and which so predicts nothing.
UNMIXED_GROWTH = 1.6
#: If the boundary is k times as far from ψ as θ̂ is, the importance weights have fewer than k
#: finite moments. The error of a variance needs four, and is noisy with much fewer than this.
STEPS_TO_EDGE = 10
#: When a run sees that the maximum is elsewhere, short runs have misled us. So the new search makes
#: longer ones: about so many steps, for the price of so many runs like the last.
SEARCH_STEPS = 12
SEARCH_RUNS = 2
#: In standard errors. So short a step loses 6% of the effective sample, less than a new run costs.
CLOSE = 0.25
#: Records from each chain, in the longest run of all. It bounds the memory.
LONGEST_RUN = 125_000
#: Seconds, roughly, for the longest run of chains that show no sign of mixing.
UNMIXED_SECONDS = 30
#: If so many records all lie in a plane with the data, states off it are too rare to measure.
RECORDS_IN_A_PLANE = 50_000
#: Under a budget, the share that a trial run takes, and the share that the last run must have.
TRIAL_SHARE = 1 / 20
LAST_SHARE = 1 / 3


@dataclass(frozen=True)
class Goal:
    """What `refine_estimate` must know of the problem, besides its chains."""

    tolerance: float
    base: Array  # the model's reference, where the chains mix well; or else the start
    maximum_exists: bool  # for certain: it is False if the model cannot tell


def refine_estimate(chains: Chains, psi: Array, goal: Goal) -> Estimate:
    """The estimate from the first run that meets every aim, or from the longest that we allow."""
    records = chains.first_length(max(FIRST_TOTAL, RECORDS_PER_PARAMETER * psi.size))
    run = chains.run_from_starts(chains.record_and_round(psi), records)
    while True:
        estimate = _evaluate(chains, run, goal)
        if is_reliable(estimate) and required_growth(estimate, goal.tolerance) <= 1:
            return estimate
        records = _next_length(chains, estimate, goal)
        if records <= run.records or _is_futile(estimate):
            return estimate
        if _is_close(chains, estimate):
            run = chains.extend(run, records)
        else:
            psi = _next_psi(chains, estimate, goal, allowance=np.inf)
            run = chains.run_from_starts(chains.record_and_round(psi), records)


def refine_within_budget(chains: Chains, psi: Array, goal: Goal, allowance: int) -> Estimate:
    """Spend exactly an ``allowance`` of records: on trials until one is near, then on one run."""
    end = chains.records_left - allowance
    trial = max(int(TRIAL_SHARE * allowance), FEWEST_RECORDS)
    # Another trial is worth making if there is room for it, and for the search that may follow.
    while (spare := chains.records_left - end - LAST_SHARE * allowance) > (1 + SEARCH_RUNS) * trial:
        estimate = _evaluate(
            chains, chains.run_from_starts(chains.record_and_round(psi), trial), goal
        )
        psi = _next_psi(chains, estimate, goal, allowance=spare - trial)
        if estimate.last_step < NEAR:
            break
    return _evaluate(
        chains,
        chains.run_from_starts(chains.record_and_round(psi), int(chains.records_left - end)),
        goal,
    )


def longest_unmixed_run(chains: Chains) -> int:
    """The longest run that is worth trying, for chains that show no sign of mixing."""
    # However large the lattice, give the chains a few hundred records to come in.
    return int(np.clip(chains.length_for(UNMIXED_SECONDS), 400, LONGEST_RUN))


def _evaluate(chains: Chains, run: Run, goal: Goal) -> Estimate:
    if not goal.maximum_exists and run.conditional is None:
        raise_if_no_maximum(chains, run)
    estimate = solve_score_equation(chains, run)
    return replace(
        estimate,
        is_at_boundary=is_at_boundary(chains, local_quadratic(run)),
        is_flat=is_flat(estimate),
        redundancy=near_redundancy(chains, run),
    )


def _is_futile(estimate: Estimate) -> bool:
    """Has this run shown that a longer one would not help?"""
    run = estimate.run
    is_confined = estimate.redundancy is not None and estimate.redundancy[1] == 1
    return (
        estimate.is_at_boundary
        or estimate.is_flat
        or is_stuck(estimate)
        or (is_confined and len(run.statistics) > RECORDS_IN_A_PLANE)
    )


def _is_close(chains: Chains, estimate: Estimate) -> bool:
    """Is the run's ψ as good as any? Towards an edge, even a short step has wild weights."""
    beyond = estimate.theta + STEPS_TO_EDGE * (estimate.theta - estimate.run.psi)
    return estimate.last_step < CLOSE and chains.model.contains(beyond)


def _next_length(chains: Chains, estimate: Estimate, goal: Goal) -> int:
    records = estimate.run.records
    if is_reliable(estimate) and estimate.rare_mode_sensitivity <= WANTED_RARE_MODE_SENSITIVITY:
        # Precision is all that is lacking, and more records are sure to bring it.
        most = MAX_GROWTH if _is_close(chains, estimate) else MAX_GROWTH_IF_FAR
        growth = min(MARGIN * required_growth(estimate, goal.tolerance), most)
        return min(int(growth * records), LONGEST_RUN)
    return min(int(UNMIXED_GROWTH * records), longest_unmixed_run(chains))


def _next_psi(chains: Chains, estimate: Estimate, goal: Goal, allowance: float) -> Array:
    """The estimate; or, if this run saw that the maximum is elsewhere, the end of a new search."""
    if np.isfinite(estimate.last_step):
        return estimate.theta
    allowance = min(allowance, SEARCH_RUNS * estimate.run.records)
    records = estimate.run.records * SEARCH_RUNS // SEARCH_STEPS
    return trust_region_search(
        chains, estimate.run.psi, goal.base, allowance=allowance, records=records
    )
