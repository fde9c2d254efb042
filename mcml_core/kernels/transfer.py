"""One step of the transfer matrix: add a site, and sum out the oldest one.

The *frontier* is the last w sites added, read as a w-bit number with the oldest site in the
lowest bit. Adding a site with value b takes frontiers 2i and 2i + 1 to frontier i + b·2ʷ⁻¹.
``counts[frontier]`` is the number of the new site's neighbours that are present.
"""

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel

BLOCK = 256  # frontiers handled together, so that their scratch arrays stay in the cache


@kernel
def add_weights(old: Array, counts: Array, potentials: Array, new: Array) -> float:
    """Update the weights and return their sum. ``potentials[b, count]`` is the new site's term."""
    half = old.size // 2
    absent = potentials[0, 0]  # a 0 ignores its neighbours
    potential = potentials[1]
    upper = new[half:]
    total = 0.0
    for i in range(half):
        even, odd = old[2 * i], old[2 * i + 1]
        zero = (even + odd) * absent
        one = even * potential[counts[2 * i]] + odd * potential[counts[2 * i + 1]]
        new[i], upper[i] = zero, one
        total += zero + one
    return total


@kernel
def add_shares(old: Array, counts: Array, potentials: Array, new: Array, shares: Array) -> float:
    """`add_weights`, and in ``shares`` the part of each weight in which the oldest site was 1."""
    half = old.size // 2
    total = 0.0
    for b in range(2):
        potential, target, share = potentials[b], new[b * half :], shares[b * half :]
        for i in range(half):
            present = old[2 * i + 1] * potential[counts[2 * i + 1]]
            weight = old[2 * i] * potential[counts[2 * i]] + present
            target[i] = weight
            share[i] = present / weight if weight > 0 else 0.0
            total += weight
    return total


@kernel
def add_log_weights(
    old: Array, counts: Array, potentials: Array, new: Array, shares: Array | None
) -> None:
    """Either of the above, for weights and potentials that are kept as logarithms."""
    half = old.size // 2
    for b in range(2):
        for i in range(half):
            present = old[2 * i + 1] + potentials[b, counts[2 * i + 1]]
            new[b * half + i] = np.logaddexp(old[2 * i] + potentials[b, counts[2 * i]], present)
            if shares is not None:
                shares[b * half + i] = np.exp(present - new[b * half + i])


@kernel
def add_moments(
    old: Array, counts: Array, shares: Array, gain: Array, pair_gain: float, new: Array
) -> None:
    """Update the statistic's mean and covariance given each frontier.

    The rows of ``old`` and ``new`` hold the means, then the covariances' lower triangle. A new
    frontier is a mixture of two old ones, so its covariance is their average plus the spread
    of their means: nothing large is ever subtracted.
    """
    size, half = gain.size, old.shape[1] // 2
    block = min(BLOCK, half)
    gaps = np.empty((size, block))
    for first in range(0, half, block):
        count = counts[2 * first :]
        for b in range(2):
            share = shares[b * half + first :]
            for j in range(size):
                source, target, gap = old[j, 2 * first :], new[j, b * half + first :], gaps[j]
                own = b * gain[j]
                each = b * pair_gain if j == size - 1 else 0.0
                for i in range(block):
                    absent = source[2 * i] + each * count[2 * i]
                    gap[i] = source[2 * i + 1] + each * count[2 * i + 1] - absent
                    target[i] = own + absent + share[i] * gap[i]
            row = size
            for j in range(size):
                for k in range(j + 1):
                    source, target = old[row, 2 * first :], new[row, b * half + first :]
                    for i in range(block):
                        within = source[2 * i]
                        between = (1 - share[i]) * gaps[j, i] * gaps[k, i]
                        target[i] = within + share[i] * (source[2 * i + 1] - within + between)
                    row += 1
