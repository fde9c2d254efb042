"""The random numbers of the binary samplers.

Every sampler compares a 31-bit random integer with a *threshold*, the probability of a one times
2³¹. Integer arithmetic gives the same chain on every processor, and leaves no branch to stop the
compiler from updating sixteen sites in one instruction. Each of those *lanes* has its own small
generator, xoshiro128++, whose four words of state are a column of the array ``lanes``.
"""

import numpy as np
from numpy import uint32

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper, inlined, kernel
from mcml_core.kernels.vectors import LANES, Vector, load, store

CERTAIN = 2**31

#: The state of sixteen generators, while a kernel holds it in the processor's registers.
Words = tuple[Vector, Vector, Vector, Vector]


@inlined
def next_bits(lanes: Array, i: int) -> uint32:
    """Advance lane i. The casts keep numba from widening everything to 64 bits."""
    a, b, c, d = lanes[0, i], lanes[1, i], lanes[2, i], lanes[3, i]
    total = uint32(a + d)
    bits = uint32(uint32(total << uint32(7) | total >> uint32(25)) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    lanes[0, i] = a ^ d
    lanes[1, i] = b ^ c
    lanes[2, i] = c ^ (b << uint32(9))
    lanes[3, i] = d << uint32(11) | d >> uint32(21)
    return uint32(bits >> uint32(1))


@helper
def next_vector(words: Words) -> tuple[Vector, Words]:
    """The same for sixteen lanes at once: their random integers, and their new state."""
    a, b, c, d = words
    total = a + d
    bits = (total << 7 | total >> 25) + a
    c, d = c ^ a, d ^ b
    return bits >> 1, (a ^ d, b ^ c, c ^ b << 9, d << 11 | d >> 21)


@helper
def load_words(lanes: Array) -> Words:
    return load(lanes, 0), load(lanes, 1), load(lanes, 2), load(lanes, 3)


@helper
def store_words(lanes: Array, words: Words) -> None:
    for row in range(4):
        store(lanes, row, words[row])


@kernel
def fill(lanes: Array, noise: Array) -> None:
    """Fill ``noise`` with random integers, taking the lanes in turn."""
    for first in range(0, noise.size, lanes.shape[1]):
        block = noise[first : first + lanes.shape[1]]
        for i in range(block.size):
            block[i] = next_bits(lanes, i)


@kernel
def aligned_zeros(rows: int, columns: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(rows * columns + LANES, uint32)
    skip = (LANES - np.int64(room.ctypes.data // 4) % LANES) % LANES
    return room[skip : skip + rows * columns].reshape((rows, columns))
