"""Newton's method for maximising: plain, as the paper uses it, or with safeguards."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcml_core.arrays import Array

#: An iterate this large has left every scale on which the weights mean anything.
RUNAWAY = 1e12
#: Enough to take a step of that size down to round-off.
MAX_SHORTENINGS = 200
#: Near a maximum a handful are enough; the rest are for a start that is far away.
MAX_STEPS = 200


class Expansion(NamedTuple):
    """A function's value, gradient and Hessian at one point."""

    value: float
    gradient: Array
    hessian: Array


class Ascent(NamedTuple):
    """The points visited, the expansion at the last one, and why it stopped early, if it did."""

    path: list[Array]
    end: Expansion
    failure: str | None


class Breakdown(ArithmeticError):
    """The iteration cannot go on. Estimators catch this, and report it in their result."""


def invert(information: Array, *, absolute: bool = False) -> Array:
    """Invert a positive definite matrix, whatever the units of its rows.

    With ``absolute``, negative eigenvalues change sign first, so that a step always leads uphill.
    """
    scale = np.sqrt(np.abs(information.diagonal()))
    if np.isfinite(information).all() and scale.min() > 1e-100:
        values, vectors = np.linalg.eigh(information / scale / scale[:, None])
        values = np.abs(values) if absolute else values
        if values.min() > 1e-13:
            vectors /= scale[:, None]
            return (vectors / values) @ vectors.T
    raise Breakdown("the Hessian is singular or not negative definite")


def invert_or_infinite(information: Array) -> tuple[Array, str | None]:
    """The inverse; or a matrix of infinities, and why there is none."""
    try:
        return invert(information), None
    except Breakdown as error:
        return np.full_like(information, np.inf), str(error)


def shorten(is_allowed: Callable[[float], bool], share: float = 1.0, factor: float = 0.5) -> float:
    """The first allowed one of ``share``, ``share * factor``, and so on; or zero, if none is."""
    for _ in range(MAX_SHORTENINGS):
        if is_allowed(share):
            return share
        share *= factor
    return 0.0


def newton_step(theta: Array, at: Expansion, contains: Callable[[Array], bool]) -> Array:
    """θ − (∇²ℓ)⁻¹∇ℓ, shortened only if it would leave a bounded parameter space."""
    step = invert(-at.hessian) @ at.gradient
    if not np.abs(theta + step).max() < RUNAWAY:
        raise Breakdown("Newton's method ran off to infinity")
    return theta + step * shorten(lambda share: contains(theta + share * step))


def plain_newton(
    objective: Callable[[Array], Expansion],
    start: Array,
    contains: Callable[[Array], bool],
    *,
    steps: int,
) -> Ascent:
    """Take just so many Newton steps, whether or not they gain; stop only at a `Breakdown`."""
    path, at = [start], objective(start)
    try:
        for _ in range(steps):
            theta = newton_step(path[-1], at, contains)
            at = objective(theta)
            path.append(theta)
    except Breakdown as error:
        return Ascent(path, at, str(error))
    return Ascent(path, at, None)


def newton(
    objective: Callable[[Array], Expansion],
    start: Array,
    contains: Callable[[Array], bool],
    *,
    within: float = 1e-9,
) -> Ascent:
    """Maximise ``objective`` over the set on which ``contains`` is true.

    Halve each step until it gains, and stop ``within`` so many standard errors of the maximum.
    """
    path, at = [start], objective(start)
    try:
        for _ in range(MAX_STEPS):
            step = invert(-at.hessian, absolute=True) @ at.gradient
            if step @ at.gradient < within**2:
                return Ascent(path, at, None)
            theta, at = _backtrack(objective, path[-1], at, step, contains)
            path.append(theta)
    except Breakdown as error:
        return Ascent(path, at, str(error))
    if step @ at.gradient < 1e-10:  # round-off can hide the last digits
        return Ascent(path, at, None)
    return Ascent(path, at, f"Newton's method did not settle in {MAX_STEPS} steps")


def _backtrack(
    objective: Callable[[Array], Expansion],
    theta: Array,
    at: Expansion,
    step: Array,
    contains: Callable[[Array], bool],
) -> tuple[Array, Expansion]:
    # Far out, a likelihood is almost linear and a Newton step is absurdly long.
    step = step * min(1.0, (2 + np.abs(theta).max()) / np.abs(step).max())
    round_off = 1e-11 * (1 + abs(at.value))
    for _ in range(60):
        if contains(theta + step):
            there = objective(theta + step)
            if there.value >= at.value + 0.1 * (step @ at.gradient) - round_off:
                return theta + step, there
        step = step / 2
    raise Breakdown("no step along Newton's direction raises the likelihood")
