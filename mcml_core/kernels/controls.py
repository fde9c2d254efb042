"""Control variates of a binary field: sums whose mean under the model is known to be zero."""

import numpy as np
from numpy import uint32, uint64

from mcml_core.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.generator import CERTAIN
from mcml_core.kernels.graphs import Graph, around

NEIGHBOURHOOD_CONTROLS = 9


def count_controls(weights: Array) -> int:
    """How many numbers `control_variates` writes."""
    return 2 * len(weights) + NEIGHBOURHOOD_CONTROLS


@kernel
def control_variates(y: Array, graph: Graph, table: Array, weights: Array, out: Array) -> None:
    """Fill ``out`` with sums Σᵢ (yᵢ − P(yᵢ = 1 | rest)) gᵢ, in which gᵢ does not depend on yᵢ.

    Each has mean zero under the model. First g is each row of ``weights``, alone and times the
    count of neighbours present; then come functions of the wider neighbourhood.
    """
    starts, links = graph
    counts = np.empty(y.size, uint32)
    squares = np.empty(y.size, uint64)
    residual = np.empty(y.size)
    beyond = np.empty(y.size)
    spread = np.empty(y.size)
    ones = 0
    for i in range(y.size):
        count = around(starts, links, y, i)
        counts[i] = count
        squares[i] = count * count
        residual[i] = y[i] - table[starts[i] + uint64(i) + count] / CERTAIN
        ones += y[i]
    for i in range(y.size):
        # Sum and sum of squares of the neighbours' own counts, with site i taken out of them.
        own = np.int64(y[i]) * np.int64(starts[i + 1] - starts[i])
        total = np.int64(around(starts, links, counts, i))
        beyond[i] = total - own
        spread[i] = np.int64(around(starts, links, squares, i)) - 2 * y[i] * total + own
    for j in range(len(weights)):
        plain = scaled = 0.0
        for i in range(y.size):
            plain += residual[i] * weights[j, i]
            scaled += residual[i] * weights[j, i] * counts[i]
        out[2 * j], out[2 * j + 1] = plain, scaled
    u0 = u1 = u2 = u3 = u4 = u5 = u6 = u7 = u8 = 0.0
    for i in range(y.size):
        e = residual[i]
        n = float(counts[i])
        b = beyond[i]
        rest = float(ones - y[i])
        u0 += e * n * n
        u1 += e * b
        u2 += e * b * n
        u3 += e * rest
        u4 += e * rest * n
        u5 += e * spread[i]
        u6 += e * n * n * n
        u7 += e * b * b
        u8 += e * rest * rest
    for j, value in enumerate((u0, u1, u2, u3, u4, u5, u6, u7, u8)):
        out[2 * len(weights) + j] = value
