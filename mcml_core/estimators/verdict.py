"""From a finished ℓ_m to a `Result`: its errors, and whether to trust it.

Nothing here changes an estimate. The paper's algorithms fail where they fail; we only say so.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import Problem
from mcml_core.kernels.weights import normalise
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.newton import (
    Ascent,
    Undecided,
    describe_relation,
    invert_or_infinite,
    linear_relation,
    newton,
)
from mcml_core.results import Result

MIN_EFFECTIVE_SIZE = 30
MAX_NEXT_STEP = 0.1  # in standard errors
MAX_MC_ERROR = 0.25  # likewise
REMEDY = "Start nearer the maximum, draw more, or use fit."


def maximise(likelihood: Likelihood, guess: Array, contains: Callable[[Array], bool]) -> Ascent:
    """Climb to the maximum of ℓ_m or, if it has none, until it is all but flat."""
    # Any further out on a plateau, round-off would steer, and each processor would end elsewhere.
    within = 1e-3 if _lack_of_maximum(likelihood) else 1e-9
    return newton(likelihood, guess, contains, within=within)


def conclude(
    problem: Problem,
    likelihood: Likelihood,
    theta: Array,
    *,
    parts: Sequence[Cloud] | None,
    failure: str | None,
    **fields: Any,
) -> Result:
    """The result at θ; ``fields`` are those of `Result` that only the estimator knows.

    ``parts`` are the uncorrelated pieces whose sum or mean is the cloud: increments, or batches
    of a chain. None means that each draw is such a piece.
    """
    at = likelihood(theta)
    size = likelihood.cloud.effective_size(theta)
    covariance, flaw = invert_or_infinite(-at.hessian)
    mc_covariance = np.full_like(covariance, np.inf)
    log_error = np.inf
    next_step = np.inf
    if not flaw:
        with np.errstate(over="ignore", invalid="ignore"):
            spread, log_error = _noise(likelihood.cloud, theta, parts)
            sandwich = covariance @ spread @ covariance
            next_step = np.sqrt(abs(at.gradient @ covariance @ at.gradient))
        if np.isfinite(sandwich).all() and (sandwich.diagonal() >= 0).all():
            mc_covariance = sandwich

    remedy = REMEDY
    if np.isnan(at.value):
        reason = "the model's log_f is not a number at some of the draws"
    elif lack := _lack_of_maximum(likelihood):
        reason = lack
        if cause := _redundancy(likelihood, problem.model.names):
            reason, remedy = f"{cause} in these draws", "If that is always so, remove it."
    elif failure or flaw:
        reason = f"{failure or flaw}"
    elif size < MIN_EFFECTIVE_SIZE:
        reason = f"the weights are degenerate, with an effective sample size of {size:.0f}"
    elif not next_step < MAX_NEXT_STEP:
        reason = f"another Newton step would move the estimate by {next_step:.2g} standard errors"
    elif not (mc_covariance.diagonal() < MAX_MC_ERROR**2 * covariance.diagonal()).all():
        reason = f"the Monte Carlo error is unknown, or over {MAX_MC_ERROR} standard errors"
    else:
        reason = None
    return Result(
        model=problem.model,
        y=problem.y,
        theta=theta,
        covariance=covariance,
        mc_covariance=mc_covariance,
        log_likelihood=-np.inf if np.isnan(at.value) else at.value,
        log_likelihood_error=log_error,
        reason=reason and f"{reason}. {remedy}",
        broke_down=failure is not None,
        diagnostics={"effective_size": np.nan_to_num(size).item(), "draws": likelihood.cloud.draws},
        likelihood=likelihood,
        **fields,
    )


def _lack_of_maximum(likelihood: Likelihood) -> str | None:
    try:
        if likelihood.has_maximum():
            return None
    except Undecided as error:
        return str(error)
    return (
        "the observed statistic is not inside the convex hull of the sampled ones, "
        "so the Monte Carlo likelihood has no maximum"
    )


def _redundancy(likelihood: Likelihood, names: Sequence[str]) -> str | None:
    rows = likelihood.observed - likelihood.cloud.points
    # A few distinct points, as from a frozen chain, obey some relation by chance.
    relation = linear_relation(rows) if len(rows) > 2 * len(names) + 1 else None
    return None if relation is None else describe_relation(names, relation)


def _noise(cloud: Cloud, theta: Array, parts: Sequence[Cloud] | None) -> tuple[Array, float]:
    """The variance of ∇ℓ_m(θ), which estimates V/m, and the standard deviation of ℓ_m(θ)."""
    centre = cloud.moments(theta).mean
    if parts is None:
        squares = cloud.squared_shares(theta)
        gaps = cloud.log_f(theta, cloud.points)[1] - centre
        log_error = np.sqrt(max(squares.sum() - 1 / cloud.draws, 0))
        return (gaps.T * squares) @ gaps, float(log_error)
    if len(parts) == 1:
        return np.full((theta.size, theta.size), np.inf), np.inf
    moments = [part.moments(theta) for part in parts]
    _, shares = normalise(np.array([m.log_c for m in moments]))
    gaps = np.array([m.mean for m in moments]) - centre
    # The centre is Σ shares·means, so each gap is (1 − its share)·(its own noise), less the
    # others' shares of theirs. Its variance is that of a part times this factor, which we undo.
    shrinkage = np.maximum(1 - 2 * shares + shares @ shares, 1e-12)
    log_error = np.sqrt(len(parts) * shares.var(ddof=1))
    weights = shares**2 / shrinkage
    return (gaps.T * weights) @ gaps, float(log_error)
