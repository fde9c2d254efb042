"""Fixed parameters. Those that are left make a smaller model, which is fitted like any other."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mcml_core.estimators.exact import log_likelihood, maximise_exactly
from mcml_core.inputs.arrays import Array, as_vector
from mcml_core.inputs.prepare import Problem
from mcml_core.likelihood import Moments
from mcml_core.models.overrides import IncompleteSubclassError
from mcml_core.models.protocol import Chain, Conditionals, Ensemble, ExponentialFamily, Rescaling
from mcml_core.models.spatial import offsets_of
from mcml_core.newton import Expansion, NoMaximumError, newton
from mcml_core.results import Result

#: On the standardised parameters. It keeps a start finite where the pseudo-likelihood has no top.
RIDGE = 0.01


def checked_fixed(model: Any, fixed: Mapping[str, float] | None) -> dict[str, float]:
    """The user's values, and a coefficient of 1 for each offset."""
    if not isinstance(fixed, Mapping | None):
        raise ValueError(f'fixed must map names to values, as in {{"association": 0}}; got {fixed}')
    values = dict.fromkeys(offsets_of(model), 1.0)
    for name, value in (fixed or {}).items():
        if name not in model.names:
            raise ValueError(f"fixed must name some of {tuple(model.names)}; got {name!r}")
        values[name] = as_vector(f"fixed[{name!r}]", value, 1).item()
    return values


def has_maximum(problem: Problem, fixed: Mapping[str, float]) -> bool:
    """The model's `require_maximum`. But to fix a parameter may give a maximum to the rest."""
    with suppress(NoMaximumError if fixed else ()):  # type: ignore[arg-type]
        return problem.model.require_maximum(problem.y)
    return False


@dataclass(frozen=True, eq=False)
class Restricted(ExponentialFamily):
    """The ``whole`` model at θ = ``origin`` + ``basis`` φ. It keeps the whole statistic."""

    whole: Any
    names: tuple[str, ...]
    origin: Array
    basis: Array

    def lift(self, phi: Array) -> Array:
        return self.origin + self.basis @ phi

    def contains(self, theta: Array) -> bool:
        return self.whole.contains(self.lift(theta))

    def log_f(self, theta: Array, points: Array) -> tuple[Array, Array, Array | None]:
        values, scores, curvatures = self.whole.log_f(self.lift(theta), points)
        curvatures = None if curvatures is None else self.basis.T @ curvatures @ self.basis
        return values, scores @ self.basis, curvatures

    def exact(self, theta: Any) -> Moments:
        log_c, mean, covariance = self.whole.exact(self.lift(theta))
        return Moments(log_c, mean @ self.basis, self.basis.T @ covariance @ self.basis)

    def log_c(self, theta: Any) -> float:
        return self.whole.log_c(self.lift(theta))

    def statistic(self, y: Any) -> Array:
        return self.whole.statistic(y)

    def dispersed(self, y: Any) -> list[Any]:
        return self.whole.dispersed(y)

    def step(self, theta: Array, y: Any, rng: Generator) -> Any:
        return self.chain(theta, y, 1, rng).state

    def chain(self, theta: Array, y: Any, sweeps: int, rng: Generator, **options: Any) -> Chain:
        return self.whole.chain(self.lift(theta), y, sweeps, rng, **options)

    def points(self, states: Any) -> Array:
        return self.whole.points(states)

    def is_sticky(self, theta: Array) -> bool:
        return self.whole.is_sticky(self.lift(theta))

    def sweeps_per_record(self, theta: Array) -> int:
        return self.whole.sweeps_per_record(self.lift(theta))

    @property
    def chains_per_ensemble(self) -> int:
        return self.whole.chains_per_ensemble

    def start_ensemble(self, starts: list[Any], rng: Generator) -> Ensemble:
        return _RestrictedEnsemble(self, starts, rng)


class _RestrictedEnsemble(Ensemble):
    def __init__(self, model: Restricted, starts: list[Any], rng: Generator) -> None:
        self.lift = model.lift
        self.whole = model.whole.start_ensemble(starts, rng)

    def advance(self, theta: Array, records: int, **options: Any) -> tuple[Array, Array]:
        return self.whole.advance(self.lift(theta), records, **options)


def is_free(model: Any, fixed: Mapping[str, float]) -> Array:
    return np.array([name not in fixed for name in model.names])


