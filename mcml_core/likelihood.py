"""The Monte Carlo likelihood.

Every estimate of the normalising constant in the paper has the form

    c_m(θ) = Σᵢ aᵢ f_θ(Yᵢ),

a `Cloud` of points with weights. The algorithms differ only in how they add points to it. In an
exponential family f_θ(y) = exp(θ·t(y)), so the cloud keeps just the statistics t(Yᵢ), and equal
ones merge. `Likelihood` then gives ℓ_m(θ) = log f_θ(y_obs) − log c_m(θ) and its derivatives.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mcml_core.inputs.arrays import Array, as_count, as_floats, as_vector
from mcml_core.kernels.weights import label_rows, log_sum_by, normalise, weighted_moments
from mcml_core.newton import Expansion, one_sided_direction

#: (θ, points) ↦ log f_θ at each point, its gradients, and its Hessians (None if they are zero).
LogDensity = Callable[[Array, Array], tuple[Array, Array, Array | None]]


def linear(theta: Array, statistics: Array) -> tuple[Array, Array, None]:
    """log f_θ = θ·t, the `LogDensity` of an exponential family."""
    return statistics @ theta, statistics, None


class Moments(NamedTuple):
    """log c(θ) with its gradient and Hessian.

    In an exponential family these are the ``mean`` and ``covariance`` of the statistic.
    """

    log_c: float
    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Cloud:
    """An estimate of c(θ) for all θ at once: Σᵢ exp(``log_weights[i]``) f_θ(``points[i]``).

    Clouds add, and divide by a positive number, as the functions of θ that they stand for.

    Parameters
    ----------
    points : array, one row a point
        Sufficient statistics, or whole states for a family that is not exponential.
    log_weights : array
        The logarithms of the weights aᵢ.
    log_f : callable, optional
        The model's ``log_f``. By default log f_θ(t) = θ·t.
    log_squares : array, optional
        For each point, the log of the sum of the squared weights merged into it. This and
        ``draws`` serve only the diagnostics, such as `effective_size`.
    draws : int, optional
        The number of points before merging.

    Examples
    --------
    A coin has c(θ) = 1 + exp(θ), and at θ = 0 its statistic has mean ½:

    >>> Cloud([[0], [1]], [0, 0]).moments([0.0]).mean
    array([0.5])
    """

    points: Array
    log_weights: Array
    log_f: LogDensity = linear
    log_squares: Array = field(default_factory=lambda: np.empty(0))
    draws: int = 0

    def __post_init__(self) -> None:
        points = as_floats("points", self.points)
        weights = as_floats("log_weights", self.log_weights)
        if self.log_f is linear and points.ndim == 1:
            points = points[:, None]
        if weights.ndim != 1 or points.shape[:1] != weights.shape or not weights.size:
            raise ValueError(
                "points and log_weights must have the same length, of at least 1; "
                f"got shapes {points.shape} and {weights.shape}"
            )
        if not (np.isfinite(points).all() and np.isfinite(weights.max())):
            raise ValueError("points and log_weights must be finite")
        squares = as_floats("log_squares", self.log_squares)
        if not squares.size:
            squares = 2 * weights
        elif squares.shape != weights.shape or not squares.max() < np.inf:
            raise ValueError(
                f"log_squares must have the shape of log_weights, {weights.shape}, with no NaN or "
                f"+∞; got shape {squares.shape}. Leave it out if no points were merged."
            )
        draws = as_count("draws", self.draws, 0) or len(points)
        # A frozen dataclass can keep its converted arguments only in this way.
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "log_weights", weights)
        object.__setattr__(self, "log_squares", squares)
        object.__setattr__(self, "draws", draws)

    @classmethod
    def from_chain(cls, points: Array, psi: Array, log_f: LogDensity, log_scale: float) -> Self:
        """The sum of exp(``log_scale``) f_θ/f_ψ over the ``points`` of a chain run at ψ."""
        points = as_floats("points", points)
        if points.ndim != 2 or not points.size:
            raise ValueError(f"points must have one row a sweep; got shape {points.shape}")
        first, labels = label_rows(points)
        distinct = points.take(first, axis=0)
        log_counts = np.log(np.bincount(labels))
        log_weight = log_scale - log_f(psi, distinct)[0]  # of one visit to each
        return cls(
            distinct,
            log_weights=log_counts + log_weight,
            log_f=log_f,
            log_squares=log_counts + 2 * log_weight,
            draws=len(points),
        )

    @classmethod
    def sum(cls, clouds: Sequence[Self]) -> Self:
        """The sum of several estimates, with equal points merged."""
        if not all(isinstance(cloud, Cloud) for cloud in clouds):
            raise ValueError("clouds must be a sequence of Clouds")
        if len(shapes := {cloud.points.shape[1:] for cloud in clouds}) != 1:
            raise ValueError(f"clouds must be one or more, with points of one shape; got {shapes}")
        points = np.concatenate([cloud.points for cloud in clouds])
        first, labels = label_rows(points.reshape(len(points), -1))
        weights = log_sum_by(labels, np.concatenate([c.log_weights for c in clouds]), first.size)
        squares = log_sum_by(labels, np.concatenate([c.log_squares for c in clouds]), first.size)
        draws = sum(cloud.draws for cloud in clouds)
        return cls(points.take(first, axis=0), weights, clouds[0].log_f, squares, draws)

    def scaled(self, log_factor: float) -> Self:
        """This estimate times exp(``log_factor``)."""
        weights = self.log_weights + log_factor
        squares = self.log_squares + 2 * log_factor
        return replace(self, log_weights=weights, log_squares=squares)

    def __add__(self, other: "Cloud | Literal[0]") -> "Cloud":
        return Cloud.sum([self] if other == 0 else [self, other])

    __radd__ = __add__

    def __truediv__(self, divisor: float) -> Self:
        if not divisor > 0:
            raise ValueError(f"a Cloud can be divided only by a positive number; got {divisor}")
        return self.scaled(-np.log(divisor))

    def moments(self, theta: ArrayLike) -> Moments:
        """log c_m(θ) and its two derivatives, which are moments under the weights at θ."""
        values, scores, curvatures = self._terms(theta)
        log_c, shares = normalise(self.log_weights + values)
        mean, covariance = weighted_moments(shares, np.ascontiguousarray(scores, dtype=float))
        if curvatures is not None:
            covariance += np.tensordot(shares, curvatures, axes=1)
        return Moments(log_c, mean, covariance)

    def squared_shares(self, theta: ArrayLike) -> Array:
        """For each point, the sum of its draws' squared shares of c_m(θ)."""
        values = self._terms(theta)[0]
        log_c, _ = normalise(self.log_weights + values)
        return np.exp(np.minimum(self.log_squares + 2 * (values - log_c), 0))

    def effective_size(self, theta: ArrayLike) -> float:
        """(Σw)²/Σw² over the draws' weights at θ. It takes no account of autocorrelation."""
        return float(1 / max(self.squared_shares(theta).sum(), 1 / self.draws))

    def _terms(self, theta: ArrayLike) -> tuple[Array, Array, Array | None]:
        point = as_vector("theta", theta, self.points.shape[1] if self.log_f is linear else None)
        terms = self.log_f(point, self.points)
        n = len(self.points)
        p = point.size
        if self.log_f is linear:
            return terms
        shapes = [np.shape(term) for term in terms if term is not None]
        if len(terms) != 3 or shapes not in ([(n,), (n, p)], [(n,), (n, p), (n, p, p)]):
            raise ValueError(
                f"log_f must return arrays of shapes {(n,)}, {(n, p)} and {(n, p, p)} (or None for "
                f"the last) at {n} points; got {shapes[:3]}"
            )
        return terms


