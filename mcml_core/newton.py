"""Maximising: Newton's method, plain or with safeguards, and whether there is a maximum to find.

For a logistic regression, an exponential family or a Monte Carlo likelihood, the second question is
whether the origin is strictly inside the convex hull of some points. If it is not, some direction
has every point on one side, and the likelihood never falls along it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from mcml_core.inputs.arrays import Array

#: An iterate this large has left every scale on which the weights mean anything.
RUNAWAY = 1e12
#: Enough to take a step of that size down to round-off.
MAX_SHORTENINGS = 200
#: Near a maximum a handful are enough; the rest are for a start that is far away.
MAX_STEPS = 200
#: A point this little beyond a plane, for its length, counts as on it.
ON_PLANE = 1e-9
#: A point this near the origin, beside the furthest, counts as the origin itself.
ROUND_OFF = 1e-11

STILL_RISING = "the likelihood is still rising at the edge of the parameter space"


class NoMaximumError(ValueError):
    """The likelihood has no finite maximiser for these data."""


class Undecided(ValueError):
    """A solver gave up on the question."""

    def __str__(self) -> str:
        return (
            f"the solver could not tell whether there is a maximum ({self.args[0]}). "
            "Rescale the statistics, or remove one that is nearly collinear with the others"
        )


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
    path, at, step = [start], objective(start), np.zeros_like(start)
    try:
        for _ in range(MAX_STEPS):
            step = invert(-at.hessian, absolute=True) @ at.gradient
            if step @ at.gradient < within**2:
                return Ascent(path, at, None)
            theta, at = _backtrack(objective, path[-1], at, step, contains)
            path.append(theta)
    except Breakdown as error:
        failure = str(error)
    else:
        if step @ at.gradient < 1e-10:  # round-off can hide the last digits
            return Ascent(path, at, None)
        failure = f"Newton's method did not settle in {MAX_STEPS} steps"
    is_at_edge = np.isfinite(step).all() and not contains(path[-1] + 1e-9 * step)
    return Ascent(path, at, STILL_RISING if is_at_edge else failure)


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


# Is there a maximum?


def one_sided_direction(rows: Array) -> Array | None:
    """A direction v ≠ 0 with ``rows @ v >= 0`` throughout, or None if there is none.

    >>> one_sided_direction(np.array([[1.0], [0.0]]))
    array([1.])
    >>> one_sided_direction(np.array([[1.0], [-2.0]])) is None
    True
    """
    rows = np.asfortranarray(rows)  # NumPy is far quicker down long columns this way
    scale = np.abs(rows).max(axis=0)
    scale[scale == 0] = 1
    rows = rows / scale
    size = rows.shape[1]
    spread, axes = np.linalg.eigh(rows.T @ rows)
    if size <= 10 and spread[0] > ON_PLANE * spread[-1]:
        # The usual case, without a linear programme: a point in every orthant surrounds 0.
        turned = axes.T @ rows.T
        orthants = 2 ** np.arange(size) @ (turned > 0)
        clear = (np.abs(turned) > ON_PLANE).all(axis=0)
        if np.bincount(orthants[clear], minlength=2**size).all():
            return None

    # Only a row's direction matters, and the solver would take a short one for zero.
    lengths = np.abs(rows).max(axis=1)
    units = rows / np.where(lengths > ROUND_OFF, lengths, np.inf)[:, None]
    direction = _most_one_sided(units)
    if (units @ direction).max() > 100 * ON_PLANE:
        return direction / scale
    # The points may still lie in a plane through the origin.
    normals = axes[:, np.abs(rows @ axes).max(axis=0) < ON_PLANE]
    if not normals.size:
        return None
    # The eigenvectors' signs and order depend on the processor; a projection on them does not.
    projection = normals @ normals.T
    return projection[np.argmax(projection.diagonal() > 0.1 / size)] / scale


def sparsest_direction(rows: Array) -> Array | None:
    """Such a direction with as few non-zero entries as will do, to name in an error."""

    def beaten(direction: Array) -> int:
        margins = rows @ direction
        return int(np.sum(margins > 1e-7 * (np.abs(rows) @ np.abs(direction)).max()))

    if (best := one_sided_direction(rows)) is None:
        return None
    used = np.ones(best.size, bool)
    for k in reversed(range(best.size)):
        used[k] = False
        found = one_sided_direction(rows[:, used]) if used.any() else None
        trial = np.zeros(best.size)
        trial[used] = 0 if found is None else found
        if trial.any() and beaten(trial) >= beaten(best):
            best = trial
        else:
            used[k] = True
    return best


def _most_one_sided(rows: Array) -> Array:
    """The v in the unit cube that maximises the sum of ``rows @ v``, with no term negative.

    Few of the rows bind, so solve with some and keep adding the worst of those violated. Each
    round adds a new row, so the rounds come to an end.
    """
    total = rows.sum(axis=0)
    total /= max(np.abs(total).max(), ON_PLANE)
    used = np.zeros(len(rows), bool)
    used[:: max(1, len(rows) // 100)] = True
    while True:
        direction = _solve(total, rows[used])
        margins = rows @ direction
        violated = np.flatnonzero((margins < -ON_PLANE) & ~used)
        if not violated.size:
            return direction
        used[violated[np.argsort(margins[violated], kind="stable")[:20]]] = True


def _solve(total: Array, rows: Array) -> Array:
    """The linear programme always has a solution, so a failure is numerical: try another way."""
    strict = {"primal_feasibility_tolerance": ON_PLANE / 10}
    for method in ("highs", "highs-ipm"):
        best = linprog(
            -total, -rows, np.zeros(len(rows)), bounds=(-1, 1), method=method, options=strict
        )
        if best.success:
            return best.x
    raise Undecided(best.message)


def no_maximum(what: str, names: Sequence[str], direction: Array, remedy: str) -> NoMaximumError:
    """The error for a function that never falls along ``direction``."""
    moves = [
        f"{name} → {'+' if step > 0 else '−'}∞"
        for name, step in zip(names, direction, strict=True)
        if step != 0
    ]
    return NoMaximumError(
        f"the {what} has no finite maximiser: it never falls as {' and '.join(moves)}. {remedy}"
    )


def linear_relation(rows: Array) -> Array | None:
    """A v with ``rows @ v == 0``, from the first column that depends on earlier ones; or None."""
    lengths = np.linalg.norm(rows, axis=0)
    lengths[lengths == 0] = 1
    padded = np.vstack([rows / lengths, np.zeros((lengths.size, lengths.size))])
    triangle = np.asarray(np.linalg.qr(padded, mode="r"))
    for k in np.flatnonzero(np.abs(triangle.diagonal()) < ON_PLANE):
        relation = np.zeros(lengths.size)
        relation[: k + 1] = *np.linalg.solve(triangle[:k, :k], triangle[:k, k]), -1
        return np.where(np.abs(relation) > 1e-6, relation, 0) / lengths
    return None


def describe_relation(names: Sequence[str], relation: Array) -> str:
    """Name the statistic that a `linear_relation` makes redundant."""
    *others, last = (name for name, entry in zip(names, relation, strict=True) if entry)
    if not others:
        return f"the statistic {last} never varies"
    if len(others) == 1:
        return f"the statistic {last} repeats {others[0]}"
    return f"the statistic {last} is a linear combination of {' and '.join(others)}"


def redundant(what: str, names: Sequence[str], relation: Array) -> NoMaximumError:
    """The error for a function that is flat along a `linear_relation`."""
    cause = describe_relation(names, relation)
    return NoMaximumError(f"the {what} has no single maximiser: {cause}. Remove that statistic.")
