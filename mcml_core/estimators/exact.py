"""The exact likelihood and its maximiser: the judge of every Monte Carlo method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcml_core.estimators.pseudo import starting_point
from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import Problem, prepare
from mcml_core.likelihood import expand, linear
from mcml_core.models.overrides import overrides
from mcml_core.models.protocol import Family, listed_states
from mcml_core.models.spatial import offsets_of
from mcml_core.newton import (
    Ascent,
    Expansion,
    invert_or_infinite,
    linear_relation,
    newton,
    no_maximum,
    redundant,
    sparsest_direction,
)
from mcml_core.results import Result, finalise_result

ON_THE_EDGE = "The observed statistic is on the edge of those that are possible."


def exact_log_likelihood(model: Family, y: Any, theta: ArrayLike) -> float:
    """ℓ(θ) = log f_θ(y) − log c(θ), from the model's exact constant.

    If the autologistic model's data hold NaN, it is log c(θ | observed) − log c(θ).

    Returns
    -------
    float
        The log-likelihood of the data ``y`` at ``theta``.
    """
    problem = prepare(model, y, allow_gaps=True)
    return log_likelihood(problem, problem.model.parameter(theta))


def log_likelihood(problem: Problem, theta: Array) -> float:
    """The same, for a prepared problem."""
    log_c = problem.model.log_c(theta)  # first, since it may refuse so large a model
    if problem.gaps:
        return float(problem.gaps.conditional_model.log_c(theta) - log_c)
    return float(problem.model.log_f(theta, problem.observed[None])[0][0]) - log_c


def exact_mle(model: Family, y: Any, *, fixed: Mapping[str, float] | None = None) -> Result:
    """The maximum likelihood estimate, by Newton's method on the exact likelihood.

    In the autologistic model, NaN marks an unobserved site. The likelihood may then have several
    maxima, or a flat ridge; a result that the data do not identify has ``converged=False``.

    ``fixed`` maps the names of any parameters that are not to be estimated to their values.

    Returns
    -------
    Result
        Its Monte Carlo errors are zero, and its ``path`` is Newton's.

    Raises
    ------
    NoMaximumError
        If the likelihood has no finite maximiser.
    ValueError
        At once, if the model is too large for exact answers.

    Examples
    --------
    >>> from mcml_core import Binomial
    >>> exact_mle(Binomial(20), 6)
    Result(exact likelihood: log_odds=-0.8473, converged=True)
    """
    problem = prepare(model, y, allow_gaps=True).standardised
    model = problem.model
    model.require_exact()
    if fixed is not None or offsets_of(model):
        from mcml_core.toolkit.fitting.fixed import checked_fixed, maximise_with_fixed, with_fixed

        if values := checked_fixed(model, fixed):
            return with_fixed(finalise_result(*maximise_with_fixed(problem, values)), values)
    has_maximum = problem.original.model.require_maximum(problem.original.y)
    return finalise_result(maximise_exactly(problem, has_maximum), problem)


def maximise_exactly(problem: Problem, has_maximum: bool, start: Array | None = None) -> Result:
    """The fit of a standardised problem. ``has_maximum`` if it is known to have one."""
    model = problem.model
    if problem.gaps:
        from mcml_core.toolkit.missing.exact import maximise_with_gaps

        return maximise_with_gaps(problem, start)
    if not has_maximum and model.log_f is linear and type(model).exact is Family.exact:
        _require_inside_the_hull(problem)

    def objective(theta: Array) -> Expansion:
        return expand(model.log_f, theta, problem.observed, model.exact(theta))

    ascent = newton(objective, _start(problem) if start is None else start, model.contains)
    if overrides(model, "log_c"):
        _require_same_constant(model, ascent.path[-1])
    if not has_maximum and len(ascent.path) > 1:
        _require_finite_limit(problem, ascent, before=objective(ascent.path[-2]))
    return exact_result(problem, ascent)


def _require_inside_the_hull(problem: Problem) -> None:
    """For a model whose exact answers come from a list of its states."""
    model, to_user = problem.model, problem.scaling.direction
    rows = problem.observed - model.points(listed_states(model)[0])
    if (relation := linear_relation(rows)) is not None:
        raise redundant("likelihood", model.names, to_user(relation))
    if (direction := sparsest_direction(rows)) is not None:
        raise no_maximum("likelihood", model.names, to_user(direction), ON_THE_EDGE)


def _require_same_constant(model: Family, theta: Array) -> None:
    if not np.isclose(model.log_c(theta), model.exact(theta).log_c):
        raise ValueError(
            f"model {type(model).__name__} has a log_c that disagrees with its exact, which gives "
            "the derivatives: override exact too"
        )


def _require_finite_limit(problem: Problem, ascent: Ascent, before: Expansion) -> None:
    """Near a maximum the curvature settles. On the way to infinity, each step divides it by e."""
    step = ascent.path[-1] - ascent.path[-2]
    now, earlier = (-step @ at.hessian @ step for at in (ascent.end, before))
    if now < earlier / 2 and earlier < 1e-6:  # so the step was a thousandth of a standard error
        step = np.where(np.abs(step) > 1e-3 * np.abs(step).max(), step, 0)
        direction = problem.scaling.direction(step)
        raise no_maximum("likelihood", problem.model.names, direction, ON_THE_EDGE)


def exact_result(problem: Problem, ascent: Ascent) -> Result:
    """The result at the end of Newton's method."""
    covariance, flaw = invert_or_infinite(-ascent.end.hessian)
    return Result(
        method="exact likelihood",
        model=problem.model,
        y=problem.y,
        theta=ascent.path[-1],
        covariance=covariance,
        mc_covariance=np.zeros_like(covariance),
        log_likelihood=ascent.end.value,
        path=np.array(ascent.path),
        reason=ascent.failure or flaw,
        broke_down=ascent.failure is not None,
    )


def _start(problem: Problem) -> Array:
    if (near := problem.model.exact_start(problem.y)) is not None:
        return problem.model.parameter(near, "exact_start")
    rivals = [starting_point(problem)]
    # A pseudo-likelihood estimate can be far out, where the Hessian vanishes.
    if reference := problem.reference():
        rivals.append(reference[0])
    return max(rivals, key=lambda theta: log_likelihood(problem, theta))
