"""The plain numba loops that anyone would write first: the yardstick for the kernels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from numpy.random import Generator
from scipy.special import expit

import mcml_core as mc
from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import kernel
from mcml_core.models.protocol import Proposal


@kernel
def lean_sweeps(y: Array, table: Array, sweeps: int, rng: Generator) -> None:
    """A padded array, five tabulated probabilities, and no statistics."""
    for _ in range(sweeps):
        for i in range(1, y.shape[0] - 1):
            for j in range(1, y.shape[1] - 1):
                y[i, j] = (
                    rng.random() < table[y[i - 1, j] + y[i + 1, j] + y[i, j - 1] + y[i, j + 1]]
                )


@kernel
def _sweeps(y: Array, table: Array, ones: int, pairs: int, out: Array, rng: Generator) -> None:
    for sweep in range(len(out)):
        for i in range(1, y.shape[0] - 1):
            for j in range(1, y.shape[1] - 1):
                count = y[i - 1, j] + y[i + 1, j] + y[i, j - 1] + y[i, j + 1]
                change = (rng.random() < table[count]) - y[i, j]
                y[i, j] += change
                ones, pairs = ones + change, pairs + change * count
        out[sweep, 0], out[sweep, 1] = ones, pairs


@kernel
def _proposals(chances: Array, log_odds: Array, size: int, rng: Generator) -> tuple[Array, Array]:
    states, log_h = np.empty((size, *chances.shape), np.bool_), np.zeros(size)
    for k in range(size):
        for i in range(chances.shape[0]):
            for j in range(chances.shape[1]):
                states[k, i, j] = rng.random() < chances[i, j]
                log_h[k] += states[k, i, j] * log_odds[i, j]
    return states, log_h


@kernel
def _statistics(states: Array) -> Array:
    out = np.empty((len(states), 2))
    for k, y in enumerate(states):
        ones = pairs = 0
        for i in range(y.shape[0]):
            for j in range(y.shape[1]):
                ones += y[i, j]
                pairs += (y[i, j] & y[i - 1, j] & (i > 0)) + (y[i, j] & y[i, j - 1] & (j > 0))
        out[k, 0], out[k, 1] = ones, pairs
    return out


def _chain(model: Any, theta: Array, y: Array, sweeps: int, rng: Generator, **_: bool) -> mc.Chain:
    padded, out = np.pad(y, 1).astype(np.int8), np.empty((sweeps, 2))
    ones, pairs = model.statistic(y).astype(int)
    _sweeps(padded, expit(theta[0] + theta[1] * np.arange(5)), ones, pairs, out, rng)
    return mc.Chain(out, padded[1:-1, 1:-1], out[:, :0])


def _proposal_given(model: Any, y: Array) -> Proposal:
    changes = model.conditionals(y)[1]

    def proposal(psi: Array, size: int, rng: Generator) -> tuple[Array, Array]:
        log_odds = (changes @ psi).reshape(y.shape)
        states, log_h = _proposals(expit(log_odds), log_odds, size, rng)
        return states, log_h - np.logaddexp(0, log_odds).sum()

    return proposal


@contextmanager
def plain_loops() -> Iterator[None]:
    """Within this block the paper's model samples by plain loops. All else is the library's."""
    with mock.patch.multiple(
        mc.Autologistic,
        chain=_chain,
        proposal_given=_proposal_given,
        points=lambda model, states: _statistics(np.asarray(states, bool)),
    ):
        yield
