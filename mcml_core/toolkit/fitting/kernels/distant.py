"""Two more control variates, for large fields whose correlations reach far.

They have the form of those in `controls`. With A the adjacency matrix, their g are A³y and A⁴y:
the sites present at the ends of all walks of three steps, and of four. Walks that return to their
start are left out, since gᵢ must not depend on yᵢ.
"""

from typing import NamedTuple

from numpy import float32, float64, uint32, uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper
from mcml_core.kernels.generator import CERTAIN
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.vectors import load, store, vector
from mcml_core.toolkit.fitting.kernels.neighbours import around_each, threshold

#: The sums over three steps are kept in 16 bits, which hold the cube of this.
MAX_DEGREE = 40


class Distant(NamedTuple):
    """What these variates need, and where they go."""

    returns: Array  # for each site, how many walks of three steps return to it, and of four
    two_steps: Array  # room for A²y
    three_steps: Array  # and for A³y
    out: Array  # by record, variate and chain


@helper
def distant_variates(y: Array, scan: Scan, counts: Array, room: Distant, out: Array) -> None:
    """Write the two variates in ``out``. ``counts`` holds Ay."""
    returns, two_steps, three_steps, _ = room
    for i in range(uint64(len(y))):
        store(two_steps, i, around_each(scan.graph, counts, i))
    for i in range(uint64(len(y))):
        store(three_steps, i, around_each(scan.graph, two_steps, i))
    third = fourth = vector(0, float64)
    for i in range(uint64(len(y))):
        value = vector(load(y, i), float32)
        chance = vector(threshold(scan, i, vector(load(counts, i), uint32)), float32)
        residual = value - chance * (1 / CERTAIN)
        three = vector(load(three_steps, i), float32) - value * returns[i, 0]
        four = vector(around_each(scan.graph, three_steps, i), float32) - value * returns[i, 1]
        third += residual * three
        fourth += residual * four
    store(out, 0, third)
    store(out, 1, fourth)
