"""New data sets from a fitted model."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from numpy.random import Generator

from mcml_core.inputs.arrays import as_count
from mcml_core.inputs.prepare import prepare
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.results import Result


def simulations(result: Result, size: int, thin: int, rng: Generator) -> Iterator[Any]:
    """The data sets of `Result.simulate`, one at a time."""
    model, theta, thin = result.model, result.theta, as_count("thin", thin)
    if not isinstance(model, ExponentialFamily):
        raise ValueError("model must be an ExponentialFamily, with a Markov kernel, to simulate")
    state = prepare(model, result.y, allow_gaps=True).state
    for sweeps in [5 * thin] + [thin] * (size - 1):
        state = model.chain(theta, state, sweeps, rng, cluster_moves=model.is_sticky(theta)).state
        yield deepcopy(state)  # the next run may work in place
