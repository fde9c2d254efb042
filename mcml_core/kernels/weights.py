"""Loops over weighted points."""

import numpy as np
from numpy import uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel


@kernel
def label_rows(points: Array) -> tuple[Array, Array]:
    """Number the distinct rows by a hash table; return each one's first index, and the labels."""
    bits = points.view(uint64)
    shift = uint64(62 - int(np.log2(len(points))))
    table = np.full(1 << (64 - int(shift)), -1, np.int32)
    first = np.empty(len(points), np.int64)
    labels = np.empty(len(points), np.int64)
    found = 0
    for i in range(len(points)):
        key = uint64(0)
        for j in range(bits.shape[1]):
            key = (key ^ bits[i, j] ^ bits[i, j] >> uint64(32)) * uint64(0x9E3779B97F4A7C15)
        slot = np.int64(key >> shift)
        while table[slot] >= 0:
            same = True
            for j in range(bits.shape[1]):
                same &= bits[i, j] == bits[first[table[slot]], j]
            if same:
                break
            slot = (slot + 1) & (table.size - 1)
        if table[slot] < 0:
            table[slot], first[found] = found, i
            found += 1
        labels[i] = table[slot]
    return first[:found], labels


@kernel
def log_sum_by(labels: Array, log_values: Array, count: int) -> Array:
    """The logarithm of the sum of the values under each label."""
    out = np.full(count, -np.inf)
    for i in range(labels.size):
        so_far = out[labels[i]]
        out[labels[i]] = log_values[i] if so_far == -np.inf else np.logaddexp(so_far, log_values[i])
    return out


@kernel
def normalise(log_weights: Array) -> tuple[float, Array]:
    """The logarithm of the total weight, and each weight's share of it."""
    # These loops compile five times as fast as NumPy's max, exp and sum would.
    top = -np.inf
    for i in range(log_weights.size):
        top = max(top, log_weights[i])
    shares = np.empty(log_weights.size)
    for i in range(shares.size):
        shares[i] = np.exp(log_weights[i] - top)
    # Apart, since a loop that also writes is vectorised or not according to where its arrays lie
    # in memory, and that would change the last digit of the sum from one call to the next.
    total = 0.0
    for i in range(shares.size):
        total += shares[i]
    for i in range(shares.size):
        shares[i] /= total
    return top + np.log(total), shares


@kernel
def weighted_moments(shares: Array, points: Array) -> tuple[Array, Array]:
    """The mean and covariance of the rows of ``points``, under shares that sum to one."""
    size = points.shape[1]
    mean = np.empty(size)
    covariance = np.empty((size, size))
    for a in range(size):
        # Sum deviations from one of the points, so that a constant column has variance 0 exactly.
        total = 0.0
        for i in range(shares.size):
            total += shares[i] * (points[i, a] - points[0, a])
        mean[a] = points[0, a] + total
        for b in range(a + 1):
            total = 0.0
            for i in range(shares.size):
                total += shares[i] * (points[i, a] - mean[a]) * (points[i, b] - mean[b])
            covariance[a, b] = covariance[b, a] = total
    return mean, covariance