def expand(log_f: LogDensity, theta: Array, observed: Array, constant: Moments) -> Expansion:
    """log f_θ(y_obs) − log c(θ) and its derivatives, for a true or an estimated c."""
    values, scores, curvatures = log_f(theta, observed[None])
    curvature = 0 if curvatures is None else curvatures[0]
    return Expansion(
        float(values[0] - constant.log_c),
        scores[0] - constant.mean,
        curvature - constant.covariance,
    )


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The Monte Carlo log-likelihood ℓ_m.

    Call it at θ for its ``value``, ``gradient`` and ``hessian`` there.

    Parameters
    ----------
    cloud : Cloud
        The estimate c_m.
    observed : array
        The data as a point of the cloud: t(y_obs) in an exponential family.
    """

    cloud: Cloud
    observed: Array

    def __post_init__(self) -> None:
        if not isinstance(self.cloud, Cloud):
            raise ValueError(f"cloud must be a Cloud; got {type(self.cloud).__name__}")
        observed = as_floats("observed", self.observed)
        shape = self.cloud.points.shape[1:]
        if observed.size != self.cloud.points[0].size or not np.isfinite(observed).all():
            raise ValueError(f"observed must be finite, with the cloud's point shape {shape}")
        object.__setattr__(self, "observed", observed.reshape(shape))

    def __call__(self, theta: ArrayLike) -> Expansion:
        point = as_vector("theta", theta)
        return expand(self.cloud.log_f, point, self.observed, self.cloud.moments(point))

    def has_maximum(self) -> bool:
        """Is t(y_obs) strictly inside the convex hull of the sampled statistics?

        That decides the matter in an exponential family; for any other the answer is True.
        """
        if self.cloud.log_f is not linear:
            return True
        return one_sided_direction(self.observed - self.cloud.points) is None
