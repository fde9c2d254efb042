"""The Gibbs sampler of a Gaussian field."""

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.graphs import Graph


@kernel
def gaussian_sweeps(z: Array, graph: Graph, order: Array, association: float, noise: Array) -> None:
    """One sweep of ``z`` for each row of ``noise``, which is overwritten with the new state."""
    starts, links = graph
    for row in noise:
        for i in order:
            around = 0.0
            for link in range(starts[i], starts[i + 1]):
                around += z[links[link]]
            z[i] = row[i] = association * around + row[i]
