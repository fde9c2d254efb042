"""`exact_mle` when some sites were not observed. The likelihood is then not concave."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcml_core.estimators.exact import exact_result, log_likelihood
from mcml_core.estimators.pseudo import starting_point
from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import Problem
from mcml_core.newton import Expansion, newton
from mcml_core.results import Result
from mcml_core.toolkit.missing.identification import FLAT, UNIDENTIFIED, best_of_starts, least_share

#: Two standard errors from its maximum a quadratic log-likelihood has fallen by 2. If it has not
#: fallen by this, the standard errors mean nothing.
LEAST_FALL = 0.5
#: Newton's method has run away if the information is this small, beside that at the reference.
VANISHED = 1e-10


def maximise_with_gaps(problem: Problem, start: Array | None) -> Result:
    """Maximise log c(θ | observed) − log c(θ), from several starts if need be."""
    model, gaps = problem.model, problem.gaps
    usual = model.exact(gaps.reference[0]).covariance

    def objective(theta: Array) -> Expansion:
        conditional, free = gaps.conditional_model.exact(theta), model.exact(theta)
        return Expansion(*(above - below for above, below in zip(conditional, free, strict=True)))

    def value(theta: Array) -> float:
        return log_likelihood(problem, theta) if model.contains(theta) else -np.inf

    def search(start: Array) -> Result:
        ascent = newton(objective, start, model.contains)
        result = exact_result(problem, ascent)
        observed = -ascent.end.hessian
        missing = gaps.conditional_model.exact(result.theta).covariance
        share = least_share(observed, observed + missing)
        is_flat = least_share(observed, usual) < VANISHED or np.isinf(result.std_error).any()
        reason = UNIDENTIFIED.format(FLAT) if is_flat else result.reason or _plateau(result, value)
        return replace(result, reason=reason, diagnostics={"observed_share": share})

    if start is None:  # a pseudo-likelihood estimate can be far out, where the Hessian vanishes
        start = max([starting_point(problem), gaps.reference[0]], key=value)
    return best_of_starts(search(start), search, problem)


def _plateau(result: Result, value: Callable[[Array], float]) -> str | None:
    """Look at both ends of each Wald interval, with the other parameters moved to suit."""
    steps = 2 * result.covariance / result.std_error[:, None]
    for name, step in zip(result.names, steps, strict=True):
        highest_end = max(value(result.theta + step), value(result.theta - step))
        if highest_end > result.log_likelihood - LEAST_FALL:
            return UNIDENTIFIED.format(
                f"the log-likelihood hardly falls as {name} moves by two standard errors"
            )
    return None
