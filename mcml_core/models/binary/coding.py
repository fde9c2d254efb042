"""One formula for both codings, so that everything else can work with zeros and ones.

The model is written in z, where z = y under 0/1 coding and z = 2y − 1 under ±1 coding. Expanding
the products shows that either way

    t(y) = offset + Σᵢ yᵢ gainsᵢ + (0, …, 0, pair_gain · pairs of neighbouring ones).
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.special import logit

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.proposals import column_sums
from mcml_core.models.spatial import Sites


@dataclass(frozen=True, eq=False)
class CodedSites(Sites):
    """Sites with binary outcomes, and the terms of that formula."""

    coding: str

    @classmethod
    def of(cls, sites: Sites, coding: str) -> Self:
        if isinstance(sites, cls) and sites.coding == coding:
            return sites
        return cls(
            coding=coding, **{each.name: getattr(sites, each.name) for each in fields(Sites)}
        )

    @property
    def pair_gain(self) -> float:
        return 1.0 if self.coding == "01" else 4.0

    @cached_property
    def gains(self) -> Array:
        """One row a site: the change in t when it turns on, with all its neighbours off."""
        if self.coding == "01":
            return np.column_stack([self.design, np.zeros(self.size)])
        return 2 * np.column_stack([self.design, -self.degrees])

    @cached_property
    def offset(self) -> Array:
        """The statistic when every site is off."""
        if self.coding == "01":
            return np.zeros(self.gains.shape[1])
        return np.r_[-self.design.sum(axis=0), self.degrees.sum() / 2]

    def outcomes(self, y: ArrayLike, *, gaps: bool = False) -> Array:
        """The zeros and ones at the sites, from an array shaped like the data; or NaN for gaps."""
        values = self.values("y", y) if gaps else self.response(y)
        problem = "y must be 0 or 1 in any coding (counts, and counts out of n, are not supported)"
        self.require((values == 0) | (values == 1) | np.isnan(values), values, problem)
        return values

    def changes(self, outcomes: Array) -> Array:
        """One row a site: the change in t when it turns on, with its neighbours as they are."""
        changes = self.gains.copy()
        changes[:, -1] += self.pair_gain * (self.adjacency @ outcomes)
        return changes

    def standardised_for_theta(self) -> tuple[Self, Array]:
        """Like `standardised`, with a row and a column of the matrix for the association too."""
        sites, scaling = self.standardised()
        return sites, block_diag(scaling, 1)

    def independence(self, outcomes: Array) -> Array:
        """The θ of independent sites, each present about as often as in the ``outcomes``."""
        theta = np.zeros(self.gains.shape[1])
        theta[0] = logit((outcomes.sum() + 0.5) / (self.size + 1)) / self.gains[0, 0]
        return theta

    def independent_log_c(self, theta: Array) -> float:
        """log c(θ), if the association is zero."""
        return float(theta @ self.offset + np.logaddexp(0, self.gains @ theta).sum())

    def statistics(self, states: Array) -> Array:
        """t for each column of a boolean array that has one row a site."""
        as_bytes = np.ascontiguousarray(states).view(np.uint8)
        return self.from_sums(column_sums(as_bytes, self.graph, self.columns))

    # The kernels know nothing of codings. For each state they return (columns @ y, pairs).

    @property
    def counts_only_pairs(self) -> bool:
        """Is the last statistic the number of pairs, and the offset zero?"""
        return self.coding == "01"

    @cached_property
    def columns(self) -> Array:
        """The columns of the gains, as rows, but for the last if that is all zeros."""
        return np.ascontiguousarray(self.gains.T[:-1] if self.counts_only_pairs else self.gains.T)

    def from_sums(self, sums: Array) -> Array:
        """Statistics from the kernels' rows."""
        if self.counts_only_pairs:
            return sums
        sums[..., -2] += self.pair_gain * sums[..., -1]
        return sums[..., :-1] + self.offset