def restrict(problem: Problem, fixed: Mapping[str, float]) -> Problem:
    """A standardised problem in its free parameters alone. ``fixed`` is in the user's units."""
    if not fixed:
        return problem
    names, free = problem.model.names, is_free(problem.model, fixed)
    matrix, shift = problem.scaling.matrix, problem.scaling.shift
    # Solve for the standardised parameters that stand in the places of the fixed ones.
    inverse = np.linalg.inv(matrix[~free][:, ~free])
    origin, basis = np.zeros(free.size), np.eye(free.size)[:, free]
    origin[~free] = inverse @ ([fixed[name] for name in names if name in fixed] - shift[~free])
    basis[~free] = -inverse @ matrix[~free][:, free]
    model = Restricted(problem.model, tuple(n for n in names if n not in fixed), origin, basis)

    if gaps := problem.gaps:
        has_rivals = free[-1]  # other maxima have another association
        gaps = gaps._replace(
            conditional_model=replace(model, whole=gaps.conditional_model),
            reference=(gaps.reference[0][free], np.nan),  # only a start: ℓ is not known there
            other_starts=[start[free] for start in gaps.other_starts if has_rivals],
            observed_pairs=gaps.observed_pairs if has_rivals else 1.0,
        )
    outward = matrix[free] @ basis, problem.scaling.outward(origin)[free]
    scaling = Rescaling(model, problem.y, *outward, problem.scaling.log_jacobian)
    return replace(problem, model=model, gaps=gaps, scaling=scaling)


def restricted_starts(whole: Problem, fixed: Mapping[str, float]) -> list[Array]:
    """The pseudo-likelihood estimate, if there is one, and the free part of the reference."""
    model, reference = restrict(whole, fixed).model, whole.reference()
    free = is_free(whole.model, fixed)
    base = (reference[0] if reference else np.zeros(free.size))[free]
    if not model.contains(base):  # the user's model says so best, since it may know its limits
        whole.original.model.parameter(whole.scaling.outward(model.lift(base)), "fixed")
    if free.any() and isinstance(whole.model, Conditionals):
        with suppress(IncompleteSubclassError):
            outcomes, changes, _ = whole.model.conditionals(whole.state)
            signed = (2 * outcomes - 1)[:, None] * changes
            rows = signed @ model.basis

            def pseudo_likelihood(phi: Array) -> Expansion:
                margins, pull = signed @ model.lift(phi), RIDGE * (phi - base)
                miss = expit(-margins)
                information = (rows.T * (miss * (1 - miss))) @ rows + RIDGE * np.eye(phi.size)
                value = -np.logaddexp(0, -margins).sum() - pull @ (phi - base) / 2
                return Expansion(value, miss @ rows - pull, -information)

            return [newton(pseudo_likelihood, base, model.contains).path[-1], base]
    return [base]


def maximise_with_fixed(whole: Problem, fixed: Mapping[str, float]) -> tuple[Result, Problem]:
    """The exact fit of the free parameters, and their problem."""
    exists, problem = has_maximum(whole.original, fixed), restrict(whole, fixed)
    start = max(restricted_starts(whole, fixed), key=lambda phi: log_likelihood(problem, phi))
    if start.size:
        return maximise_exactly(problem, exists, start), problem
    result = nothing_to_estimate(problem, "exact likelihood")
    return replace(result, log_likelihood=log_likelihood(problem, start)), problem


def nothing_to_estimate(problem: Problem, method: str) -> Result:
    """The result if every parameter is fixed, but for its log-likelihood."""
    return Result(
        method=method,
        model=problem.model,
        y=problem.y,
        theta=np.empty(0),
        covariance=np.empty((0, 0)),
        mc_covariance=np.empty((0, 0)),
        log_likelihood=0.0,
        path=np.empty((1, 0)),
    )


def with_fixed(result: Result, fixed: Mapping[str, float]) -> Result:
    """Put the fixed parameters back among the free ones, with errors of zero."""
    if not fixed:
        return result
    free = is_free(result.model, fixed)
    values = np.array([fixed.get(name, 0.0) for name in result.names])

    def padded(array: Array, fill: Any) -> Array:
        full = np.zeros((*array.shape[:-1], free.size)) + fill
        full[..., free] = array
        return full

    return replace(
        result,
        fixed=dict(fixed),
        theta=padded(result.theta, values),
        path=padded(result.path, values),
        covariance=padded(padded(result.covariance, 0).T, 0),
        mc_covariance=padded(padded(result.mc_covariance, 0).T, 0),
        relative_to=None if result.relative_to is None else padded(result.relative_to, values),
        traces=None if result.traces is None else padded(result.traces, 0),
    )
