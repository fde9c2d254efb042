"""The autonormal, or conditional autoregressive (CAR), model.

With z = y − Xβ and the adjacency matrix A, each site given the rest is normal with mean
xᵢ·β + λ(Az)ᵢ and variance σ². Jointly,

    f_θ(y) = exp(−zᵀ(I − λA)z / 2σ²),    c(θ) = (2πσ²)^(n/2) det(I − λA)^(−1/2).

The data enter through t(y) = (Xᵀy, XᵀAy, yᵀy, yᵀAy), which is longer than θ: the family is
*curved*. ``log_f`` returns no second derivatives, which makes every Hessian minus the expected
information, and Newton's method Fisher's scoring.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, as_count
from mcml_core.errors import NoMaximumError
from mcml_core.kernels import slices
from mcml_core.kernels.gaussian import gaussian_sweeps
from mcml_core.likelihood import Moments
from mcml_core.models.capabilities import Proposal, Rescaling
from mcml_core.models.eigenvalues import extreme_eigenvalues, rectangle_eigenvalues
from mcml_core.models.protocol import Chain
from mcml_core.models.sites import Covariates, Sites
from mcml_core.models.spatial import SpatialModel

MAX_EXACT_SITES = 5000  # for all the eigenvalues of a graph that is not a full lattice


class Autonormal(SpatialModel):
    """Real outcomes on any undirected graph; see `lattice` for a grid.

    The parameters are the intercept and the covariates' coefficients (β), the ``association``
    (λ, strictly inside `association_limits`) and the conditional ``variance`` (σ² > 0).

    Parameters
    ----------
    adjacency : array or SciPy sparse matrix
        Symmetric, with 1 where two sites are neighbours and 0 elsewhere.
    covariates : mapping of names to arrays, optional
        Each is shaped like the data.

    Examples
    --------
    >>> Autonormal.lattice((20, 25)).association_limits.round(4)
    array([-0.2523,  0.2523])
    """

    def __init__(self, adjacency: Any, covariates: Covariates = None) -> None:
        sites = Sites.from_adjacency(adjacency).with_covariates(covariates)
        sites.require_edges()
        super().__init__(sites)

    @classmethod
    def lattice(
        cls, shape: tuple[int, int], covariates: Covariates = None, mask: ArrayLike | None = None
    ) -> Self:
        """The model on a rows × cols grid, with four neighbours a site and a free boundary.

        Cells where ``mask`` is false are not sites: their data and covariates are ignored.
        """
        return cls(Sites.lattice(shape, mask), covariates)

    @cached_property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        """The parameters' names."""
        return (*self._sites.names, "association", "variance")

    def __repr__(self) -> str:
        return f"Autonormal({self._sites})"

    # The density

    @cached_property
    def _columns(self) -> Array:
        """X and AX, side by side."""
        return np.hstack([self._sites.design, self._sites.adjacency @ self._sites.design])

    @cached_property
    def _grams(self) -> list[Array]:
        """XᵀX and XᵀAX."""
        return np.hsplit(self._sites.design.T @ self._columns, 2)

    def _statistics(self, y: Array) -> Array:
        around = (self._sites.adjacency @ y.T).T
        return np.column_stack([y @ self._columns, (y * y).sum(axis=1), (y * around).sum(axis=1)])

    def statistic(self, y: Any) -> Array:
        """t(y) = (Xᵀy, XᵀAy, yᵀy, yᵀAy)."""
        return self._statistics(self._sites.vector("y", y)[None])[0]

    def log_f(self, theta: Array, points: Array) -> tuple[Array, Array, None]:
        beta, association, variance = theta[:-2], theta[-2], theta[-1]
        xy, xay = np.hsplit(points[:, :-2], 2)
        xz = xy - self._grams[0] @ beta
        xaz = xay - self._grams[1] @ beta
        zz = points[:, -2] - (xy + xz) @ beta
        zaz = points[:, -1] - (xay + xaz) @ beta
        value = -(zz - association * zaz) / (2 * variance)
        return value, np.column_stack([xz - association * xaz, zaz / 2, -value]) / variance, None

    @cached_property
    def association_limits(self) -> Array:
        """The ends of the open interval of λ on which I − λA is positive definite."""
        if self._is_rectangle or self._sites.size <= 500:
            return 1 / self._eigenvalues[[0, -1]]
        return 1 / extreme_eigenvalues(self._sites.adjacency)

    def contains(self, theta: Array) -> bool:
        lower, upper = self.association_limits * (1 - 1e-8)
        return bool(lower < theta[-2] < upper and theta[-1] > 0)

    def parameter(self, theta: ArrayLike, name: str = "theta") -> Array:
        try:
            return super().parameter(theta, name)
        except ValueError as error:
            lower, upper = self.association_limits
            space = f"{lower:.6g} < association < {upper:.6g} and variance > 0"
            raise ValueError(f"{error}. The parameters are {self.names}, with {space}") from None

    # Sampling

    def default_state(self) -> Array:
        return np.zeros(self._sites.mask.shape)

    def dispersed(self, y: Any) -> list[Any]:
        values = self._sites.vector("y", y)
        mirrored = 2 * values.mean() - values
        flat = [np.full_like(values, values.mean() + sign * values.std()) for sign in (-1, 1)]
        return [self._sites.arrange(v) for v in (values, mirrored, *flat)]

    def chain(
        self,
        theta: Array,
        y: Any,
        sweeps: int,
        rng: Generator,
        *,
        control_variates: bool = False,
        cluster_moves: bool = False,
        thin: int = 1,
    ) -> Chain:
        theta = self.parameter(theta)
        sweeps = as_count("sweeps", sweeps)
        thin = as_count("thin", thin)
        sites = self._sites
        mean = sites.design @ theta[:-2]
        z = sites.vector("y", y) - mean
        statistics, controls = [], []
        for piece in slices(sweeps, 10 * sites.size * thin):
            rows = piece.stop - piece.start
            states = rng.normal(0, np.sqrt(theta[-1]), (rows * thin, sites.size))
            gaussian_sweeps(z, sites.graph, sites.order, theta[-2], states)
            kept = states[thin - 1 :: thin]
            statistics.append(self._statistics(kept + mean))
            controls.append(
                self._controls(theta, kept.T) if control_variates else np.empty((rows, 0))
            )
        return Chain(np.vstack(statistics), sites.arrange(z + mean, np.nan), np.vstack(controls))

    def _controls(self, theta: Array, z: Array) -> Array:
        """A site's residual has variance σ² and is uncorrelated with every other site's z."""
        once = self._sites.adjacency @ z
        residual = z - theta[-2] * once
        twice = self._sites.adjacency @ once
        traces = self._sites.size, 0, self._sites.degrees.sum()  # of I, A and A²
        quadratic = [
            (residual * g).sum(axis=0) - theta[-1] * trace
            for g, trace in zip((z, once, twice), traces, strict=True)
        ]
        return np.column_stack([residual.T @ self._sites.design, *quadratic])

    def _pseudo_proposal(self, y: Any) -> Proposal:
        sites = self._sites
        values = sites.vector("y", y)

        def proposal(psi: Array, size: int, rng: Generator) -> tuple[Array, Array]:
            mean = sites.design @ psi[:-2]
            mean += psi[-2] * (sites.adjacency @ (values - mean))
            noise = rng.standard_normal((sites.size, size))
            log_h = -(noise**2 + np.log(2 * np.pi * psi[-1])).sum(axis=0) / 2
            return sites.stack(mean[:, None] + np.sqrt(psi[-1]) * noise, np.nan), log_h

        return proposal

    # Exact answers

    @property
    def _is_rectangle(self) -> bool:
        return self._sites.is_lattice and self._sites.mask.size == self._sites.size

    def require_exact(self) -> None:
        if not self._is_rectangle and self._sites.size > MAX_EXACT_SITES:
            raise ValueError(
                f"model is too large for exact answers: {self._sites.size:,} sites, where the "
                f"limit is {MAX_EXACT_SITES:,} unless they fill a rectangle. Use fit instead."
            )

    @cached_property
    def _eigenvalues(self) -> Array:
        self.require_exact()
        if self._is_rectangle:
            return rectangle_eigenvalues(self._sites.mask.shape)
        return np.linalg.eigvalsh(self._sites.adjacency.toarray())

    def exact(self, theta: ArrayLike) -> Moments:
        """log c(θ) by the determinant, its gradient, and the expected information."""
        *beta, association, variance = self.parameter(theta)
        size = self._sites.size
        gaps = 1 - association * self._eigenvalues
        slopes = self._eigenvalues / gaps
        log_c = (size * np.log(2 * np.pi * variance) - np.log(gaps).sum()) / 2
        gradient = np.r_[np.zeros(len(beta)), slopes.sum() / 2, size / (2 * variance)]
        information = np.zeros((gradient.size, gradient.size))
        information[:-2, :-2] = (self._grams[0] - association * self._grams[1]) / variance
        information[-2, -2] = slopes @ slopes / 2
        information[-1, -2:] = information[-2:, -1] = gradient[-2:] / variance
        return Moments(float(log_c), gradient, information)

    def _least_squares(self, y: Any) -> tuple[Array, Array]:
        """The coefficients and residuals of ordinary regression."""
        values = self._sites.vector("y", y)
        sites, matrix = self._sites.standardised()
        beta = np.linalg.lstsq(sites.design, values)[0]
        residuals = values - sites.design @ beta
        if residuals.std() <= 1e-12 * np.abs(values).max():
            raise NoMaximumError(
                "the likelihood has no finite maximiser: it grows as variance → 0, because the "
                "intercept and covariates fit y exactly. Check the response, or remove a covariate."
            )
        return matrix @ beta, residuals

    def reference(self, y: Any) -> tuple[Array, float]:
        """Ordinary regression, with independent errors."""
        beta, residuals = self._least_squares(y)
        variance = residuals.var()
        return np.r_[beta, 0, variance], self._sites.size * np.log(2 * np.pi * variance) / 2

    def standardised(self, y: Any) -> Rescaling:
        sites, scaling = self._sites.standardised()
        beta, residuals = self._least_squares(y)
        unit = residuals.std()
        matrix = np.diag(np.r_[0 * beta, 1, unit**2])
        matrix[:-2, :-2] = unit * scaling
        data = sites.arrange(residuals / unit)
        log_jacobian = -sites.size * np.log(unit)
        return Rescaling(type(self)(sites), data, matrix, np.r_[beta, 0, 0], log_jacobian)

    def require_maximum(self, y: Any) -> bool:
        # The determinant vanishes at each limit of λ, which holds the maximum inside unless the
        # quadratic form vanishes there too.
        scaled = self.standardised(y)
        t = scaled.model.statistic(scaled.y)
        grams = scaled.model._grams
        for limit in self.association_limits:
            xy, xay = np.split(t[:-2], 2)
            slope = xy - limit * xay
            explained = slope @ np.linalg.lstsq(grams[0] - limit * grams[1], slope, 1e-9)[0]
            if t[-2] - limit * t[-1] - explained < 1e-9 * t[-2]:
                raise NoMaximumError(
                    f"the likelihood has no finite maximiser: it grows as association → "
                    f"{limit:.4g} and variance → 0, because y is a perfectly regular pattern. "
                    "Check the response."
                )
        return True
