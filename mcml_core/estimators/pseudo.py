"""Two ways around c(θ) (Section 1): pseudo-likelihood and the coding method.

Given its neighbours, each site is a logistic regression. Pseudo-likelihood multiplies all these
conditional probabilities, as if they were independent. The coding method keeps only the sites
of one colour, which given the others really are.
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from mcml_core.inputs.arrays import Array, as_count
from mcml_core.inputs.prepare import Problem, prepare
from mcml_core.models.overrides import IncompleteSubclassError
from mcml_core.models.protocol import Conditionals, Family
from mcml_core.models.spatial import offsets_of
from mcml_core.newton import (
    ON_PLANE,
    STILL_RISING,
    Ascent,
    Expansion,
    NoMaximumError,
    Undecided,
    invert,
    linear_relation,
    newton,
    no_maximum,
    redundant,
    sparsest_direction,
)
from mcml_core.results import Result, finalise_result


def mple(model: Family, y: Any) -> Result:
    """The maximum pseudo-likelihood estimate.

    Its standard errors are a sandwich that allows for dependence between neighbours; those of
    the plain logistic regression would be too small.

    Returns
    -------
    Result
        Its ``log_likelihood`` is the log pseudo-likelihood, so it has no AIC.

    Raises
    ------
    NoMaximumError
        If the pseudo-likelihood has no finite maximiser. The likelihood may still have one.
    """
    problem = prepare(model, y)
    return finalise_result(_mple(problem), problem.standardised)


def _mple(problem: Problem) -> Result:
    """The estimate, in the units of the standardised problem."""
    problem, (outcomes, changes, colours) = _conditionals(problem)
    ascent = _logistic_regression(problem, outcomes, changes, "pseudo-likelihood")
    scores = (outcomes - expit(changes @ ascent.path[-1]))[:, None] * changes
    # A site's score has mean zero given the rest, so only its neighbours' are correlated with it.
    spread = scores.T @ (scores + problem.model.neighbour_sums(scores))
    if np.linalg.eigvalsh(spread)[0] <= 0:  # few sites: use the bound from Cauchy–Schwarz
        spread = -ascent.end.hessian * (colours.max() + 1)
    bread = invert(-ascent.end.hessian)
    return _result("pseudo-likelihood", problem, [ascent], bread @ spread @ bread)


def coding_method(model: Family, y: Any, colour: int | None = None) -> Result:
    """Besag's coding estimate from the sites of one ``colour``, or by default the mean of all.

    On a lattice the colours are 0 and 1, as row + column is even or odd. The covariance of the
    mean is given as the mean of the covariances, which is an upper bound.

    On a graph some colours may have too few sites to give an estimate. The mean leaves those
    out, warns, and lists them in the result's ``notes``.

    Returns
    -------
    Result
        Its ``log_likelihood`` is the sum of the log conditional likelihoods that were used.

    Raises
    ------
    NoMaximumError
        If ``colour``, or by default every colour, gives no estimate.
    """
    problem, (outcomes, changes, colours) = _conditionals(prepare(model, y))
    known = np.unique(colours).tolist()
    if colour is not None and as_count("colour", colour, 0) not in known:
        raise ValueError(f"colour must be one of {known}; got {colour}")

    ascents, failures = [], {}
    for c in known if colour is None else [colour]:
        chosen = colours == c
        label = f"colour {c} ({chosen.sum()} of {chosen.size} sites)"
        try:
            what = f"coding likelihood of {label}"
            ascents.append(_logistic_regression(problem, outcomes[chosen], changes[chosen], what))
        except NoMaximumError as error:
            failures[label] = error
    if not ascents:
        raise next(iter(failures.values()))

    covariance = np.mean([invert(-ascent.end.hessian) for ascent in ascents], axis=0)
    result = finalise_result(_result("coding method", problem, ascents, covariance), problem)
    if not failures:
        return result
    note = f"left out {', '.join(failures)}, for which there is no finite estimate"
    warnings.warn(f"coding method {note}", stacklevel=2)
    return replace(result, notes=(note,))


def starting_point(problem: Problem, start: ArrayLike | None = None) -> Array:
    """``start`` if it is given; else the pseudo-likelihood estimate, the reference, or zero."""
    model = problem.model
    _refuse_offsets(model)
    if start is not None:
        return model.parameter(start, "start")
    if isinstance(problem.model, Conditionals):
        with suppress(NoMaximumError, Undecided, IncompleteSubclassError):
            theta = _mple(problem).theta
            return theta if problem.original else problem.standardised.scaling.outward(theta)
    if reference := problem.reference():
        return reference[0]
    return model.parameter(np.zeros(len(model.names)), "start")


def _refuse_offsets(model: Any) -> None:
    if offsets := offsets_of(model):
        raise ValueError(f"only fit and exact_mle can hold {offsets[0]} fixed: use those")


def _conditionals(problem: Problem) -> tuple[Problem, tuple[Array, Array, Array]]:
    """The standardised problem, and what its model's ``conditionals`` returns."""
    if not isinstance(problem.model, Conditionals):
        raise ValueError(
            f"model must be autologistic for pseudo-likelihood; got {type(problem.model).__name__}."
            " A binary model of your own needs the methods conditionals and neighbour_sums."
        )
    _refuse_offsets(problem.model)
    problem = problem.standardised
    outcomes, changes, colours = problem.model.conditionals(problem.state)
    if not problem.model.neighbour_sums(np.ones(len(outcomes))).any():
        raise ValueError("model must have a pair of neighbours to estimate the association")
    return problem, (outcomes, changes, colours)


def _logistic_regression(problem: Problem, outcomes: Array, changes: Array, what: str) -> Ascent:
    if len(outcomes) <= changes.shape[1]:
        raise NoMaximumError(
            f"the {what} has no finite maximiser: {changes.shape[1]} parameters need more than "
            f"{len(outcomes)} sites. Use more of the sites, as the full likelihood does."
        )
    signed = (2 * outcomes - 1)[:, None] * changes
    remedy = "Some outcomes can be predicted perfectly from the rest: try the full likelihood."
    if (direction := sparsest_direction(signed)) is not None:
        is_flat = np.abs(signed @ direction).max() < ON_PLANE
        if is_flat and (relation := linear_relation(signed)) is not None:
            raise redundant(what, problem.model.names, problem.scaling.direction(relation))
        raise no_maximum(what, problem.model.names, problem.scaling.direction(direction), remedy)

    def objective(theta: Array) -> Expansion:
        margins = signed @ theta
        miss = expit(-margins)
        hessian = -(signed.T * (miss * (1 - miss))) @ signed
        return Expansion(-np.logaddexp(0, -margins).sum(), miss @ signed, hessian)

    ascent = newton(objective, np.zeros(changes.shape[1]), problem.model.contains)
    if ascent.failure == STILL_RISING:
        raise NoMaximumError(f"the {what} has no maximiser: {STILL_RISING}. Widen the space.")
    if ascent.failure:
        raise NoMaximumError(f"the {what} is too flat to maximise: {ascent.failure}. {remedy}")
    return ascent


def _result(method: str, problem: Problem, ascents: list[Ascent], covariance: Array) -> Result:
    theta = np.mean([ascent.path[-1] for ascent in ascents], axis=0)
    return Result(
        method=method,
        model=problem.model,
        y=problem.y,
        theta=theta,
        covariance=covariance,
        mc_covariance=np.zeros_like(covariance),
        log_likelihood=float(sum(ascent.end.value for ascent in ascents)),
        likelihood_kind="pseudo",
        path=np.array(ascents[0].path if len(ascents) == 1 else [theta]),
    )
