"""The autonormal, or conditional autoregressive (CAR), model.

With z = y − Xβ and the adjacency matrix A, each site given the rest is normal with mean
xᵢ·β + λ(Az)ᵢ and variance σ². Jointly,

    f_θ(y) = exp(−zᵀ(I − λA)z / 2σ²),    c(θ) = (2πσ²)^(n/2) det(I − λA)^(−1/2).

The data enter through t(y) = (Xᵀy, XᵀAy, yᵀy, yᵀAy), which is longer than θ: the family is
*curved*. ``log_f`` returns no second derivatives, which makes every Hessian minus the expected
information, and Newton's method Fisher's scoring.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from mcml_core.arrays import Array, as_count
from mcml_core.errors import NoMaximumError
from mcml_core.kernels import slices
from mcml_core.kernels.gaussian import gaussian_sweeps
from mcml_core.likelihood import Moments
from mcml_core.models.protocol import Chain, ExponentialFamily, Rescaling
from mcml_core.models.sites import Covariates, Sites

MAX_EXACT_SITES = 5000  # for all the eigenvalues of a graph that is not a full lattice


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Autonormal(ExponentialFamily):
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

    _sites: Sites

    def __init__(self, adjacency: Any, covariates: Covariates = None) -> None:
        given = adjacency if isinstance(adjacency, Sites) else Sites.graph(adjacency)
        sites = given.with_covariates(covariates)
        sites.require_edges()
        vars(self).update(_sites=sites, names=(*sites.names, "association", "variance"))

    @classmethod
    def lattice(
        cls, shape: tuple[int, int], covariates: Covariates = None, mask: ArrayLike | None = None
    ) -> Self:
        """The model on a rows × cols grid, with four neighbours a site and a free boundary.

        Cells where ``mask`` is false are not sites: their data and covariates are ignored.
        """
        return cls(Sites.lattice(shape, mask), covariates)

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
        xz, xaz = xy - self._grams[0] @ beta, xay - self._grams[1] @ beta
        zz, zaz = points[:, -2] - (xy + xz) @ beta, points[:, -1] - (xay + xaz) @ beta
        value = -(zz - association * zaz) / (2 * variance)
        return value, np.column_stack([xz - association * xaz, zaz / 2, -value]) / variance, None

    @cached_property
    def association_limits(self) -> Array:
        """The ends of the open interval of λ on which I − λA is positive definite."""
        if self._is_rectangle or self._sites.size <= 500:
            return 1 / self._eigenvalues[[0, -1]]
        return 1 / _extreme_eigenvalues(self._sites.adjacency)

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

    def step(self, theta: Array, y: Any, rng: Generator) -> Array:
        return self.chain(theta, y, 1, rng).state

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
        theta, sweeps = self.parameter(theta), as_count("sweeps", sweeps)
        sites, mean = self._sites, self._sites.design @ theta[:-2]
        z, statistics, controls = sites.vector("y", y) - mean, [], []
        for piece in slices(sweeps, 10 * sites.size):
            states = rng.normal(0, np.sqrt(theta[-1]), (piece.stop - piece.start, sites.size))
            gaussian_sweeps(z, sites.links, sites.scan, theta[-2], states)
            statistics.append(self._statistics(states + mean))
            none = np.empty((len(states), 0))
            controls.append(self._controls(theta, states.T) if control_variates else none)
        return Chain(np.vstack(statistics), sites.arrange(z + mean, np.nan), np.vstack(controls))

    def _controls(self, theta: Array, z: Array) -> Array:
        """A site's residual has variance σ² and is uncorrelated with every other site's z."""
        once = self._sites.adjacency @ z
        residual, twice = z - theta[-2] * once, self._sites.adjacency @ once
        traces = self._sites.size, 0, self._sites.degrees.sum()  # of I, A and A²
        quadratic = [
            (residual * g).sum(axis=0) - theta[-1] * trace
            for g, trace in zip((z, once, twice), traces, strict=True)
        ]
        return np.column_stack([residual.T @ self._sites.design, *quadratic])

    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Array, Array]:
        """The pseudo-likelihood h_ψ: independent sites, each given its *observed* neighbours."""
        sites, psi = self._sites, self.parameter(psi, "psi")
        mean = sites.design @ psi[:-2]
        mean += psi[-2] * (sites.adjacency @ (sites.vector("y", y) - mean))
        noise = rng.standard_normal((sites.size, as_count("size", size, 0)))
        states = sites.arrange(mean[:, None] + np.sqrt(psi[-1]) * noise, np.nan)
        log_h = -(noise**2 + np.log(2 * np.pi * psi[-1])).sum(axis=0) / 2
        return np.moveaxis(states, -1, 0), log_h

    # Exact answers

    @property
    def _is_rectangle(self) -> bool:
        return self._sites.mask.ndim == 2 and self._sites.mask.size == self._sites.size

    def require_exact(self) -> None:
        if not self._is_rectangle and self._sites.size > MAX_EXACT_SITES:
            raise ValueError(
                f"model is too large for exact answers: {self._sites.size:,} sites, where the "
                f"limit is {MAX_EXACT_SITES:,} unless they fill a rectangle. Use fit instead."
            )

    @cached_property
    def _eigenvalues(self) -> Array:
        self.require_exact()
        if not self._is_rectangle:
            return np.linalg.eigvalsh(self._sites.adjacency.toarray())
        paths = [2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in self._sites.mask.shape]
        return np.sort(np.add.outer(*paths), axis=None)

    def exact(self, theta: ArrayLike) -> Moments:
        """log c(θ) by the determinant, its gradient, and the expected information."""
        *beta, association, variance = self.parameter(theta)
        size, gaps = self._sites.size, 1 - association * self._eigenvalues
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
        values, (sites, matrix) = self._sites.vector("y", y), self._sites.standardised()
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
        (sites, scaling), (beta, residuals) = self._sites.standardised(), self._least_squares(y)
        unit = residuals.std()
        matrix = np.diag(np.r_[0 * beta, 1, unit**2])
        matrix[:-2, :-2] = unit * scaling
        data, log_jacobian = sites.arrange(residuals / unit), -sites.size * np.log(unit)
        return Rescaling(type(self)(sites), data, matrix, np.r_[beta, 0, 0], log_jacobian)

    def require_maximum(self, y: Any) -> bool:
        # The determinant vanishes at each limit of λ, which holds the maximum inside unless the
        # quadratic form vanishes there too.
        scaled = self.standardised(y)
        t, grams = scaled.model.statistic(scaled.y), scaled.model._grams
        for limit in self.association_limits:
            slope = np.subtract(*np.split(t[:-2], 2) * np.array([[1], [limit]]))
            explained = slope @ np.linalg.lstsq(grams[0] - limit * grams[1], slope, 1e-9)[0]
            if t[-2] - limit * t[-1] - explained < 1e-9 * t[-2]:
                raise NoMaximumError(
                    f"the likelihood has no finite maximiser: it grows as association → "
                    f"{limit:.4g} and variance → 0, because y is a perfectly regular pattern. "
                    "Check the response."
                )
        return True


def _extreme_eigenvalues(matrix: sparse.csr_array) -> Array:
    """The least and the greatest, by Lanczos's method, rounded outwards.

    SciPy's ``eigsh`` waits for the eigenvectors too, and on a long thin graph they never settle.
    """
    vector = np.random.default_rng(0).random(matrix.shape[0])  # fixed, so that fits are repeatable
    vector, before = vector / np.linalg.norm(vector), 0 * vector
    diagonal, beside, ends = [], [0.0], np.zeros(2)
    for steps in range(1, 2**14 + 1):
        new = matrix @ vector - beside[-1] * before
        diagonal.append(new @ vector)
        new -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(new)))
        exhausted = beside[-1] < 1e-10
        if exhausted or steps.bit_count() == 1:
            bands = diagonal, beside[1:-1], "i"
            found = np.hstack([eigvalsh_tridiagonal(*bands, (k, k)) for k in (0, steps - 1)])
            # The ends creep outwards, by less with each doubling of the steps.
            ends, change = found, (not exhausted) * (found - ends)
            if np.abs(change).max() < 1e-9:
                break
        vector, before = new / beside[-1], vector
    return ends + change
