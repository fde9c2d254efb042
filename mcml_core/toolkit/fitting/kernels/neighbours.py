"""What a site sees of its neighbours, in each of sixteen chains."""

from numpy import uint32

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.graphs import Graph
from mcml_core.kernels.vectors import Vector, load, vector, where


@helper
def around_each(graph: Graph, y: Array, i: int) -> Vector:
    """The sum over the neighbours of site i, in each of the sixteen columns of ``y``."""
    first, stop = graph.starts[i], graph.starts[i + uint32(1)]
    total = vector(0, uint32)
    if stop - first == 4:  # as on a lattice: a loop of known length is written out in full
        for k in range(uint32(4)):
            total += load(y, graph.links[first + k])
    else:
        for link in range(first, stop):
            total += load(y, graph.links[link])
    return total


@helper
def threshold(scan: Scan, i: int, present: Vector) -> Vector:
    """Site i's threshold in each of sixteen chains. Selecting is quicker than indexing."""
    starts = scan.graph.starts
    first = starts[i] + i
    degree = starts[i + uint32(1)] - starts[i]
    chosen = vector(scan.table[first], uint32)
    if degree == 4:  # as in around_each
        for k in range(uint32(4)):
            chosen = where(present > k, scan.table[first + k + uint32(1)], chosen)
    else:
        for k in range(degree):
            chosen = where(present > k, scan.table[first + k + uint32(1)], chosen)
    return chosen
