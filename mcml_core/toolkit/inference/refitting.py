"""From a result back to its likelihood: exactly, or by new chains."""

import operator
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.labels import warn
from mcml_core.inputs.prepare import Problem, prepare
from mcml_core.likelihood import expand
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.newton import Expansion
from mcml_core.results import ConvergenceWarning, Result
from mcml_core.toolkit.fitting.chains import Chains, start_chains
from mcml_core.toolkit.fitting.starts import dispersed_starts

Objective = Callable[[Array], Expansion]


def warn_if_doubtful(result: Result, what: str) -> None:
    if not isinstance(result, Result):
        raise ValueError(f"{what} needs the Result of a fit; got a {type(result).__name__}")
    if not result.converged:
        warn(f"{what} rests on a fit that did not converge: {result.reason}", ConvergenceWarning)


def problem_of(result: Result, what: str) -> Problem:
    """The standardised problem whose likelihood the result maximises."""
    warn_if_doubtful(result, what)
    if result.likelihood_kind == "pseudo":
        raise ValueError(
            f"{what} needs a likelihood, not a pseudo-likelihood: use fit or exact_mle"
        )
    if result.broke_down or not np.isfinite(result.std_error).all():
        raise ValueError(f"{what} needs a maximum, and this fit found none: {result.reason}")
    return prepare(result.model, result.y, allow_gaps=True).standardised


def is_exact(result: Result) -> bool:
    """Whether to use the exact likelihood: if the fit did, or if there are no chains to run."""
    return result.method == "exact likelihood" or not isinstance(result.model, ExponentialFamily)


def exact_objective(problem: Problem) -> Objective:
    def objective(theta: Array) -> Expansion:
        whole = expand(problem.model.log_f, theta, problem.observed, problem.model.exact(theta))
        if not problem.gaps:
            return whole
        constant = problem.gaps.conditional_model.exact(theta)
        return difference(whole, expand(problem.model.log_f, theta, problem.observed, constant))

    return objective


def difference(whole: Expansion, conditional: Expansion) -> Expansion:
    """For any guess at the gaps, ℓ is log π(guess, observed) − log π(guess | observed)."""
    return Expansion(*map(operator.sub, whole, conditional))


def new_chains(problem: Problem, theta: Array, rng: Generator) -> Chains:
    return start_chains(problem, dispersed_starts(problem, theta, rng, None).states, rng)
