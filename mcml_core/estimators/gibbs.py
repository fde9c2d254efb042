"""Run a model's Markov chain."""

from copy import deepcopy
from typing import Any

from numpy.typing import ArrayLike

from mcml_core.inputs.arrays import Seed, as_count, as_generator
from mcml_core.inputs.prepare import prepare, require_model
from mcml_core.models.protocol import Chain, ExponentialFamily


def gibbs(
    model: ExponentialFamily,
    theta: ArrayLike,
    sweeps: int,
    burn_in: int = 0,
    rng: Seed = None,
    *,
    start: Any = None,
    control_variates: bool = False,
    cluster_moves: bool = False,
) -> Chain:
    """Sample from π_θ by a deterministic scan, and record the statistic after each sweep.

    Parameters
    ----------
    model, theta
        The distribution π_θ.
    sweeps, burn_in : int
        The sweeps to record, and those to discard before them.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    start : array, optional
        The first state, in the form of the data. By default every site is 0.
    control_variates : bool
        Also record the model's control variates, each of which has mean zero under π_θ.
    cluster_moves : bool
        In the autologistic model, make every second sweep a Swendsen–Wang move. In the autonormal
        model, make every sweep an independent draw, unless the graph is too large to factorise.

    Returns
    -------
    Chain
        The statistic after each recorded sweep, the last state, and any control variates.

    Examples
    --------
    >>> from mcml_core import Autologistic
    >>> gibbs(Autologistic.lattice((8, 8)), [-1.0, 0.5], sweeps=100, rng=1).statistics.shape
    (100, 2)
    """
    require_model(model, ExponentialFamily)
    point = model.parameter(theta)
    generator = as_generator(rng)
    sweeps = as_count("sweeps", sweeps)
    burn_in = as_count("burn_in", burn_in, 0)
    if start is None:
        start = deepcopy(model.default_state())
    else:
        try:
            problem = prepare(model, start)
        except ValueError as error:
            raise ValueError(f"start must be a state like the data, and {error}") from None
        model, start = problem.model, problem.y
    run = model.chain(
        point,
        start,
        burn_in + sweeps,
        generator,
        control_variates=control_variates,
        cluster_moves=cluster_moves,
    )
    return Chain(run.statistics[burn_in:], run.state, run.controls[burn_in:])
