"""The compiled pieces under the binary samplers. Their laws are tested in test_sampling.py."""

import numpy as np
import pytest

from mcml_core.inputs.arrays import slices
from mcml_core.kernels.checkerboard import checkerboard, checkerboard_sweeps
from mcml_core.kernels.generator import fill
from mcml_core.models.binary.sampler import new_lanes, thresholds


def xoshiro128_plus_plus(state):
    """Blackman and Vigna's generator, in plain integers."""
    s = [int(word) for word in state]

    def rotate(x, k):
        return (x << k | x >> (32 - k)) % 2**32

    while True:
        yield (rotate((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 11)


def test_each_lane_is_a_xoshiro128_plus_plus():
    lanes = new_lanes(np.random.default_rng(1), 34)
    plain = [xoshiro128_plus_plus(state) for state in lanes.T.copy()]
    for size in (1000, 7, 340):  # whole rounds of the lanes, and parts of one
        noise = np.empty(size, np.uint32)
        fill(lanes, noise)
        assert noise.tolist() == [next(plain[i % 34]) >> 1 for i in range(size)]


@pytest.mark.parametrize("shape", [(10, 10), (15, 15), (3, 70), (33, 2), (1, 40), (40, 1)])
def test_the_checkerboard_kernel_equals_a_plain_scan_on_the_same_random_numbers(shape):
    rng = np.random.default_rng(2)
    mask = rng.random(shape) < 0.9
    grid, board = mask & (rng.random(shape) < 0.5), checkerboard(mask)
    table = thresholds(np.array([0.2, 0.7, 0.4, 0.9, 0.1]))
    seeds = new_lanes(rng, board.size)
    streams = [xoshiro128_plus_plus(state) for state in seeds.T]
    y, expected = np.pad(grid, 1).astype(int), []
    for _ in range(5):
        for colour in (0, 1):
            noise = [next(stream) >> 1 for stream in streams]
            for r, c in np.argwhere(mask):
                if (r + c) % 2 == colour:
                    count = y[r, c + 1] + y[r + 2, c + 1] + y[r + 1, c] + y[r + 1, c + 2]
                    y[r + 1, c + 1] = noise[(r * board.width + c) // 2] < table[count]
        expected.append([y.sum(), (y[1:] * y[:-1]).sum() + (y[:, 1:] * y[:, :-1]).sum()])

    state, out = grid[mask].astype(np.uint8), np.empty((5, 2))
    checkerboard_sweeps(state, board, table, seeds, out)
    assert out.tolist() == expected
    assert (state == y[1:-1, 1:-1][mask]).all()


def test_thresholds_express_impossibility_and_certainty():
    assert thresholds(np.array([0, 0.5, 1])).tolist() == [0, 2**30, 2**31]


@pytest.mark.parametrize("count", [0, 1, 12, 13])
@pytest.mark.parametrize("work", [1, 10**6, 10**12])
def test_slices_cover_the_range_once(count, work):
    assert [i for piece in slices(count, work) for i in range(100)[piece]] == list(range(count))
