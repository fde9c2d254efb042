"""Confidence intervals: Wald's, and those from the profile likelihood."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mcml_core.inputs.arrays import Array, Seed, as_generator
from mcml_core.inputs.labels import warn
from mcml_core.newton import newton
from mcml_core.results import ConvergenceWarning, Result
from mcml_core.toolkit.fitting.fixed import is_free, restrict
from mcml_core.toolkit.inference.profile import End, Profile
from mcml_core.toolkit.inference.refitting import (
    exact_objective,
    is_exact,
    new_chains,
    problem_of,
    warn_if_doubtful,
)
from mcml_core.toolkit.inference.simulated_ends import MAX_ERROR, SimulatedEnds

REMARKS = {
    "edge": "is a limit of the parameter space, where the profile has not yet fallen far enough",
    "infinite": "is infinite: the profile levels off before it has fallen far enough",
    "lost": "was not found, since the profile could not be followed beyond the value shown",
}


def to_frame(result: Result) -> pd.DataFrame:
    """What `Result.to_frame` returns."""
    ends = conf_int(result, 0.05, "wald", None, 0)
    z = result.theta / np.where(is_free(result.model, result.fixed), result.std_error, np.nan)
    columns = {"estimate": result.theta, "std_error": result.std_error, "mc_error": result.mc_error}
    return pd.DataFrame(columns | {"z": z, "p_value": 2 * ndtr(-abs(z))}, ends.index).join(ends)


def conf_int(
    result: Result, alpha: float, method: str, names: str | Sequence[str] | None, rng: Seed
) -> pd.DataFrame:
    """What `Result.conf_int` returns."""
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise ValueError(f"alpha must be between 0 and 1, as 0.05 is for 95%; got {alpha!r}")
    if alpha > 0.5:
        warn(f"alpha={alpha} gives {1 - alpha:.0%} intervals: for 95%, give alpha=0.05")
    if method not in ("wald", "profile"):
        raise ValueError(f'method must be "wald" or "profile"; got {method!r}')
    chosen, z = places_of(result, names), -ndtri(alpha / 2)
    index = pd.Index([result.names[j] for j in chosen], name="parameter")
    if method == "profile":
        rows = _profile_intervals(result, chosen, z**2 / 2, rng)
        return pd.DataFrame(rows, index, ["lower", "upper", "lower_error", "upper_error"])
    warn_if_doubtful(result, "an interval")
    theta, reach = result.theta[chosen], z * result.std_error[chosen]
    return pd.DataFrame({"lower": theta - reach, "upper": theta + reach}, index)


def places_of(result: Result, names: str | Sequence[str] | None) -> list[int]:
    """Where these parameters are in θ; by default, all of them."""
    names = result.names if names is None else np.ravel(np.array(names, object)).tolist()
    if not names or not set(names) <= set(result.names):
        raise ValueError(f"names must be some of {result.names}; got {names}")
    return [result.names.index(name) for name in names]


def _profile_intervals(result: Result, chosen: list[int], drop: float, rng: Seed) -> Array:
    problem = restrict(problem_of(result, "a profile interval"), result.fixed)
    generator, free = as_generator(rng), is_free(result.model, result.fixed)
    rows = np.array([[result.theta[j], result.theta[j], 0, 0] for j in chosen])
    if not free[chosen].any():
        return rows
    top, contains = problem.scaling.inward(result.theta[free]), problem.model.contains
    # Each column moves one of the user's parameters by a standard error.
    axes = np.linalg.inv(problem.scaling.matrix) * result.std_error[free]

    if is_exact(result):
        objective = exact_objective(problem)
        top = newton(objective, top, contains).path[-1]

        def find_end(directions: Array) -> tuple[End, float]:
            return Profile(objective, contains, directions).find_end(top, drop), 0.0
    else:
        find_end = SimulatedEnds(new_chains(problem, top, generator), top, drop).find_end

    for row, j in zip(rows, chosen, strict=True):
        for side, sign in enumerate((-1, 1) if free[j] else ()):
            k = free[:j].sum()
            end, error = find_end(_directions(axes, k, sign))
            value = (
                sign * np.inf if end.kind == "infinite" else problem.scaling.outward(end.theta)[k]
            )
            error = np.inf if end.kind == "lost" else error
            row[side], row[2 + side] = value, error * result.std_error[j]
            _remark(f"the {('lower', 'upper')[side]} end for {result.names[j]}", end, error)
    return rows


def _directions(axes: Array, k: int, sign: int) -> Array:
    """The k-th axis, and then an orthonormal basis of the others, which may be nearly parallel."""
    others = np.linalg.qr(np.delete(axes, k, axis=1))[0]
    return np.column_stack([sign * axes[:, k], others])


def _remark(subject: str, end: End, error: float) -> None:
    if end.kind != "found":
        category = ConvergenceWarning if end.kind == "lost" else UserWarning
        warn(f"{subject} {REMARKS[end.kind]}", category)
    elif not error <= MAX_ERROR:
        message = f"{subject} is rough, since the chains mix slowly there: see its error"
        warn(message, ConvergenceWarning)
