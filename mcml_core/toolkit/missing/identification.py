"""Do the observed sites identify θ? Their likelihood is not concave, so one search may not tell."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import Problem
from mcml_core.newton import invert_or_infinite
from mcml_core.results import Result

#: In trials on small lattices, second maxima came where the data held less than this share of the
#: information of complete data, and the association was within so many standard errors of zero.
WEAK_SHARE = 0.25
CLEAR_SIGN = 5
#: Only observed neighbours tell the association's sign, and this share of them may be too few.
FEW_PAIRS = 0.2
#: A point this little below the maximum is inside a 95% likelihood interval.
AS_GOOD = 1.92

UNIDENTIFIED = "the data do not identify the parameters: {}. Observe more sites, or drop a term."
FLAT = "in some direction the log-likelihood is flat, or rises for ever"
NO_OBSERVED_PAIR = (
    "the data do not identify the association. No two observed sites are neighbours, so an "
    "association of the other sign may fit as well. Survey some neighbouring sites."
)
WEAK = (
    "the observed sites say little about some parameter, so the log-likelihood may have other "
    "maxima, and the intervals are rough"
)


def least_share(part: Array, whole: Array) -> float:
    """One information matrix over another, in the direction where that is least."""
    if invert_or_infinite(whole)[1]:
        return 0.0
    return float(eigh(part, whole, eigvals_only=True).min())


def may_have_other_maxima(result: Result, problem: Problem) -> bool:
    """Might the log-likelihood have another maximum?"""
    return _is_weak(result) or bool(problem.gaps.observed_pairs < FEW_PAIRS)


def _is_weak(result: Result) -> bool:
    is_unclear = abs(result.theta[-1]) < CLEAR_SIGN * result.std_error[-1]
    return bool(is_unclear and result.diagnostics.get("observed_share", 1) < WEAK_SHARE)


def best_of_starts(
    first: Result, search: Callable[[Array], Result] | None, problem: Problem
) -> Result:
    """The ``first`` result; or, if its maximum may not be the only one, the best of three."""
    gaps = problem.gaps
    notes = [f"unobserved sites, summed over: {np.size(gaps.guess):,}"]
    best = first
    if may_have_other_maxima(first, problem):
        if search:
            starts = filter(problem.model.contains, gaps.other_starts)
            best = _compare([first, *map(search, starts)])
        if _is_weak(first) or not search:
            notes.append(WEAK)
    reason = best.reason if gaps.observed_pairs else NO_OBSERVED_PAIR
    return replace(best, notes=tuple(notes), reason=reason)


def _compare(results: list[Result]) -> Result:
    best = results[0]
    for other in results[1:]:
        if other.log_likelihood > best.log_likelihood and _are_apart(best, other):
            best = other
    reason = best.reason
    for other in results:
        drop = best.log_likelihood - other.log_likelihood
        if best.converged and other.converged and drop < AS_GOOD and _are_apart(best, other):
            reason = UNIDENTIFIED.format(
                f"the log-likelihood has a second maximum, only {abs(drop):.2f} lower, at which "
                f"the {best.names[-1]} is {other.theta[-1]:.2f}"
            )
    return replace(best, reason=reason, sweeps=results[-1].sweeps)


def _are_apart(one: Result, other: Result) -> bool:
    """By more than the smaller of their standard errors, in some parameter."""
    errors = np.minimum(one.std_error, other.std_error)
    return bool((np.abs(one.theta - other.theta) > errors).any())
