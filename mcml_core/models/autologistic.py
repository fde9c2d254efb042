"""The autologistic model: logistic regression in which neighbours influence each other.

    f_θ(y) = exp( Σᵢ zᵢ xᵢ·β + association · Σ_{i∼k} zᵢ z_k ),

where z = y under 0/1 coding and z = 2y − 1 under ±1 coding. Expanding the products shows that
either way t(y) = offset + Σᵢ yᵢ gainᵢ + (0, …, 0, pair_gain · pairs of neighbouring ones), so
everything below works with zeros and ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from mcml_core.arrays import Array, as_count
from mcml_core.hull import Undecided, no_maximum
from mcml_core.kernels import binary
from mcml_core.likelihood import Moments
from mcml_core.models.binary_chain import BinaryChain
from mcml_core.models.edge import runaway_direction
from mcml_core.models.protocol import Chain, ExponentialFamily, Rescaling
from mcml_core.models.sites import Covariates, Sites
from mcml_core.models.transfer import TransferMatrix

MAX_LISTED_SITES = 20


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Autologistic(ExponentialFamily):
    """Binary outcomes on any undirected graph; see `lattice` for a grid.

    The parameters are the intercept, the covariates' coefficients and the association. The data
    are always 0/1 or boolean, whatever the coding: a vector for a graph, a grid for a lattice.

    Parameters
    ----------
    adjacency : array or SciPy sparse matrix
        Symmetric, with 1 where two sites are neighbours and 0 elsewhere.
    covariates : mapping of names to arrays, optional
        Each is shaped like the data.
    coding : {"01", "pm1"}
        The values that absent and present take in the model. These are different models, not
        two parametrisations of one, unless every site has the same number of neighbours.

    Examples
    --------
    >>> Autologistic.lattice((2, 3)).statistic([[1, 1, 0], [0, 1, 0]])
    array([3., 2.])
    """

    _sites: Sites
    coding: str

    def __init__(self, adjacency: Any, covariates: Covariates = None, coding: str = "01") -> None:
        if coding not in ("01", "pm1"):
            raise ValueError(f'coding must be "01" or "pm1"; got {coding!r}')
        given = adjacency if isinstance(adjacency, Sites) else Sites.graph(adjacency)
        sites = given.with_covariates(covariates)
        vars(self).update(_sites=sites, coding=coding, names=(*sites.names, "association"))

    @classmethod
    def lattice(
        cls,
        shape: tuple[int, int],
        covariates: Covariates = None,
        mask: ArrayLike | None = None,
        coding: str = "01",
    ) -> Self:
        """The model on a rows × cols grid, with four neighbours a site and a free boundary.

        Cells where ``mask`` is false are not sites: their data and covariates are ignored.
        """
        return cls(Sites.lattice(shape, mask), covariates, coding)

    def __repr__(self) -> str:
        return f"Autologistic({self._sites}, coding={self.coding!r})"

    # The statistic

    @property
    def _pair_gain(self) -> float:
        return 1.0 if self.coding == "01" else 4.0

    @cached_property
    def _gains(self) -> Array:
        design, degrees = self._sites.design, self._sites.degrees
        if self.coding == "01":
            return np.column_stack([design, 0 * degrees])
        return 2 * np.column_stack([design, -degrees])

    @cached_property
    def _offset(self) -> Array:
        if self.coding == "01":
            return np.zeros(len(self.names))
        return np.r_[-self._sites.design.sum(axis=0), self._sites.degrees.sum() / 2]

    @cached_property
    def _columns(self) -> Array:
        """The columns of the gains that are not all zero, as rows, for the kernels."""
        return np.ascontiguousarray(self._gains.T[: len(self.names) - (self.coding == "01")])

    def _from_sums(self, sums: Array) -> Array:
        """Statistics from the kernels' rows of (``columns @ y``, pairs)."""
        if self.coding == "01":
            return sums
        sums[:, -2] += self._pair_gain * sums[:, -1]
        return sums[:, :-1] + self._offset

    def _binary(self, y: Any) -> Array:
        mask = self._sites.mask
        # Estimators come here at every step, so the usual case skips the search for a fault.
        usual = type(y) is np.ndarray and y.dtype.kind in "biu" and y.shape == mask.shape
        if usual and not (y >> 1).any():
            return y[mask].astype(float)
        values = self._sites.vector("y", y)
        self._sites.require((values == 0) | (values == 1), values, "y must be 0 or 1 in any coding")
        return values

    def statistic(self, y: Any) -> Array:
        """t(y): the sums of z and of z times each covariate, then the sum over pairs."""
        return self.points(self._sites.arrange(self._binary(y) == 1)[None])[0]

    def observe(self, y: Any) -> Array:
        return self.statistic(y)

    def points(self, states: Any) -> Array:
        mask = self._sites.mask
        if getattr(states, "dtype", None) != np.bool_ or states.shape[1:] != mask.shape:
            return super().points(states)
        y = states.transpose(*range(1, states.ndim), 0)
        y = y.reshape(mask.size, -1) if mask.size == self._sites.size else y[mask]
        y = np.ascontiguousarray(y).view(np.uint8)
        return self._from_sums(binary.column_sums(y, self._sites.links, self._columns))

    def conditionals(self, y: Any) -> tuple[Array, Array, Array]:
        """The outcomes, the change in t when each site turns on, and a colouring of the sites.

        Given the rest, a site's log-odds is its row of changes times θ. This unlocks `mple`.
        """
        values, changes = self._binary(y), self._gains.copy()
        changes[:, -1] += self._pair_gain * (self._sites.adjacency @ values)
        return values, changes, self._sites.colours.copy()

    def neighbour_sums(self, values: Array) -> Array:
        """For each site, the sum of its neighbours' rows of ``values``."""
        return self._sites.adjacency @ values

    # Sampling

    def default_state(self) -> Array:
        return np.zeros(self._sites.mask.shape, np.int64)

    def dispersed(self, y: Any) -> list[Any]:
        # The data and their negative are the two phases of a repulsive field.
        values = self._binary(y)
        return [self._sites.arrange(v) for v in (values, 1 - values, 0 * values, 0 * values + 1)]

    def is_sticky(self, theta: Array) -> bool:
        # Below 1, Gibbs sampling mixes fast in any field (Mossel and Sly, 2013); we leave a margin.
        coupling = self._pair_gain * theta[-1] / 4
        return bool(
            (self._sites.degrees.max() - 1) * np.tanh(abs(coupling)) > 0.8 or coupling**2 > 1
        )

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
        thin: int = 1,
    ) -> Chain:
        theta = self.parameter(theta)
        sweeps, thin = as_count("sweeps", sweeps, 0), as_count("thin", thin)
        state = self._binary(y).astype(np.uint8)
        field, coupling = self._gains @ theta, self._pair_gain * theta[-1]
        extras = control_variates, cluster_moves, thin
        sums, controls = self._chain.run(state, field, coupling, sweeps, rng, *extras)
        return Chain(self._from_sums(sums), self._sites.arrange(state.astype(np.int64)), controls)

    @cached_property
    def _chain(self) -> BinaryChain:
        return BinaryChain(self._sites, self._columns)

    @property
    def _thinning(self) -> int:
        """As many plain sweeps as cost about the same as one with its measurements."""
        return 32 if self._sites.mask.ndim == 2 else 6

    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Array, Array]:
        """The pseudo-likelihood h_ψ: independent sites, each given its *observed* neighbours."""
        log_odds = self.conditionals(y)[1] @ self.parameter(psi, "psi")
        draws = np.empty((self._sites.size, as_count("size", size, 0)), np.uint8)
        table, lanes = binary.thresholds(expit(log_odds)), binary.new_lanes(rng, 256)
        log_h = binary.independent_draws(table, log_odds, lanes, draws)
        states = self._sites.arrange(draws.view(bool)).transpose(-1, *range(self._sites.mask.ndim))
        return states, log_h - np.logaddexp(0, log_odds).sum()

    # Exact answers

    def states(self) -> tuple[Array, Array]:
        size = self._sites.size
        if size > MAX_LISTED_SITES:
            raise ValueError(
                f"model must have at most {MAX_LISTED_SITES} sites to list; got {size}"
            )
        bits = np.array([np.arange(2**size) >> i & 1 == 1 for i in range(size)])
        return np.moveaxis(self._sites.arrange(bits), -1, 0), np.zeros(2**size)

    @cached_property
    def _transfer(self) -> TransferMatrix:
        return TransferMatrix(self._sites, self._gains, self._pair_gain)

    def require_exact(self) -> None:
        self._transfer.require_feasible(len(self.names))

    def exact(self, theta: ArrayLike) -> Moments:
        """log c(θ), and the mean and covariance of t, for a short side of up to 22 sites."""
        point = self.parameter(theta)
        log_c, mean, covariance = self._transfer.sum(point)
        return Moments(log_c + float(point @ self._offset), mean + self._offset, covariance)

    def log_c(self, theta: ArrayLike) -> float:
        point = self.parameter(theta)
        return self._transfer.sum(point, moments=False).log_c + float(point @ self._offset)

    def reference(self, y: Any) -> tuple[Array, float]:
        """Independent sites, each present about as often as in the data."""
        theta, size = np.zeros(len(self.names)), self._sites.size
        theta[0] = logit((self._binary(y).sum() + 0.5) / (size + 1)) / self._gains[0, 0]
        return theta, float(theta @ self._offset + np.logaddexp(0, self._gains @ theta).sum())

    def standardised(self, y: Any) -> Rescaling:
        sites, scaling = self._sites.standardised()
        matrix = np.eye(len(self.names))
        matrix[:-1, :-1] = scaling
        model = type(self)(sites, coding=self.coding) if len(scaling) > 1 else self
        return Rescaling(model, y, matrix, np.zeros(len(matrix)))

    def require_maximum(self, y: Any) -> bool:
        values, scaled = self._binary(y), self.standardised(y)
        self._sites.require_edges()
        if values.min() == values.max():
            remedy = f"Every outcome is {values[0]:g}; the data need both kinds."
            raise no_maximum("likelihood", self.names[:1], values[:1] - 0.5, remedy)
        try:
            direction = runaway_direction(values, self._sites, scaled.model._gains, self._pair_gain)
        except Undecided:
            return False
        if direction is None:
            return True
        remedy = (
            "The data are as extreme as the model allows in that direction: "
            "remove a covariate that separates the outcomes, or add sites."
        )
        raise no_maximum("likelihood", self.names, scaled.direction(direction), remedy)
