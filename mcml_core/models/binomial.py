"""The paper's toy example, in which everything is known in closed form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import expit, gammaln

from mcml_core.inputs.arrays import Array, as_count, as_floats
from mcml_core.likelihood import Moments
from mcml_core.models.overrides import (
    DENSITY,
    BuiltInModel,
    general_if_overridden,
    refused_if_overridden,
)
from mcml_core.models.protocol import Chain
from mcml_core.newton import no_maximum


@dataclass(frozen=True)
class Binomial(BuiltInModel):
    """The number of successes in ``trials`` trials, with log-odds θ.

    As in the paper, the binomial coefficient belongs to the measure dy and not to the
    likelihood: f_θ(y) = exp(θy) and c(θ) = (1 + exp θ)^trials. The proposal h_ψ is π_ψ.

    Examples
    --------
    >>> Binomial(20).exact(0.0).mean
    array([10.])
    """

    trials: int
    names = ("log_odds",)

    def __post_init__(self) -> None:
        as_count("trials", self.trials)

    def statistic(self, y: Any) -> Array:
        return self._counts([y])[0]

    @general_if_overridden("statistic")
    def points(self, states: Any) -> Array:
        return self._counts(states)

    def _counts(self, states: Any) -> Array:
        counts = as_floats("y", states).reshape(len(states), -1)
        valid = (counts >= 0) & (counts <= self.trials) & (counts == np.floor(counts))
        if counts.shape[1] != 1 or not valid.all():
            raise ValueError(f"y must be one whole number from 0 to {self.trials}; got {states[0]}")
        return counts

    def _trial_states(self) -> list[Any]:
        return np.linspace(0, self.trials, 9).astype(int).tolist()

    @general_if_overridden(DENSITY, "step")
    def chain(self, theta: Array, y: Any, sweeps: int, rng: Generator, **extras: Any) -> Chain:
        # The draws are independent, so neither the start nor any of the extras affects them.
        chance = expit(self.parameter(theta)[0])
        draws = _legacy_sampler(rng).binomial(self.trials, chance, as_count("sweeps", sweeps))
        return Chain(draws[:, None].astype(float), draws[-1], np.empty((sweeps, 0)))

    @general_if_overridden("states")
    def dispersed(self, y: Any) -> list[Any]:
        return [0, self.trials]

    def default_state(self) -> int:
        return 0

    @refused_if_overridden("states")
    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Array, Array]:
        psi = self.parameter(psi, "psi")
        draws = _legacy_sampler(rng).binomial(self.trials, expit(psi[0]), as_count("size", size, 0))
        return draws, psi[0] * draws - self.trials * float(np.logaddexp(0, psi[0]))

    def states(self) -> tuple[Array, Array]:
        y = np.arange(self.trials + 1)
        return y, gammaln(self.trials + 1) - gammaln(y + 1) - gammaln(self.trials - y + 1)

    @refused_if_overridden(DENSITY)
    def exact(self, theta: ArrayLike) -> Moments:
        log_odds = self.parameter(theta)
        mean = self.trials * expit(log_odds)
        log_c = self.trials * float(np.logaddexp(0, log_odds[0]))
        return Moments(log_c, mean, (mean * expit(-log_odds))[None])

    @general_if_overridden(DENSITY)
    def reference(self, y: Any) -> tuple[ArrayLike, float]:
        return [0.0], self.log_c(0.0)

    @general_if_overridden(DENSITY)
    def require_maximum(self, y: Any) -> bool:
        count = self.statistic(y)
        if count[0] in (0, self.trials):
            remedy = "The data need at least one success and one failure."
            raise no_maximum("likelihood", self.names, count - 0.5, remedy)
        return True


def multinomial(rng: Generator, size: int, probabilities: Array, runs: int | None = None) -> Array:
    """Like ``rng.multinomial``, but a seed gives the same counts in every version of NumPy."""
    if runs is not None:
        probabilities = np.tile(probabilities, (runs, 1))
    draw, counts = _legacy_sampler(rng).multinomial, np.zeros(probabilities.shape, int)
    for row, chances in zip(np.atleast_2d(counts), np.atleast_2d(probabilities), strict=True):
        possible = chances > 0  # versions differ in whether a zero uses up a random number
        row[possible] = draw(size, chances[possible])
    return counts


def _legacy_sampler(rng: Generator) -> np.random.RandomState:
    """NumPy's older samplers, on the same stream. NumPy 2.5 changed ``rng.binomial``, not these."""
    return np.random.RandomState(rng.bit_generator)
