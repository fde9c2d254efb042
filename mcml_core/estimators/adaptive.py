"""AdapMCML (Sections 3 and 4.1): average unbiased increments, and move ψ as you learn.

`adapt` is the book's box "AdapMCML". With `ISReMC` for its increment and `newton_update` for its
update, it is the box "AdapMCML with Newton updates", which is what `adap_mcml` runs by default.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.estimators.isremc import checked_isremc
from mcml_core.estimators.pseudo import starting_point
from mcml_core.estimators.verdict import conclude, maximise
from mcml_core.inputs.arrays import Array, Seed, as_count, as_generator, require_functions
from mcml_core.inputs.prepare import (
    Bounds,
    Increment,
    Update,
    checked_increment,
    checked_update,
    prepare,
)
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import ExponentialFamily, Family, Proposal
from mcml_core.newton import Breakdown, newton_step
from mcml_core.results import Result, finalise_result


def adapt(
    psi: Array, increment: Increment, update: Update, observed: Array, rng: Generator
) -> Iterator[tuple[Cloud, Likelihood, Array]]:
    """From ψ₁, yield the increment d̂(·, ψ_m), the likelihood ℓ_m and ψ_{m+1}, for ever."""
    total: Any = 0  # zero plus a Cloud is that Cloud
    for m in itertools.count(1):
        # 1. Simulate an increment at ψ_m.
        latest = increment(psi, rng)
        # 2. Add it to the running mean ĉ_m, kept here as a total over m. That gives ℓ_m.
        total += latest
        likelihood = Likelihood(total / m, observed)
        # 3. Choose ψ_{m+1}.
        psi = update(likelihood, psi, m)
        yield latest, likelihood, psi


def newton_update(model: Family, likelihood: Likelihood, psi: Array, m: int) -> Array:
    """The paper's rule for step 3: one Newton step on ℓ_m, from ψ_m."""
    return newton_step(psi, likelihood(psi), model.contains)


def adap_mcml(
    model: ExponentialFamily,
    y: Any,
    start: ArrayLike | None = None,
    iterations: int = 20,
    proposals: int = 1000,
    chains: int = 1,
    burn_in: int = 100,
    draws: int = 900,
    rng: Seed = None,
    *,
    proposal: Proposal | None = None,
    increment: Increment | None = None,
    update: Update | None = None,
    bounds: Bounds = None,
) -> Result:
    """The paper's adaptive algorithm, with no safeguards.

    By default the estimate is the last Newton iterate ψ_{m+1}. Given ``update`` or ``bounds``,
    ψ need not follow the maximum, so the estimate is the maximiser θ̂_m of ℓ_m. A run that
    breaks down warns, and returns its path so far.

    On all but small lattices the proposal's weights are heavy-tailed. Most runs then miss the
    largest, and overstate the log-likelihood by more than its reported error. To compare models,
    use `fit`.

    Parameters
    ----------
    model, y
        The model and the data.
    start : array, optional
        ψ₁. By default the pseudo-likelihood estimate if there is one, or else the model's
        reference, or zero.
    iterations : int
        The number of increments, m.
    proposals, chains, burn_in, draws : int
        ISReMC's l, r, s and n.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    proposal : callable, optional
        ``proposal(psi, size, rng)`` returns states and their log h_ψ. By default, the model's.
    increment : callable, optional
        ``increment(psi, rng)`` returns a `Cloud` that is unbiased for c(θ). By default, `isremc`.
    update : callable, optional
        ``update(likelihood, psi, m)`` returns ψ_{m+1} from ℓ_m and ψ_m. By default, one plain
        Newton step.
    bounds : (lower, upper), optional
        A box, the compact set Ψ, into which each ψ is clipped.

    Returns
    -------
    Result
        Its ``path`` is ψ₁ to ψ_{m+1}, and its ``likelihood`` is ℓ_m.
    """
    problem = prepare(model, y, Family if increment else ExponentialFamily)
    model = problem.model
    require_functions(proposal=proposal, increment=increment, update=update)
    if proposal and increment:
        raise ValueError("proposal must be left out with an increment, which makes its own draws")
    psi = starting_point(problem, start)
    follows_maximum = update is None and bounds is None
    sweeps_each = 0
    if increment is None:
        increment = checked_isremc(problem, proposals, chains, burn_in, draws, proposal)
        sweeps_each = chains * (burn_in + draws)
    increment = checked_increment(increment)
    update = checked_update(update or partial(newton_update, model), psi, bounds, model.contains)
    iterations = as_count("iterations", iterations)

    history = run_adaptation(
        psi, increment, update, problem.observed, iterations, as_generator(rng)
    )
    theta = history.path[-1]
    failure = history.failure
    if not (follows_maximum or failure):
        ascent = maximise(history.likelihood, theta, model.contains)
        theta = ascent.path[-1]
        failure = ascent.failure

    result = conclude(
        problem,
        history.likelihood,
        theta,
        parts=history.increments,
        failure=failure,
        method="AdapMCML",
        path=np.array(history.path),
        sweeps=sweeps_each * len(history.increments),
    )
    return finalise_result(result, problem)


class History(NamedTuple):
    """ℓ_m, the increments whose mean it rests on, ψ₁ to ψ_{m+1}, and why it stopped, if early."""

    likelihood: Likelihood
    increments: list[Cloud]
    path: list[Array]
    failure: str | None


def run_adaptation(
    start: Array,
    increment: Increment,
    update: Update,
    observed: Array,
    iterations: int,
    rng: Generator,
) -> History:
    """Keep a record of `adapt` for so many iterations, or until an update breaks down."""
    failure = None

    def update_or_stay(likelihood: Likelihood, psi: Array, m: int) -> Array:
        nonlocal failure
        try:
            return update(likelihood, psi, m)
        except (Breakdown, np.linalg.LinAlgError) as error:
            failure = f"at iteration {m}, {error}"
            return psi

    increments: list[Cloud] = []
    path = [start]
    steps = adapt(start, increment, update_or_stay, observed, rng)
    while len(increments) < iterations and not failure:
        latest, likelihood, psi = next(steps)
        increments.append(latest)
        if not failure:
            path.append(psi)
    return History(likelihood, increments, path, failure)
