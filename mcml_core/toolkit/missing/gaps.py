"""The unobserved sites of a binary field, conditional on the observed ones.

They are a binary field in their own right, on the graph that joins them to each other. Observed
neighbours that are present add to a site's gains, and the observed sites' own terms make the
offset. So the samplers and the transfer matrix serve for them unchanged.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.binary.coding import CodedSites

#: The multiples of this number, less their whole parts, spread evenly over (0, 1).
GOLDEN = (5**0.5 - 1) / 2
#: The coupling, in ±1 coding, times the mean number of neighbours: strong, but short of two phases.
STRONG = 1.2


class Gaps(NamedTuple):
    """Data in which some sites were not observed. Their likelihood is c(θ | observed) / c(θ)."""

    filled: Array  # the data with a guess in each gap, which serves only as a start
    conditional_model: Autologistic  # of the gaps given the rest: its constant is c(θ | observed)
    guess: Array  # as a state of that model, whose statistic is that of ``filled``
    reference: tuple[Array, float]  # a θ at which the log-likelihood is known, and its value
    other_starts: list[Array]  # from which to look for other maxima
    observed_pairs: float  # as a share of all pairs of neighbours


@dataclass(frozen=True, eq=False)
class ConditionalSites(CodedSites):
    """Their statistic is that of the whole field."""

    conditional_gains: Array
    conditional_offset: Array

    @classmethod
    def within(cls, whole: CodedSites, outcomes: Array) -> Self:
        """The sites of the ``whole`` field at which the ``outcomes`` are NaN."""
        hidden = np.isnan(outcomes)
        observed = np.where(hidden, 0, outcomes)
        gains = whole.changes(observed)[hidden]
        return cls(
            adjacency=whole.adjacency[hidden][:, hidden],
            mask=np.ones(hidden.sum(), bool),
            # The observed neighbours act as one more covariate, which helps the control variates.
            design=np.column_stack([whole.design, whole.adjacency @ observed])[hidden],
            names=whole.names,
            coding=whole.coding,
            conditional_gains=gains,
            conditional_offset=whole.statistics(observed[:, None] == 1)[0],
        )

    @cached_property
    def gains(self) -> Array:
        return self.conditional_gains

    @cached_property
    def offset(self) -> Array:
        return self.conditional_offset

    @property
    def counts_only_pairs(self) -> bool:
        return False


def gaps_in(sites: CodedSites, outcomes: Array) -> Gaps:
    """What the estimators need to know of ``outcomes`` that hold NaN."""
    hidden = np.isnan(outcomes)
    conditional = ConditionalSites.within(sites, outcomes)
    filled = _guess(sites, outcomes)
    theta = sites.independence(filled)
    return Gaps(
        filled=sites.arrange(filled),
        conditional_model=Autologistic(conditional, coding=sites.coding),
        guess=filled[hidden],
        reference=(theta, conditional.independent_log_c(theta) - sites.independent_log_c(theta)),
        other_starts=[_with_coupling(sites, filled, theta, sign) for sign in (1, -1)],
        observed_pairs=(sites.adjacency @ ~hidden)[~hidden].sum() / max(sites.adjacency.nnz, 1),
    )


def _guess(sites: CodedSites, outcomes: Array) -> Array:
    """The outcomes with each NaN filled in: a place for chains and searches to start.

    A gap is present about as often as its observed neighbours, counting the whole survey as one.
    """
    hidden = np.isnan(outcomes)
    share = (np.nansum(outcomes) + 0.5) / (np.sum(~hidden) + 1)
    chance = (sites.adjacency @ (outcomes == 1) + share) / (sites.adjacency @ ~hidden + 1)
    return np.where(hidden, np.cumsum(hidden) * GOLDEN % 1 < chance, outcomes)


def _with_coupling(sites: CodedSites, filled: Array, independent: Array, sign: int) -> Array:
    """A θ of strong attraction or repulsion, with the same mean log-odds as ``independent``."""
    theta = independent.copy()
    theta[-1] = sign * STRONG / max(sites.degrees.mean(), 1) * 4 / sites.pair_gain
    theta[0] -= theta[-1] * sites.changes(filled)[:, -1].mean() / sites.gains[0, 0]
    return theta
