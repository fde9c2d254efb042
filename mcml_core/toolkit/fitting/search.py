"""Stage 2: search for the maximum, never trusting a sample far from where it was drawn."""

from dataclasses import dataclass

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.weights import normalise
from mcml_core.newton import invert_or_infinite, shorten
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.missing_information import regularised_information
from mcml_core.toolkit.fitting.runs import Run

#: A step must keep this share of the effective sample size. If the statistic is normal, that
#: allows 1.1 standard errors.
MIN_EFFECTIVE_SHARE = 0.3
#: In standard errors. A sample cannot warn of states that it has never met.
LONGEST_STEP = 1.5
#: Noise alone puts the maximum √(p/n) standard errors away, for n independent records and p
#: parameters. Half of a short run is burn-in, so this makes that distance about a quarter.
RECORDS_PER_PARAMETER = 40
#: Twice the time that independent records take to show that they have forgotten their start.
FEWEST_RECORDS = 12
#: Each run is this much longer than the last, since a search that goes on is being misled by noise.
GROWTH = 1.04
#: Most searches take fewer than so many runs. By the last that we allow they have grown 2,500-fold.
USUAL_RUNS = 10
MAX_RUNS = 200
#: Runs in a row in which a statistic never moves, before we conclude that it never will.
MAX_FROZEN_RUNS = 40
#: ψ is on the boundary if this share of a Newton step leaves the space. That is so after a dozen
#: steps half way to it.
AT_BOUNDARY = 1e-4
#: In standard errors. A longer step counts as this long, so the edge must be within 0.01 of one.
LONGEST_PROBE = 100
#: A slope of so much for each site is steep. At a good start the slope is only about √sites.
STEEP = 0.25
#: So near the base, in standardised parameters, the chains mix as well as they ever will.
NEAR_BASE = 0.25


@dataclass(frozen=True)
class LocalQuadratic:
    """The likelihood near ψ, to second order, as one run estimates it."""

    run: Run
    gradient: Array
    information: Array
    is_frozen: bool  # some combination of the statistics never moved


def trust_region_search(
    chains: Chains, start: Array, base: Array, *, allowance: float, records: int = 0
) -> Array:
    """A ψ near the maximum, unless that takes more than an ``allowance`` of records.

    ``base`` is where to retreat to from a hopeless start. Given ``records``, each run has at least
    so many, and the search does not stop when it seems to have arrived: on a flat and curved ridge,
    one trusted step can fall far short.
    """
    enough = RECORDS_PER_PARAMETER * start.size / chains.count
    length = max(records, FEWEST_RECORDS, min(enough, allowance / USUAL_RUNS))
    psi = start
    safe = start  # where to stop if the allowance runs out
    best: LocalQuadratic | None = None  # from the highest point so far
    stride = 1.0
    frozen_runs = 0
    for _ in range(MAX_RUNS):
        allowance -= int(length)
        if allowance < 0 or frozen_runs > MAX_FROZEN_RUNS:
            break
        here = local_quadratic(chains.continue_chains(chains.record_and_round(psi), int(length)))
        frozen_runs = frozen_runs + 1 if here.is_frozen else 0
        if best is None and _is_hopeless(here, base, chains.problem.size):
            psi = safe = (psi + base) / 2
        elif best is not None and _has_fallen(best, here):
            safe = best.run.psi
            psi = (psi + safe) / 2
            # Undo the last doubling of the stride, if there was one, and then halve it.
            stride /= 4 if stride > 1 else 2
            length *= GROWTH
        else:
            if best is not None and here.gradient @ (here.run.psi - best.run.psi) < 0:
                stride = min(stride, 1.0)  # the last step gained, but passed the maximum
            best = here
            step, trusted = trusted_step(chains, here)
            safe = psi + trusted * step
            has_arrived = trusted == 1 and not here.is_frozen and not records
            if has_arrived or is_at_boundary(chains, here):
                break
            # A big lattice can be hundreds of standard errors away. While each run confirms that
            # the last step gained, stretch the next beyond the trust region. Once a whole Newton
            # step fits in the stride we have arrived, or nearly, and go back to caution.
            share = _inside(chains, psi, step, min(1.0, trusted * stride))
            stride = 2 * stride if share < 1 else 1.0
            psi = psi + share * step
            length *= GROWTH
    return safe


def local_quadratic(run: Run) -> LocalQuadratic:
    """The gradient is minus the mean score, and the information is the scores' covariance."""
    mean, information = run.moments()
    _, flaw = invert_or_infinite(information)
    if run.conditional:
        conditional_mean, missing = run.conditional.moments()
        mean = mean - conditional_mean
        if flaw is None:
            information = regularised_information(information, missing, len(run.statistics))
    return LocalQuadratic(run, -mean, information, is_frozen=flaw is not None)


def trusted_step(chains: Chains, local: LocalQuadratic) -> tuple[Array, float]:
    """Newton's step, and the share of it over which reweighting the run is reliable."""
    psi, statistics = local.run.psi, local.run.statistics
    if local.is_frozen:  # count the data as one more draw, to give the sample some spread
        data = (
            local.run.conditional.statistics.mean(axis=0)
            if local.run.conditional
            else chains.observed
        )
        statistics = np.vstack([statistics, data])
        spread = local.information + np.outer(local.gradient, local.gradient) / len(statistics)
        covariance = np.linalg.pinv(spread, rtol=1e-12)
    else:
        covariance, _ = invert_or_infinite(local.information)
    step = covariance @ local.gradient
    distance = np.sqrt(abs(step @ local.gradient))
    at_psi = chains.model.log_f(psi, statistics)[0]

    def keeps_enough(share: float) -> bool:
        _, weights = normalise(chains.model.log_f(psi + share * step, statistics)[0] - at_psi)
        return bool(1 / (weights @ weights) >= MIN_EFFECTIVE_SHARE * weights.size)

    longest = _inside(chains, psi, step, LONGEST_STEP / max(distance, LONGEST_STEP))
    return step, shorten(keeps_enough, longest, factor=0.7)


def is_at_boundary(chains: Chains, local: LocalQuadratic) -> bool:
    """Does the likelihood keep rising where the parameter space ends?"""
    if local.is_frozen:
        return False
    step = np.linalg.solve(local.information, local.gradient)
    # Far from the maximum the step is long, and a small share of it says nothing of the edge.
    std_errors = float(np.sqrt(abs(step @ local.gradient)))
    share = AT_BOUNDARY * min(1, LONGEST_PROBE / max(std_errors, 1))
    return not chains.model.contains(local.run.psi + share * step)


def _inside(chains: Chains, psi: Array, step: Array, share: float) -> float:
    """Go at most half way to the edge of a bounded space: beyond, the weights' variance is ∞."""
    return shorten(lambda s: chains.model.contains(psi + 2 * s * step), share, factor=0.7)


def _is_hopeless(start: LocalQuadratic, base: Array, sites: int) -> bool:
    """Is this start so poor that half way to the base would be better?"""
    back = base - start.run.psi
    # Newton's method along this line would go at least half way. But chains stuck in different
    # states fake a large curvature, so a steep slope is enough too.
    is_uphill = start.gradient @ back > min(back @ start.information @ back / 2, STEEP * sites)
    return (start.is_frozen or is_uphill) and np.abs(back).max() > NEAR_BASE


def _has_fallen(before: LocalQuadratic, after: LocalQuadratic) -> bool:
    """Did the log-likelihood drop by more than 1, according to the trapezoid rule?"""
    return (before.gradient + after.gradient) @ (after.run.psi - before.run.psi) / 2 < -1
