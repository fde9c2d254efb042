"""Q = I − λA, by whichever method suits the graph: a formula, eigenvalues, or sparse Cholesky."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import dstn

from mcml_core.inputs.arrays import Array
from mcml_core.models.spatial import Sites
from mcml_core.toolkit.autonormal.cholesky import SparseCholesky
from mcml_core.toolkit.autonormal.eigenvalues import extreme_eigenvalues, rectangle_eigenvalues

#: All the eigenvalues of so many sites take an instant.
FEW_SITES = 500
#: Those of so many take ten seconds, and the time grows as the cube, n³.
MAX_DENSE_SITES = 5000
#: On that scale, a whole fit by sparse Cholesky costs this times one factorisation's work.
SPARSE_COST = 1000


@dataclass(frozen=True, eq=False)
class Precision:
    """All that the autonormal model needs to know of Q."""

    sites: Sites

    @cached_property
    def limits(self) -> Array:
        """The ends of the open interval of λ on which Q is positive definite."""
        if self._is_rectangle or self.sites.size <= FEW_SITES:
            return 1 / np.array([self._eigenvalues.min(), self._eigenvalues.max()])
        return 1 / extreme_eigenvalues(self.sites.adjacency)

    @property
    def is_factorised(self) -> bool:
        """Does the determinant come from a sparse factorisation, which is costly at every λ?"""
        size = self.sites.size
        if self._is_rectangle or size <= FEW_SITES or self._cholesky is None:
            return False
        return size > MAX_DENSE_SITES or SPARSE_COST * self._cholesky.work < size**3

    @property
    def has_determinant(self) -> bool:
        return self._is_rectangle or self.sites.size <= MAX_DENSE_SITES or self.is_factorised

    def require_determinant(self) -> None:
        size = self.sites.size
        if not self.has_determinant:
            raise ValueError(
                f"model is too large for exact answers: its {size:,} sites are too many, or too "
                "widely connected, for a sparse factorisation. Use fit instead."
            )

    def log_determinant(self, association: float) -> float:
        if self._cholesky_for_determinant:
            return float(self._cholesky_for_determinant.log_determinant(association))
        return float(np.log(1 - association * self._eigenvalues).sum())

    def slope(self, association: float) -> float:
        """The first derivative of log det Q in λ."""
        if self._cholesky_for_determinant:
            return self._cholesky_for_determinant.slope(association)
        return -float(np.sum(self._eigenvalues / (1 - association * self._eigenvalues)))

    def curvature(self, association: float) -> float:
        """The second."""
        if not self.is_factorised:
            return -float(np.sum((self._eigenvalues / (1 - association * self._eigenvalues)) ** 2))
        # The slope changes on the scale of the distance to the nearer limit.
        nudge = 1e-5 * np.abs(self.limits - association).min()
        below, above = association - nudge, association + nudge
        return (self.slope(above) - self.slope(below)) / (above - below)

    @property
    def can_draw(self) -> bool:
        return self._is_rectangle or self._cholesky is not None

    def draw(self, association: float, noise: Array) -> Array:
        """Turn rows of standard normals into independent draws with covariance Q⁻¹."""
        if not self._is_rectangle and self._cholesky:
            return self._cholesky.draw(association, noise)
        # A rectangle's eigenvectors are products of sines, which the sine transform adds up.
        waves = noise.reshape(-1, *self.sites.mask.shape) / np.sqrt(
            1 - association * self._eigenvalues
        )
        return dstn(waves, type=1, axes=(1, 2), norm="ortho").reshape(noise.shape)

    @property
    def _is_rectangle(self) -> bool:
        return self.sites.is_lattice and self.sites.mask.size == self.sites.size

    @cached_property
    def _cholesky(self) -> SparseCholesky | None:
        return SparseCholesky.plan(self.sites.adjacency)

    @property
    def _cholesky_for_determinant(self) -> SparseCholesky | None:
        return self._cholesky if self.is_factorised else None

    @cached_property
    def _eigenvalues(self) -> Array:
        self.require_determinant()
        if self._is_rectangle:
            return rectangle_eigenvalues(self.sites.mask.shape)
        return np.linalg.eigvalsh(self.sites.adjacency.toarray())
