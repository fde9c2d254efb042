"""What the autologistic and autonormal models share: sites, a Gibbs sampler and a proposal."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from mcml_core.arrays import Array, as_count
from mcml_core.models.capabilities import Proposal, overrides
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.models.sites import Sites


@dataclass(frozen=True, eq=False, repr=False)
class SpatialModel(ExponentialFamily):
    """A model in which each site depends on its neighbours."""

    _sites: Sites

    def step(self, theta: Array, y: Any, rng: Generator) -> Array:
        return self.chain(theta, y, 1, rng).state

    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Array, Array]:
        """The pseudo-likelihood h_ψ: independent sites, each given its *observed* neighbours."""
        proposal = self._pseudo_proposal(y)
        return proposal(self.parameter(psi, "psi"), as_count("size", size, 0), rng)

    def proposal_given(self, y: Any) -> Proposal:
        if overrides(self, SpatialModel.propose):
            return super().proposal_given(y)
        return self._pseudo_proposal(y)

    @abstractmethod
    def _pseudo_proposal(self, y: Any) -> Proposal:
        """Check the data, and return a proposal that trusts its arguments."""
