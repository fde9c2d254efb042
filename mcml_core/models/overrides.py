"""What a subclass of a built-in model gets, if it overrides some of the methods.

The built-in methods are fast because they do not call each other: ``chain`` has the statistic and
the step compiled into it. So each says which others it assumes to be the built-in ones. If a
subclass has its own, the method either gives way to the general one of `ExponentialFamily`, or
refuses and asks to be overridden too.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.random import Generator

from mcml_core.inputs.arrays import Array
from mcml_core.models.protocol import ExponentialFamily

Method = TypeVar("Method", bound=Callable[..., Any])

#: Stands for any override that makes the subclass another family of distributions.
DENSITY = "density"
SAMPLER = (DENSITY, "step", "chain")
#: These take or return θ or t in the user's units, so they cannot be used on a rescaled copy.
IN_USERS_UNITS = (
    *("statistic", "points", "observe", "log_f", "states", "parameter", "reference"),
    *("step", "chain", "start_ensemble", "exact", "log_c", "exact_start", "conditionals"),
)


class IncompleteSubclassError(ValueError):
    """A subclass changed the model, and inherits a method that is right only for the old one."""

    @classmethod
    def of(cls, model: object, method: str) -> "IncompleteSubclassError":
        return cls(
            f"model {type(model).__name__} has its own statistic, log_f or states, so the {method} "
            f"that it inherits would be for another model: override {method} too"
        )


class BuiltInModel(ExponentialFamily):
    """A model of this library, which people may subclass."""

    def step(self, theta: Array, y: Any, rng: Generator) -> Any:
        step_depth, chain_depth = _depth(self, "step"), _depth(self, "chain")
        if _depth(self, DENSITY) < min(step_depth, chain_depth):
            raise IncompleteSubclassError.of(self, "step")
        chain: Any = type(self).chain
        if step_depth < chain_depth:  # the user's step is calling this one, and `chain` calls that
            chain = _library_class(type(self)).chain.__wrapped__
        return chain(self, theta, y, 1, rng).state

    @abstractmethod
    def _trial_states(self) -> list[Any]:
        """A few varied states, on which to compare two statistics."""

    @cached_property
    def _has_own_statistic(self) -> bool:
        """An override that only checks or logs, and returns our statistic, changes nothing."""
        ours = _library_class(type(self)).statistic
        agreements = []
        for y in self._trial_states():
            with suppress(Exception):  # it may refuse some states
                own, usual = self.observe(y), ours(self, y)
                agreements.append(own.shape == usual.shape and np.allclose(own, usual))
        return not (agreements and all(agreements))


def overrides(model: Any, name: str) -> bool:
    """Has the model a method of its own in the place of the library's?"""
    return _depth(model, name) < math.inf


def _depth(model: Any, name: str) -> float:
    """How far up the model's ancestry its override is: 0 in its own class, and ∞ if it has none."""
    if name == DENSITY:
        statistic = min(_depth(model, each) for each in ("statistic", "points", "observe"))
        if statistic < math.inf and not model._has_own_statistic:
            statistic = math.inf
        return min(statistic, _depth(model, "log_f"), _depth(model, "states"))
    if name in vars(model):
        return 0
    if getattr(type(model), name, None) is getattr(_library_class(model.__class__), name, None):
        return math.inf
    return next(k for k, kind in enumerate(type(model).__mro__) if name in vars(kind))


def general_if_overridden(*assumed: str) -> Callable[[Method], Method]:
    """Use the method of `ExponentialFamily` instead, for a subclass that overrides any of these."""

    def general(model: Any, name: str, *arguments: Any, **options: Any) -> Any:
        method = getattr(ExponentialFamily, name)
        function: Any = method.fget if isinstance(method, property) else method
        return function(model, *arguments, **options)

    return lambda method: _guarded(method, assumed, general)


def refused_if_overridden(*assumed: str) -> Callable[[Method], Method]:
    """Ask a subclass that overrides any of these to override this method too."""

    def refuse(model: Any, name: str, *arguments: Any, **options: Any) -> Any:
        raise IncompleteSubclassError.of(model, name)

    return lambda method: _guarded(method, assumed, refuse)


def _guarded(method: Method, assumed: tuple[str, ...], instead: Callable[..., Any]) -> Method:
    @wraps(method)
    def guarded(model: Any, /, *arguments: Any, **options: Any) -> Any:
        nearest = min(_depth(model, other) for other in assumed)
        # A class that overrides this method as well, and calls it by super(), means the built-in.
        if nearest < _depth(model, method.__name__):
            return instead(model, method.__name__, *arguments, **options)
        return method(model, *arguments, **options)

    return cast(Method, guarded)


@lru_cache
def _library_class(own: Any) -> Any:
    return next(kind for kind in own.__mro__ if kind.__module__.startswith("mcml_core."))
