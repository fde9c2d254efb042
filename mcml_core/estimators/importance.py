"""Importance sampling and AdapIS (Section 2), for any family, exponential or not.

AdapIS is the loop of AdapMCML, `adaptive.adapt`, with the simplest increment: f_θ(Y)/h_ψ(Y) for
Y drawn from h_ψ. Plain importance sampling is one large increment. The density h is with respect
to the model's dy.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.estimators.adaptive import History, run_adaptation
from mcml_core.estimators.pseudo import starting_point
from mcml_core.estimators.verdict import conclude, maximise
from mcml_core.inputs.arrays import (
    Array,
    Seed,
    as_count,
    as_generator,
    as_vector,
    require_functions,
    slices,
)
from mcml_core.inputs.prepare import (
    Bounds,
    Problem,
    Update,
    checked_increment,
    checked_proposal,
    checked_update,
    prepare,
)
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import Family, Proposal
from mcml_core.newton import Breakdown, invert, shorten
from mcml_core.results import Result, finalise_result


@dataclass(frozen=True)
class MeanWeight:
    """The increment of the book's box "AdapIS": the mean of f_θ(Y)/h_ψ(Y) over some draws."""

    model: Family
    proposal: Proposal
    draws: int
    sites: int  # the size of one state

    def __call__(self, psi: Array, rng: Generator) -> Cloud:
        clouds = []
        for batch in slices(self.draws, work_each=max(self.sites, 50)):
            states, log_h = self.proposal(psi, batch.stop - batch.start, rng)
            cloud = Cloud(self.model.points(states), -log_h - np.log(self.draws), self.model.log_f)
            clouds.append(Cloud.sum([cloud]))  # which merges equal points, to save memory
        return Cloud.sum(clouds) if len(clouds) > 1 else clouds[0]


def short_step(model: Family, likelihood: Likelihood, psi: Array, m: int) -> Array:
    """Our rule for ψ_{m+1}: a Newton step on ℓ_m, cut to a length of at most 1/√m."""
    at = likelihood(psi)
    try:
        step = invert(-at.hessian, absolute=True) @ at.gradient
    except Breakdown:
        step = at.gradient
    step = step / max(1.0, np.sqrt(m) * np.hypot.reduce(step, initial=0))
    return psi + step * shorten(lambda share: model.contains(psi + share * step))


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

    Returns
    -------
    Result
        Its ``likelihood`` is ℓ_m, and its ``theta`` the maximiser.

    Examples
    --------
    >>> from mcml_core import Binomial
    >>> importance_sampling(Binomial(20), 6, psi=-1.0, draws=100_000, rng=1).theta.round(2)
    array([-0.85])
    """
    problem = prepare(model, y)
    require_functions(proposal=proposal)
    point = starting_point(problem) if psi is None else as_vector("psi", psi)
    if proposal is None:
        problem.model.parameter(point, "psi")
    increment = _checked_mean_weight(problem, proposal, draws)

    cloud = increment(point, as_generator(rng))
    likelihood = Likelihood(cloud, problem.observed)
    history = History(likelihood, increments=[cloud], path=[point], failure=None)
    return finalise_result(_at_maximum("importance sampling", problem, history, guess), problem)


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

    Returns
    -------
    Result
        Its ``path`` is ψ₁ to ψ_{m+1}, and its ``likelihood`` is ℓ_m.
    """
    problem = prepare(model, y)
    model = problem.model
    require_functions(proposal=proposal, update=update)
    psi = starting_point(problem) if start is None else as_vector("start", start)
    if update is None or proposal is None:
        model.parameter(psi, "start")
    increment = checked_increment(_checked_mean_weight(problem, proposal, draws))
    # The ψ of a user's proposal need not be a value of θ.
    contains = None if proposal else model.contains
    update = checked_update(update or partial(short_step, model), psi, bounds, contains)
    iterations = as_count("iterations", iterations)

    history = run_adaptation(
        psi, increment, update, problem.observed, iterations, as_generator(rng)
    )
    return finalise_result(_at_maximum("AdapIS", problem, history, guess), problem)


def _checked_mean_weight(problem: Problem, proposal: Proposal | None, draws: int) -> MeanWeight:
    proposal = checked_proposal(proposal or problem.model.proposal_given(problem.y))
    return MeanWeight(problem.model, proposal, as_count("draws", draws), sites=problem.size)


def _at_maximum(method: str, problem: Problem, history: History, guess: ArrayLike | None) -> Result:
    model = problem.model
    if guess is None:
        psi = history.path[-1]
        is_theta = psi.size == len(model.names) and model.contains(psi)
        guess = psi if is_theta else starting_point(problem)
    ascent = maximise(history.likelihood, model.parameter(guess, "guess"), model.contains)
    return conclude(
        problem,
        history.likelihood,
        ascent.path[-1],
        parts=None,
        failure=history.failure or ascent.failure,
        method=method,
        path=np.array(history.path),
    )
