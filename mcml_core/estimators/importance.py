"""Importance sampling and AdapIS (Section 2), for any family, exponential or not.

AdapIS is the loop of AdapMCML with the simplest increment: f_θ(Y)/h_ψ(Y) for Y drawn from h_ψ.
Plain importance sampling is one large increment. A *proposal* is any function
``(psi, size, rng) -> (states, log_h)``, where h is a density with respect to the model's dy.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, Seed, as_count, as_generator, as_vector, require_functions
from mcml_core.estimators.adaptive import Bounds, Update, adapt
from mcml_core.estimators.pseudo import starting_point
from mcml_core.estimators.verdict import conclude, maximise
from mcml_core.kernels import slices
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import Family, checked_draws, require_model
from mcml_core.newton import Breakdown, invert, shorten
from mcml_core.results import Result, announced

Proposal = Callable[[Array, int, Generator], tuple[Any, Array]]


def importance_sampling(
    model: Family,
    y: Any,
    psi: ArrayLike | None = None,
    draws: int = 10_000,
    rng: Seed = None,
    *,
    proposal: Proposal | None = None,
    guess: ArrayLike | None = None,
) -> Result:
    """Maximise the ℓ_m made from m = ``draws`` independent draws from h_ψ.

    The other arguments are as in `adap_is`, with ``psi`` for ``start``.

    Examples
    --------
    >>> from mcml_core import Binomial
    >>> importance_sampling(Binomial(20), 6, psi=-1.0, draws=100_000, rng=1).theta.round(2)
    array([-0.85])
    """
    require_model(model)
    require_functions(proposal=proposal)
    observed = model.observe(y)
    point = starting_point(model, y) if psi is None else as_vector("psi", psi)
    if proposal is None:
        model.parameter(point, "psi")
    cloud = _increment(model, y, proposal, draws, point, as_generator(rng))
    likelihood = Likelihood(cloud, observed)
    return announced(_maximise("importance sampling", model, y, likelihood, [point], guess, None))


def adap_is(
    model: Family,
    y: Any,
    start: ArrayLike | None = None,
    iterations: int = 1000,
    draws: int = 1,
    rng: Seed = None,
    *,
    proposal: Proposal | None = None,
    update: Update | None = None,
    bounds: Bounds = None,
    guess: ArrayLike | None = None,
) -> Result:
    """Adaptive importance sampling. The estimate is the maximiser of ℓ_m; the path is that of ψ.

    Parameters
    ----------
    model, y
        The model and the data.
    start : array, optional
        ψ₁. With your own ``proposal`` and ``update`` it need not be a value of θ.
    iterations, draws : int
        The number of updates of ψ, and of draws before each. The paper has one draw.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    proposal : callable, optional
        ``proposal(psi, size, rng)`` returns states and their log h_ψ. By default, the model's.
    update : callable, optional
        ``update(likelihood, psi, m)`` returns ψ_{m+1}. The paper leaves this open. By default it
        is a Newton step on ℓ_m, cut to a length of at most 1/√m, since the first few draws give
        an ℓ_m with no maximum.
    bounds : (lower, upper), optional
        A box into which each ψ is clipped.
    guess : array, optional
        Where the search for the maximiser starts. By default, at the last ψ.
    """
    require_model(model)
    require_functions(proposal=proposal, update=update)
    psi = starting_point(model, y) if start is None else as_vector("start", start)
    if update is None or proposal is None:
        model.parameter(psi, "start")

    def by_short_step(likelihood: Likelihood, psi: Array, m: int) -> Array:
        at = likelihood(psi)
        try:
            step = invert(-at.hessian, absolute=True) @ at.gradient
        except Breakdown:
            step = at.gradient
        step = step / max(1.0, np.sqrt(m) * np.hypot.reduce(step, initial=0))
        return psi + step * shorten(lambda share: model.contains(psi + share * step))

    def increment(psi: Array, rng: Generator) -> Cloud:
        return _increment(model, y, proposal, draws, psi, rng)

    steps, space = (increment, update or by_short_step), None if proposal else model.contains
    run = adapt(model.observe(y), psi, iterations, *steps, bounds, as_generator(rng), space)
    return announced(_maximise("AdapIS", model, y, run.likelihood, run.path, guess, run.failure))


def _increment(
    model: Family, y: Any, proposal: Proposal | None, draws: int, psi: Array, rng: Generator
) -> Cloud:
    """The mean of f_θ(Y)/h_ψ(Y) over ``draws`` draws."""
    clouds = []
    for batch in slices(as_count("draws", draws), max(np.size(y), 50)):
        size = batch.stop - batch.start
        drawn = proposal(psi, size, rng) if proposal else model.propose(psi, y, size, rng)
        states, log_h = checked_draws(drawn, size)
        clouds.append(Cloud.sum([Cloud(model.points(states), -log_h - np.log(draws), model.log_f)]))
    return Cloud.sum(clouds) if len(clouds) > 1 else clouds[0]


def _maximise(
    method: str,
    model: Family,
    y: Any,
    likelihood: Likelihood,
    path: list[Array],
    guess: ArrayLike | None,
    failure: str | None,
) -> Result:
    if guess is None:
        is_theta = path[-1].size == len(model.names) and model.contains(path[-1])
        guess = path[-1] if is_theta else starting_point(model, y)
    ascent = maximise(likelihood, model.parameter(guess, "guess"), model.contains)
    fields = {"method": method, "model": model, "y": y, "path": np.array(path)}
    return conclude(likelihood, ascent.path[-1], None, failure or ascent.failure, **fields)
