"""The autonormal, or conditional autoregressive (CAR), model.

With z = y − Xβ and the adjacency matrix A, each site given the rest is normal with mean
xᵢ·β + λ(Az)ᵢ and variance σ². Jointly,

    f_θ(y) = exp(−zᵀ(I − λA)z / 2σ²),    c(θ) = (2πσ²)^(n/2) det(I − λA)^(−1/2).

The data enter through t(y) = (Xᵀy, XᵀAy, yᵀy, yᵀAy), which is longer than θ: the family is
*curved*. ``log_f`` returns no second derivatives, which makes every Hessian minus the expected
information, and Newton's method Fisher's scoring.
"""

from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mcml_core.inputs.arrays import Array, as_count, slices
from mcml_core.likelihood import Moments
from mcml_core.models.overrides import (
    DENSITY,
    IN_USERS_UNITS,
    general_if_overridden,
    overrides,
    refused_if_overridden,
)
from mcml_core.models.protocol import Chain, Proposal, Rescaling
from mcml_core.models.spatial import Covariates, Sites, SpatialModel, matching_labels
from mcml_core.newton import NoMaximumError
from mcml_core.toolkit.autonormal.kernels import gaussian_sweeps
from mcml_core.toolkit.autonormal.precision import Precision

#: θ keeps this share of a limit away from it, where I − λA is singular to working precision.
MARGIN = 1e-8
#: Beyond this share of a limit, a Gibbs sampler takes five sweeps or more to forget, and an
#: independent draw is cheaper.
STICKY = 0.8


