"""The eigenvalues of an adjacency matrix, which give the autonormal model its determinant."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from mcml_core.inputs.arrays import Array


def rectangle_eigenvalues(shape: tuple[int, ...]) -> Array:
    """Those of a full lattice, by frequency down and across: sums of those of two paths."""
    paths = [2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in shape]
    return np.add.outer(*paths)


def extreme_eigenvalues(matrix: sparse.csr_array) -> Array:
    """The least and the greatest, by Lanczos's method, rounded outwards.

    SciPy's ``eigsh`` waits for the eigenvectors too, and on a long thin graph they never settle.
    """
    vector = np.random.default_rng(0).random(matrix.shape[0])  # fixed, so that fits are repeatable
    vector /= np.linalg.norm(vector)
    before = np.zeros_like(vector)
    diagonal = []
    beside = [0.0]
    ends = np.zeros(2)
    for steps in range(1, 2**14 + 1):
        new = matrix @ vector - beside[-1] * before
        diagonal.append(new @ vector)
        new -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(new)))
        exhausted = beside[-1] < 1e-10
        if exhausted or steps.bit_count() == 1:
            least = eigvalsh_tridiagonal(diagonal, beside[1:-1], "i", (0, 0))
            greatest = eigvalsh_tridiagonal(diagonal, beside[1:-1], "i", (steps - 1, steps - 1))
            found = np.r_[least, greatest]
            # The ends creep outwards, by less with each doubling of the steps.
            change = np.zeros(2) if exhausted else found - ends
            ends = found
            if np.abs(change).max() < 1e-9:
                break
        vector, before = new / beside[-1], vector
    return ends + change
