"""What estimators need to know of a model.

To add one, subclass `ExponentialFamily` and write ``statistic`` and ``step``; or, for a family
that is not exponential, subclass `Family` and write ``log_f``. Every other method is optional,
and says what it unlocks. A model is immutable and holds no data.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, as_count, as_floats, as_vector
from mcml_core.likelihood import Cloud, LogDensity, Moments, linear

#: Beyond this, θ times a statistic could overflow.
LARGEST = 1e150


@dataclass(frozen=True, eq=False)
class Chain:
    """A run of a Markov chain.

    Attributes
    ----------
    statistics : array
        The sufficient statistic after each sweep, one row a sweep.
    state : array
        The last state, in the form of the data.
    controls : array
        The control variates after each sweep; it has no columns unless they were asked for.
    """

    statistics: Array
    state: Any
    controls: Array


class Rescaling(NamedTuple):
    """An equivalent, well-scaled problem, whose parameter φ gives θ = ``matrix @ φ + shift``."""

    model: Any
    y: Any
    matrix: Array
    shift: Array
    log_jacobian: float = 0.0  # add this to its log-likelihood

    def outward(self, phi: Array) -> Array:
        """θ from φ."""
        return phi @ self.matrix.T + self.shift

    def inward(self, theta: Array) -> Array:
        """φ from θ."""
        return np.linalg.solve(self.matrix, theta - self.shift)

    def direction(self, direction: Array) -> Array:
        """A direction of φ as a direction of θ, with round-off set to zero."""
        direction = np.where(np.abs(direction) > 1e-7 * np.abs(direction).max(), direction, 0)
        mapped, size = self.matrix @ direction, np.abs(self.matrix) @ np.abs(direction)
        return np.where(np.abs(mapped) > 1e-7 * size, mapped, 0)


class Family(ABC):
    """Unnormalised densities f_θ, for importance sampling and AdapIS (Section 2).

    Examples
    --------
    >>> class CauchyLocation(Family):
    ...     names = ("location",)
    ...
    ...     def log_f(self, theta, points):
    ...         z = points - theta[0]
    ...         slope, curvature = 2 * z / (1 + z**2), 2 * (z**2 - 1) / (1 + z**2) ** 2
    ...         return -np.log1p(z**2), slope[:, None], curvature[:, None, None]
    """

    #: The parameters' names, in order.
    names: tuple[str, ...]

    @abstractmethod
    def log_f(self, theta: Array, points: Array) -> tuple[Array, Array, Array | None]:
        """log f_θ at n points, its gradients (n × p), and its Hessians (n × p × p) or None."""

    def points(self, states: Any) -> Array:
        """What a `Cloud` must keep of each of ``states``: all of it, by default."""
        return as_floats("y", states)

    def contains(self, theta: Array) -> bool:
        """Is θ in the parameter space? Override this if the space is bounded."""
        return True

    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Any, Array]:
        """Draw ``size`` independent states from h_ψ; return them, and log h_ψ at each.

        h_ψ may depend on the data ``y``, and must be normalised. It unlocks `adap_mcml`.
        """
        raise ValueError(f"model {type(self).__name__} has no proposal: give it a propose method")

    def states(self) -> tuple[Array, Array]:
        """Every state, and the log of its mass under the measure dy. It unlocks exact answers."""
        raise ValueError(
            f"model {type(self).__name__} has no exact answers: give it a states or an exact "
            "method, or use a Monte Carlo fit"
        )

    def exact(self, theta: ArrayLike) -> Moments:
        """The exact log c(θ), with its gradient and Hessian."""
        states, log_mass = self.states()
        return Cloud(self.points(states), log_mass, self.log_f).moments(self.parameter(theta))

    def log_c(self, theta: ArrayLike) -> float:
        """The exact log c(θ) alone."""
        return self.exact(theta).log_c

    def parameter(self, theta: ArrayLike, name: str = "theta") -> Array:
        """Return θ as a vector, having checked it."""
        vector = as_vector(name, theta, len(self.names))
        if not self.contains(vector):
            raise ValueError(f"{name} must lie in the parameter space of {self!r}; got {vector}")
        if np.abs(vector).max() > LARGEST:
            raise ValueError(f"{name} must be at most {LARGEST:g} in size; got {vector}")
        return vector

    def observe(self, y: Any) -> Array:
        """Return the data as a point of a `Cloud`, having checked them."""
        point = self.points([y])[0]
        if not np.isfinite(point).all():
            raise ValueError(f"y must give finite values; got {point}")
        return np.asarray(point)

    def require_exact(self) -> None:  # noqa: B027 (optional, so not abstract)
        """Raise a ValueError at once if `exact` could not finish."""

    def require_maximum(self, y: Any) -> bool:
        """Raise `NoMaximumError` if ℓ has no maximum; return whether it is known to have one."""
        return False

    def standardised(self, y: Any) -> Rescaling:
        """The same problem in units that suit floating point."""
        return Rescaling(self, y, np.eye(len(self.names)), np.zeros(len(self.names)))


class ExponentialFamily(Family):
    """f_θ(y) = exp(θ·t(y)), with a Markov kernel: enough for `fit` and `geyer_mcml`.

    Examples
    --------
    >>> class Coins(ExponentialFamily):
    ...     names = ("log_odds",)
    ...
    ...     def statistic(self, y):
    ...         return np.array([np.sum(y)])
    ...
    ...     def step(self, theta, y, rng):
    ...         return rng.random(len(y)) < 1 / (1 + np.exp(-theta[0]))
    """

    log_f: LogDensity = staticmethod(linear)  # type: ignore[assignment]

    @abstractmethod
    def statistic(self, y: Any) -> Array:
        """The sufficient statistic t(y)."""

    @abstractmethod
    def step(self, theta: Array, y: Any, rng: Generator) -> Any:
        """The state after one sweep of a kernel that preserves π_θ. It may overwrite ``y``."""

    def reference(self, y: Any) -> tuple[ArrayLike, float] | None:
        """A θ at which log c is known, and log c there. It makes log-likelihoods absolute."""
        return None

    def dispersed(self, y: Any) -> list[Any]:
        """States far from each other, from which `fit` starts its chains to compare them."""
        return [y]

    def default_state(self) -> Any:
        """Where `gibbs` starts when it is given no state."""
        raise ValueError(f"start must be given: model {type(self).__name__} has no default state")

    def is_sticky(self, theta: Array) -> bool:
        """Might plain sweeps stick in one phase at θ, so that `fit` should add cluster moves?"""
        return False

    def points(self, states: Any) -> Array:
        """The statistics of ``states``, one row each."""
        rows = [np.atleast_1d(self.statistic(y)) for y in states]
        if rows[0].shape != (len(self.names),) and self.log_f is linear:
            raise ValueError(
                f"statistic must return one number for each of {self.names}; got {rows[0]}"
            )
        return as_floats("statistic", rows)

    def chain(
        self,
        theta: Array,
        y: Any,
        sweeps: int,
        rng: Generator,
        *,
        control_variates: bool = False,
        cluster_moves: bool = False,
    ) -> Chain:
        """Run ``sweeps`` steps from ``y``. The built-in models do this in compiled code."""
        theta, sweeps = self.parameter(theta), as_count("sweeps", sweeps, 0)
        y, statistics = np.array(y), np.empty((sweeps, self.observe(y).size))
        for sweep in range(sweeps):
            y = self.step(theta, y, rng)
            if y is None:
                raise ValueError("step must return the new state; it returned None")
            statistics[sweep] = self.statistic(y)
        if not np.isfinite(statistics).all():
            raise ValueError(f"step and statistic must give finite values; they did not at {theta}")
        return Chain(statistics, y, np.empty((sweeps, 0)))


def require_model(model: object, kind: type = Family) -> None:
    """Check that ``model`` is of the kind that an estimator needs, and names its parameters."""
    if not isinstance(model, kind):
        got = "a class" if isinstance(model, type) else f"one of {type(model).__name__}"
        raise ValueError(f"model must be an instance of {kind.__name__}; got {got}")
    names = getattr(model, "names", None)
    if not isinstance(names, tuple | list) or not names:
        raise ValueError(f'model must have a tuple of names, as in ("edges",); got {names!r}')


def checked_draws(drawn: tuple[Any, Array], size: int) -> tuple[Any, Array]:
    """What a proposal returned, having checked that it is ``size`` states and their log h."""
    with suppress(TypeError, ValueError):
        states, log_h = drawn
        log_h = as_floats("log h", log_h)
        if len(states) == size and log_h.shape == (size,) and np.isfinite(log_h).all():
            return states, log_h
    raise ValueError(f"proposal must return {size} states, and a finite log density for each")
