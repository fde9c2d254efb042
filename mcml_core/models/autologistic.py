"""The autologistic model: logistic regression in which neighbours influence each other.

    f_θ(y) = exp( Σᵢ zᵢ xᵢ·β + association · Σ_{i∼k} zᵢ z_k ),

where z = y under 0/1 coding and z = 2y − 1 under ±1 coding. This class answers the estimators'
questions; the work is done in the folder `binary`. The decorators matter only to a subclass (see
`overrides`) and to data with labels.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.inputs.arrays import Array, as_count
from mcml_core.kernels.vectors import LANES
from mcml_core.likelihood import Moments
from mcml_core.models.binary.coding import CodedSites
from mcml_core.models.binary.sampler import BinarySampler
from mcml_core.models.overrides import (
    DENSITY,
    IN_USERS_UNITS,
    SAMPLER,
    general_if_overridden,
    refused_if_overridden,
)
from mcml_core.models.protocol import Chain, Ensemble, Proposal, Rescaling
from mcml_core.models.spatial import Covariates, Sites, SpatialModel, matching_labels

MAX_LISTED_SITES = 20


class Autologistic(SpatialModel):
    """Binary outcomes on any undirected graph; see `lattice` for a grid.

    The parameters are the intercept, the covariates' coefficients and the association. The data
    are always 0/1 or boolean, whatever the coding: a vector for a graph, a grid for a lattice.
    NaN marks a site that exists but was not observed; `fit` and `exact_mle` sum over its values.

    Parameters
    ----------
    adjacency : matrix or graph
        Symmetric, with 1 where two sites are neighbours and 0 elsewhere: an array, a SciPy sparse
        matrix or a DataFrame. Or a networkx graph, or a libpysal ``W`` or ``Graph``, unweighted.
    covariates : mapping of names to arrays, optional
        Each is shaped like the data. Words or a pandas category make a factor.
    coding : {"01", "pm1"}
        The values that absent and present take in the model. These are different models, not
        two parametrisations of one, unless every site has the same number of neighbours.

    Examples
    --------
    >>> Autologistic.lattice((2, 3)).statistic([[1, 1, 0], [0, 1, 0]])
    array([3., 2.])
    """

    _sites: CodedSites

    def __init__(self, adjacency: Any, covariates: Covariates = None, coding: str = "01") -> None:
        if coding not in ("01", "pm1"):
            raise ValueError(f'coding must be "01" or "pm1"; got {coding!r}')
        sites = Sites.from_adjacency(adjacency).with_covariates(covariates)
        super().__init__(CodedSites.of(sites, coding))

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

    @cached_property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        """The parameters' names."""
        return (*self._sites.names, "association")

    @property
    def coding(self) -> str:
        """Either "01" or "pm1"."""
        return self._sites.coding

    def __repr__(self) -> str:
        return f"Autologistic({self._sites}, coding={self.coding!r})"

    # The statistic

    @matching_labels
    def statistic(self, y: Any) -> Array:
        """t(y): the sums of z and of z times each covariate, then the sum over pairs."""
        return self._sites.statistics(self._sites.outcomes(y)[:, None] == 1)[0]

    @general_if_overridden("statistic")
    def points(self, states: Any) -> Array:
        is_boolean = isinstance(states, np.ndarray) and states.dtype == bool
        if is_boolean and states.shape[1:] == self._sites.mask.shape:
            return self._sites.statistics(self._sites.unstack(states))
        return super().points(states)  # which checks them one by one

    def _trial_states(self) -> list[Any]:
        noise = np.random.default_rng(0).random((9, *self._sites.mask.shape))
        return [1 * (each < k / 8) for k, each in enumerate(noise)]

    # Conditionals

    @refused_if_overridden(DENSITY)
    @matching_labels
    def conditionals(self, y: Any) -> tuple[Array, Array, Array]:
        """The outcomes, the change in t when each site turns on, and a colouring of the sites.

        Given the rest, a site's log-odds is its row of changes times θ. This unlocks `mple`.
        """
        outcomes = self._sites.outcomes(y)
        return outcomes, self._sites.changes(outcomes), self._sites.colours.copy()

    def neighbour_sums(self, values: Array) -> Array:
        """For each site, the sum of its neighbours' rows of ``values``."""
        return self._sites.adjacency @ values

    # Chains and proposals

    @cached_property
    def _binary_sampler(self) -> BinarySampler:
        return BinarySampler(self._sites)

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
        sweeps = as_count("sweeps", sweeps, 0)
        thin = as_count("thin", thin)
        if control_variates or cluster_moves:
            from mcml_core.toolkit.fitting.ensemble import one_chain

            options = {"control_variates": control_variates, "cluster_moves": cluster_moves}
            return one_chain(self, theta, y, sweeps, rng, thin=thin, **options)
        state = self._sites.outcomes(y).astype(np.uint8)
        statistics = self._binary_sampler.plain_chain(theta, state, sweeps * thin, rng)
        last = self._sites.arrange(state.astype(np.int64))
        return Chain(statistics[thin - 1 :: thin], last, np.empty((sweeps, 0)))

    def _pseudo_proposal(self, y: Any) -> Proposal:
        _, changes, _ = self.conditionals(y)

        def proposal(psi: Array, size: int, rng: Generator) -> tuple[Array, Array]:
            states, log_h = self._binary_sampler.independent(changes @ psi, size, rng)
            return self._sites.stack(states), log_h

        return proposal

    # Mixing

    def default_state(self) -> Array:
        return np.zeros(self._sites.mask.shape, np.int64)

    @general_if_overridden("states")
    @matching_labels
    def dispersed(self, y: Any) -> list[Any]:
        # The data and their negative are the two phases of a repulsive field.
        outcomes = self._sites.outcomes(y)
        states = outcomes, 1 - outcomes, np.zeros_like(outcomes), np.ones_like(outcomes)
        return [self._sites.arrange(state) for state in states]

    def is_sticky(self, theta: Array) -> bool:
        # Below 1, Gibbs sampling mixes fast in any field (Mossel and Sly, 2013); we leave a margin.
        coupling = abs(self._sites.pair_gain * theta[-1] / 4)
        influence = (self._sites.degrees.max() - 1) * np.tanh(coupling)
        return bool(influence > 0.8 or coupling > 1)

    @general_if_overridden(*SAMPLER)
    def sweeps_per_record(self, theta: Array) -> int:
        # A record costs four sweeps or more, and a cluster move twenty.
        return 8 if self.is_sticky(theta) else 3

    # Exact answers

    def states(self) -> tuple[Array, Array]:
        size = self._sites.size
        if size > MAX_LISTED_SITES:
            raise ValueError(
                f"model must have at most {MAX_LISTED_SITES} sites to list; got {size}"
            )
        bits = np.array([np.arange(2**size) >> i & 1 == 1 for i in range(size)])
        return self._sites.stack(bits), np.zeros(2**size)

    @cached_property
    def _transfer(self) -> Any:
        from mcml_core.models.binary.transfer import TransferMatrix  # only exact answers need it

        return TransferMatrix(self._sites)

    @general_if_overridden(DENSITY, "exact")
    def require_exact(self) -> None:
        self._transfer.require_feasible(len(self.names))

    @refused_if_overridden(DENSITY)
    def exact(self, theta: ArrayLike) -> Moments:
        """log c(θ), and the mean and covariance of t, for a short side of up to 22 sites."""
        return self._transfer.moments(self.parameter(theta))

    @general_if_overridden(DENSITY, "exact")
    def log_c(self, theta: ArrayLike) -> float:
        return self._transfer.log_c(self.parameter(theta))

    # A reference, and safeguards

    @general_if_overridden(DENSITY)
    @matching_labels
    def reference(self, y: Any) -> tuple[Array, float]:
        """Independent sites, each present about as often as in the data."""
        theta = self._sites.independence(self._sites.outcomes(y))
        return theta, self._sites.independent_log_c(theta)

    @general_if_overridden(*IN_USERS_UNITS)
    @matching_labels
    def standardised(self, y: Any) -> Rescaling:
        sites, matrix = self._sites.standardised_for_theta()
        if len(sites.names) == 1:  # there is no covariate to rescale
            return super().standardised(y)
        return self._rescaled(sites, y, matrix, np.zeros(len(matrix)))

    @general_if_overridden(DENSITY)
    @matching_labels
    def require_maximum(self, y: Any) -> bool:
        from mcml_core.models.binary.existence import require_maximum  # the paper never asks

        return require_maximum(self._sites, self._sites.outcomes(y, gaps=True))

    # What only the toolkit needs

    @property
    @general_if_overridden(*SAMPLER)
    def chains_per_ensemble(self) -> int:
        return LANES

    @general_if_overridden(*SAMPLER)
    def start_ensemble(self, starts: list[Any], rng: Generator) -> Ensemble:
        from mcml_core.toolkit.fitting.ensemble import BinaryEnsemble

        return BinaryEnsemble(self, starts, rng)

    @refused_if_overridden(DENSITY)
    @matching_labels
    def site_means(self, theta: Array, y: Any, conditional: bool, rng: Generator) -> Array:
        from mcml_core.toolkit.fitted_values import site_probabilities

        return site_probabilities(self, theta, y, conditional, rng)

    @general_if_overridden(*SAMPLER, "exact", "log_c")
    @matching_labels
    def find_gaps(self, y: Any) -> Any:
        outcomes = self._sites.outcomes(y, gaps=True)
        if not np.isnan(outcomes).any():
            return None
        from mcml_core.toolkit.missing.gaps import gaps_in

        return gaps_in(self._sites, outcomes)
