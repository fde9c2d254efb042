"""The functions that a user may hand to an estimator, each wrapped once in its checks.

The algorithms then call them without a thought.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, as_floats
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.capabilities import LARGEST, Proposal
from mcml_core.newton import Breakdown

#: (ψ, rng) ↦ an estimate of c(θ) that is unbiased for every θ.
Increment = Callable[[Array, Generator], Cloud]
#: (ℓ_m, ψ_m, m) ↦ ψ_{m+1}.
Update = Callable[[Likelihood, Array, int], Any]
Bounds = tuple[ArrayLike, ArrayLike] | None


def checked_proposal(proposal: Proposal) -> Proposal:
    """``proposal``, made sure to return as many states as were asked for, and their log h."""

    def checked(psi: Array, size: int, rng: Generator) -> tuple[Any, Array]:
        drawn = proposal(psi, size, rng)
        with suppress(TypeError, ValueError):
            states, log_h = drawn
            log_h = as_floats("log h", log_h)
            if len(states) == size and log_h.shape == (size,) and np.isfinite(log_h).all():
                return states, log_h
        raise ValueError(f"proposal must return {size} states, and a finite log density for each")

    return checked


def checked_increment(increment: Increment) -> Increment:
    """``increment``, made sure to return a `Cloud` and to leave ψ alone."""

    def checked(psi: Array, rng: Generator) -> Cloud:
        cloud = increment(psi.copy(), rng)
        if not isinstance(cloud, Cloud):
            raise ValueError(f"increment must return a Cloud; got {type(cloud).__name__}")
        return cloud

    return checked


def checked_update(
    update: Update, start: Array, bounds: Bounds, contains: Callable[[Array], bool] | None
) -> Update:
    """``update``, clipped to the bounds. It breaks down at a ψ that cannot be used.

    ``contains`` tells the usable values of ψ, or is None if every finite one will do.
    """
    lower, upper = _box(bounds, start)

    def checked(likelihood: Likelihood, psi: Array, m: int) -> Array:
        new = update(likelihood, psi.copy(), m)
        if new is None or np.atleast_1d(new).shape != psi.shape:
            raise ValueError(f"update must return a vector of length {psi.size}; got {new!r}")
        new = as_floats("update's result", new).reshape(psi.shape)
        clipped = np.minimum(np.maximum(new, lower), upper)
        if not (np.isfinite(new).all() and np.abs(clipped).max() <= LARGEST):
            raise Breakdown("the update of ψ is not finite")
        if contains and not contains(clipped):
            raise Breakdown("the update of ψ left the parameter space")
        return clipped

    return checked


def _box(bounds: Bounds, start: Array) -> tuple[Any, Any]:
    if bounds is None:
        return -np.inf, np.inf
    try:
        lower, upper = (np.broadcast_to(as_floats("bounds", side), start.shape) for side in bounds)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a pair (lower, upper), each a number or {start.size} of them"
        ) from None
    if not ((lower <= start) & (start <= upper)).all():
        raise ValueError(f"bounds must contain the start {start}; got {lower} to {upper}")
    return lower, upper
