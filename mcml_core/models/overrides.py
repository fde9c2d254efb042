"""What a subclass of a built-in model gets, if it overrides some of the methods.

The built-in methods are fast because they do not call each other: ``chain`` has the statistic and
the step compiled into it. So each says which others it assumes to be the built-in ones. If a
subclass has its own, the method either gives way to the general one of `ExponentialFamily`, or
refuses and asks to be overridden too. No override is ever ignored.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, wraps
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
    *("statistic", "points", "observe", "log_f", "states", "contains", "parameter", "reference"),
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
        chain: Any = type(self).chain
        if not overrides(self, "chain"):
            if overrides(self, "step"):  # that step is calling this one, and `chain` would call it
                chain = chain.__wrapped__
            elif overrides(self, DENSITY):
                raise IncompleteSubclassError.of(self, "step")
        return chain(self, theta, y, 1, rng).state

    @abstractmethod
    def _trial_states(self) -> list[Any]:
        """A few varied states, on which to compare two statistics."""

    @cached_property
    def _has_own_statistic(self) -> bool:
        """An override that only checks or logs, and returns our statistic, changes nothing."""
        ours = _library_class(self).statistic
        try:
            pairs = [(self.observe(y), ours(self, y)) for y in self._trial_states()]
        except Exception:  # it is not even defined on our states
            return True
        return not all(own.shape == t.shape and np.allclose(own, t) for own, t in pairs)


def overrides(model: Any, name: str) -> bool:
    """Has the model a method of its own in the place of the library's?"""
    if name == DENSITY:
        measures = any(overrides(model, each) for each in ("statistic", "points", "observe"))
        sums = overrides(model, "log_f") or overrides(model, "states")
        return sums or (measures and model._has_own_statistic)
    inherited = getattr(_library_class(model), name, None)
    return name in vars(model) or getattr(type(model), name, None) is not inherited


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
        name = method.__name__
        # A subclass that overrides this method too, and calls it by super(), means the built-in.
        if any(overrides(model, other) for other in assumed) and not overrides(model, name):
            return instead(model, name, *arguments, **options)
        return method(model, *arguments, **options)

    return cast(Method, guarded)


def _library_class(model: object) -> Any:
    return next(kind for kind in type(model).__mro__ if kind.__module__.startswith("mcml_core."))