class Autonormal(SpatialModel):
    """Real outcomes on any undirected graph; see `lattice` for a grid.

    The parameters are the intercept and the covariates' coefficients (β), the ``association``
    (λ, strictly inside `association_limits`) and the conditional ``variance`` (σ² > 0).

    Parameters
    ----------
    adjacency, covariates
        As for `Autologistic`.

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

    @matching_labels
    def statistic(self, y: Any) -> Array:
        """t(y) = (Xᵀy, XᵀAy, yᵀy, yᵀAy)."""
        return self._statistics(self._sites.response(y)[None])[0]

    def _trial_states(self) -> list[Any]:
        noise = np.random.default_rng(0).normal(size=(9, *self._sites.mask.shape))
        return [*(10 * noise[:4]), *np.exp(2 * noise[4:])]  # some positive, for checks that need it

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
    def _precision(self) -> Precision:
        return Precision(self._sites)

    @cached_property
    def association_limits(self) -> Array:
        """The ends of the open interval of λ on which I − λA is positive definite."""
        return self._precision.limits.copy()

    def contains(self, theta: Array) -> bool:
        lower, upper = self.association_limits * (1 - MARGIN)
        return bool(lower < theta[-2] < upper and theta[-1] > 0)

    def parameter(self, theta: ArrayLike, name: str = "theta") -> Array:
        try:
            return super().parameter(theta, name)
        except ValueError as error:
            lower, upper = self.association_limits
            space = f"{lower:.6g} < association < {upper:.6g} and variance > 0"
            raise ValueError(f"{error}. The parameters are {self.names}, with {space}") from None

    @refused_if_overridden(DENSITY)
    @matching_labels
    def site_means(self, theta: Array, y: Any, conditional: bool, rng: Generator) -> Array:
        sites = self._sites
        means = sites.design @ theta[:-2]
        if conditional:
            means += theta[-2] * (sites.adjacency @ (sites.response(y) - means))
        return sites.arrange(means, np.nan)

    # Sampling

    def default_state(self) -> Array:
        return np.zeros(self._sites.mask.shape)

    @matching_labels
    def dispersed(self, y: Any) -> list[Any]:
        values = self._sites.response(y)
        mirrored = 2 * values.mean() - values
        flat = [np.full_like(values, values.mean() + sign * values.std()) for sign in (-1, 1)]
        return [self._sites.arrange(v) for v in (values, mirrored, *flat)]

    def is_sticky(self, theta: Array) -> bool:
        return bool((theta[-2] / self.association_limits).max() > STICKY)

    @general_if_overridden(DENSITY, "step")
    @matching_labels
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
        z = sites.response(y) - mean
        statistics, controls = [], []
        for piece in slices(sweeps, work_each=10 * sites.size * thin):
            rows = piece.stop - piece.start
            states = rng.normal(0, np.sqrt(theta[-1]), (rows * thin, sites.size))
            if cluster_moves and self._precision.can_draw:  # the whole field moves as one
                states = self._precision.draw(theta[-2], states)
                z = states[-1]
            else:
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
        values = sites.response(y)

        def proposal(psi: Array, size: int, rng: Generator) -> tuple[Array, Array]:
            mean = sites.design @ psi[:-2]
            mean += psi[-2] * (sites.adjacency @ (values - mean))
            noise = rng.standard_normal((sites.size, size))
            log_h = -(noise**2 + np.log(2 * np.pi * psi[-1])).sum(axis=0) / 2
            return sites.stack(mean[:, None] + np.sqrt(psi[-1]) * noise, np.nan), log_h

        return proposal

    # Exact answers

    @general_if_overridden(DENSITY, "exact")
    def require_exact(self) -> None:
        self._precision.require_determinant()

    @property
    def _is_solvable(self) -> bool:
        return self._precision.has_determinant and not overrides(self, DENSITY)

    @general_if_overridden(DENSITY, "exact")
    def log_c(self, theta: ArrayLike) -> float:
        return self._log_c(*self.parameter(theta)[-2:])

    def _log_c(self, association: float, variance: float) -> float:
        log_determinant = self._precision.log_determinant(association)
        return float(self._sites.size * np.log(2 * np.pi * variance) - log_determinant) / 2

    @refused_if_overridden(DENSITY)
    def exact(self, theta: ArrayLike) -> Moments:
        """log c(θ) by the determinant, its gradient, and the expected information."""
        *beta, association, variance = self.parameter(theta)
        slope = self._precision.slope(association)
        gradient = np.r_[np.zeros(len(beta)), -slope / 2, self._sites.size / (2 * variance)]
        information = np.zeros((gradient.size, gradient.size))
        information[:-2, :-2] = (self._grams[0] - association * self._grams[1]) / variance
        information[-2, -2] = -self._precision.curvature(association) / 2
        information[-1, -2:] = information[-2:, -1] = gradient[-2:] / variance
        return Moments(self._log_c(association, variance), gradient, information)

    @general_if_overridden(DENSITY, "contains")
    @matching_labels
    def exact_start(self, y: Any) -> Array | None:
        """Search in λ alone: given λ, the rest have a formula."""
        t = self.statistic(y)

        def best_given(association: float) -> Array:
            xy, xay = np.split(t[:-2], 2)
            pull = xy - association * xay
            beta = np.linalg.solve(self._grams[0] - association * self._grams[1], pull)
            variance = (t[-2] - association * t[-1] - pull @ beta) / self._sites.size
            return np.r_[beta, association, variance]

        lower, upper = self.association_limits
        if not self._precision.is_factorised:
            # A second maximum can stand close to a limit. Here it is cheap to look for one.
            shares = 1 - np.geomspace(1, 1e-6, 120)
            trials = [
                best_given(association) for association in np.r_[lower * shares, upper * shares]
            ]
            return max(trials, key=lambda x: self.log_f(x, t[None])[0][0] - self._log_c(*x[-2:]))

        @cache
        def rise(association: float) -> float:
            """The slope of the profile likelihood, times a factor that cancels its two poles."""
            [scores] = self.log_f(best_given(association), t[None])[1]
            slope = scores[-2] + self._precision.slope(association) / 2
            return float(slope * (association - lower) * (upper - association))

        end = (upper if rise(0.0) > 0 else lower) * (1 - 2 * MARGIN)
        if rise(0.0) * rise(end) > 0:
            return None
        return best_given(brentq(rise, 0.0, end, xtol=1e-15))

    def _least_squares(self, y: Any) -> tuple[Array, Array]:
        """The coefficients and residuals of ordinary regression."""
        values = self._sites.response(y)
        sites, matrix = self._sites.standardised()
        beta = np.linalg.lstsq(sites.design, values)[0]
        residuals = values - sites.design @ beta
        if residuals.std() <= 1e-12 * np.abs(values).max():
            cause = "the covariates fit y exactly. Check the response, or remove a covariate."
            if np.ptp(values) <= 1e-11 * np.abs(values).max():
                cause = "y is the same at every site. Check the response."
            raise NoMaximumError(
                f"the likelihood has no finite maximiser: it grows as variance → 0, because {cause}"
            )
        return matrix @ beta, residuals

    @general_if_overridden(DENSITY)
    @matching_labels
    def reference(self, y: Any) -> tuple[Array, float]:
        """Ordinary regression, with independent errors."""
        beta, residuals = self._least_squares(y)
        variance = residuals.var()
        return np.r_[beta, 0, variance], self._sites.size * np.log(2 * np.pi * variance) / 2

    @general_if_overridden(*IN_USERS_UNITS)
    @matching_labels
    def standardised(self, y: Any) -> Rescaling:
        return self._standardised(y)

    def _standardised(self, y: Any) -> Rescaling:
        sites, scaling = self._sites.standardised()
        beta, residuals = self._least_squares(y)
        unit = residuals.std()
        matrix = np.diag(np.r_[0 * beta, 1, unit**2])
        matrix[:-2, :-2] = unit * scaling
        data = sites.arrange(residuals / unit)
        log_jacobian = -sites.size * np.log(unit)
        scaled = self._rescaled(sites, data, matrix, np.r_[beta, 0, 0], log_jacobian)
        vars(scaled.model)["_precision"] = self._precision  # the graph is the same
        return scaled

    @general_if_overridden(DENSITY)
    @matching_labels
    def require_maximum(self, y: Any) -> bool:
        # The determinant vanishes at each limit of λ, which holds the maximum inside unless the
        # quadratic form vanishes there too.
        scaled = self._standardised(y)
        t = Autonormal.statistic(scaled.model, scaled.y)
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
