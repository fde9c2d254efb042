"""The sparse Cholesky factorisation of Q = I − λA, which gives its determinant and exact draws.

Q = LDLᵀ, with L triangular and D diagonal. On a map L is nearly as sparse as A, if the sites
are taken in a good order. SciPy has no such routine, but its LU with no pivoting is the same.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu, splu

from mcml_core.inputs.arrays import Array
from mcml_core.models.spatial import as_graph
from mcml_core.toolkit.autonormal.kernels import count_fill

#: The most entries in L (about 800 MB in all), and multiplications to find them (ten seconds).
MAX_ENTRIES = 20_000_000
MAX_WORK = 4e9
NO_PIVOTING = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


@dataclass(frozen=True, eq=False)
class SparseCholesky:
    """The graph in an order that keeps L sparse."""

    adjacency: sparse.csc_array  # reordered
    places: Array  # each site's place in that order
    work: float  # the multiplications in one factorisation

    @classmethod
    def plan(cls, adjacency: sparse.csr_array) -> Self | None:
        """Find the order; or return None, and soon, if L would be too large."""
        pattern = (sparse.diags_array(adjacency.sum(axis=1) + 1) - adjacency).tocsc()
        # Minimum degree is the better order, but can take minutes on a hopeless graph. So first
        # try a quick one, which on maps needs four or five times the work.
        for method, leeway in [("COLAMD", 8), ("MMD_AT_PLUS_A", 1)]:
            # An incomplete factorisation that drops everything is SciPy's way to get the order.
            skeleton = spilu(pattern, drop_tol=1e9, fill_factor=1, permc_spec=method, **NO_PIVOTING)
            places = skeleton.perm_c.copy()
            order = np.argsort(places, kind="stable")
            ordered = adjacency[order][:, order]
            counts = count_fill(as_graph(ordered), leeway * MAX_ENTRIES).astype(float)
            if counts.sum() > leeway * MAX_ENTRIES or counts @ counts > leeway * MAX_WORK:
                return None
        return cls(ordered.tocsc(), places, float(counts @ counts))

    def log_determinant(self, association: complex) -> Any:
        """log det Q, which is the sum of log D."""
        return np.log(_factorise(self, association).U.diagonal()).sum()

    def slope(self, association: float) -> float:
        """Its derivative in λ. For a tiny h, f(λ + ih) is f(λ) + ih f′(λ) to the last digit."""
        return float(self.log_determinant(association + 1e-30j).imag / 1e-30)

    def draw(self, association: float, noise: Array) -> Array:
        """Turn rows of standard normals into draws with covariance Q⁻¹, as Q⁻¹L√D·noise."""
        solver, root = _root(self, association)
        return solver.solve(root @ noise.T)[self.places].T


def _factorise(cholesky: SparseCholesky, association: complex) -> Any:
    identity = sparse.eye_array(len(cholesky.places), format="csc")
    return splu(identity - association * cholesky.adjacency, "NATURAL", **NO_PIVOTING)


@lru_cache(maxsize=1)  # every chain of a run asks for the same one
def _root(cholesky: SparseCholesky, association: float) -> tuple[Any, sparse.csr_array]:
    solver = _factorise(cholesky, association)
    root = sparse.csr_array(solver.L) * np.sqrt(solver.U.diagonal())
    return solver, sparse.csr_array(root)[solver.perm_r]
