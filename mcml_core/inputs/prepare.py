"""The first step of every estimator: check what the user gave, once, so that nothing later must.

`prepare` turns a model and its data into a `Problem`. The rest wraps a user's functions in checks.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.inputs.arrays import Array, as_floats, as_vector
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.overrides import overrides
from mcml_core.models.protocol import LARGEST, Family, Proposal
from mcml_core.newton import Breakdown

#: (ψ, rng) ↦ an estimate of c(θ) that is unbiased for every θ.
Increment = Callable[[Array, Generator], Cloud]
#: (ℓ_m, ψ_m, m) ↦ ψ_{m+1}.
Update = Callable[[Likelihood, Array, int], Any]
Bounds = tuple[ArrayLike, ArrayLike] | None


def prepare(model: Any, y: Any, kind: type = Family, *, allow_gaps: bool = False) -> "Problem":
    """Check the model, put it in the order of any labels that ``y`` has, and copy the data."""
    require_model(model, kind)
    model, y = model.match_labels(y)
    return Problem.of(model, y, allow_gaps)


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, and a copy of its data in the same order."""

    model: Any
    observed: Array  # the `state` as a point of a Cloud: t(y_obs), in an exponential family
    gaps: Any  # the unobserved sites, or None
    _y: Any
    # Only a `standardised` problem has these two: the user's own, and the way back to its θ.
    original: Any = None
    scaling: Any = None

    @classmethod
    def of(cls, model: Any, y: Any, allow_gaps: bool) -> "Problem":
        y = deepcopy(y)
        gaps = model.find_gaps(y) if allow_gaps else None
        return cls(model, model.observe(gaps.filled if gaps else y), gaps, y)

    @property
    def y(self) -> Any:
        """The data. Each reading is a new copy, since a model's methods may work in place."""
        return deepcopy(self._y)

    @property
    def state(self) -> Any:
        """A copy of the data with any unobserved sites filled in, at which a chain can start."""
        return deepcopy(self.gaps.filled if self.gaps else self._y)

    @property
    def size(self) -> int:
        """The numbers in one state, as a guide to what a sweep costs."""
        return max(np.size(self._y), 1)

    @cached_property
    def standardised(self) -> "Problem":
        """The same problem in units that suit floating point. `finalise_result` converts back."""
        if self.original:
            return self
        y = self.y
        scaling = self.model.standardised(y)
        is_unchanged = scaling.model is self.model and scaling.y is y
        same = self if is_unchanged else Problem.of(scaling.model, scaling.y, bool(self.gaps))
        return replace(same, original=self, scaling=scaling)

    def reference(self) -> tuple[Array, float] | None:
        """What the model's ``reference`` returns, checked."""
        reference = self.model.reference(self.state)
        if reference is None:
            return None
        try:
            theta, log_c = reference
            [log_c] = as_vector("log c", log_c, 1)
        except (TypeError, ValueError):
            raise ValueError(
                f"reference must return a pair: θ, and a finite log c(θ); got {reference!r}"
            ) from None
        is_inherited = not overrides(self.model, "reference")
        if is_inherited and not self.model.contains(np.asarray(theta)):
            return None  # a subclass has bounded the parameter space
        return self.model.parameter(theta, "the reference"), float(log_c)


def require_model(model: object, kind: type = Family) -> None:
    """Check that ``model`` is of the kind that an estimator needs, and names its parameters."""
    if not isinstance(model, kind):
        got = "a class" if isinstance(model, type) else f"one of {type(model).__name__}"
        raise ValueError(f"model must be an instance of {kind.__name__}; got {got}")
    names = getattr(model, "names", None)
    if not isinstance(names, tuple | list) or not names:
        raise ValueError(f'model must have a tuple of names, as in ("edges",); got {names!r}')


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
