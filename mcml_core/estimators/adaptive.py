"""AdapMCML (Sections 3 and 4.1): average unbiased increments, and move ψ as you learn.

There is one loop. An *increment* is any function ``(psi, rng) -> Cloud`` that is unbiased for
c(θ). An *update rule* is any function ``(likelihood, psi, m) -> psi`` of the past.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, Seed, as_count, as_floats, as_generator, require_functions
from mcml_core.estimators.isremc import run_isremc
from mcml_core.estimators.pseudo import starting_point
from mcml_core.estimators.verdict import conclude, maximise
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import LARGEST, ExponentialFamily, Family, require_model
from mcml_core.newton import Breakdown, newton_step
from mcml_core.results import Result, announced

Increment = Callable[[Array, Generator], Cloud]
Update = Callable[[Likelihood, Array, int], ArrayLike]
Bounds = tuple[ArrayLike, ArrayLike] | None


@dataclass(frozen=True)
class History:
    """ℓ_m, the increments whose mean it rests on, ψ₁ to ψ_{m+1}, and why it stopped, if early."""

    likelihood: Likelihood
    increments: list[Cloud]
    path: list[Array]
    failure: str | None


def adapt(
    observed: Array,
    psi: Array,
    iterations: int,
    increment: Increment,
    update: Update,
    bounds: Bounds,
    rng: Generator,
    contains: Callable[[Array], bool] | None = None,
) -> History:
    """The loop of AdapMCML. It breaks down at a ψ for which ``contains``, if given, is false."""
    lower, upper = _box(bounds, psi)
    increments: list[Cloud] = []
    total: list[Cloud] = []
    path = [psi]
    for m in range(1, as_count("iterations", iterations) + 1):
        increments.append(increment(psi.copy(), rng))
        if not isinstance(increments[-1], Cloud):
            raise ValueError(f"increment must return a Cloud; got {type(increments[-1]).__name__}")
        total = [Cloud.sum([*total, increments[-1]])]
        likelihood = Likelihood(total[0].scaled(-np.log(m)), observed)
        try:
            new = update(likelihood, psi.copy(), m)
            if new is None or np.atleast_1d(new).shape != psi.shape:
                raise ValueError(f"update must return a vector of length {psi.size}; got {new!r}")
            new = as_floats("update's result", new)
            psi = np.minimum(np.maximum(new.reshape(psi.shape), lower), upper)
            if not (np.isfinite(new).all() and np.abs(psi).max() <= LARGEST):
                raise Breakdown("the update of ψ is not finite")
            if contains and not contains(psi):
                raise Breakdown("the update of ψ left the parameter space")
        except (Breakdown, np.linalg.LinAlgError) as error:
            return History(likelihood, increments, path, f"at iteration {m}, {error}")
        path.append(psi)
    return History(likelihood, increments, path, None)


def _box(bounds: Bounds, psi: Array) -> tuple[Any, Any]:
    if bounds is None:
        return -np.inf, np.inf
    try:
        lower, upper = (np.broadcast_to(as_floats("bounds", side), psi.shape) for side in bounds)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a pair (lower, upper), each a number or {psi.size} of them"
        ) from None
    if not ((lower <= psi) & (psi <= upper)).all():
        raise ValueError(f"bounds must contain the start {psi}; got {lower} to {upper}")
    return lower, upper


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
        ψ₁. By default, the pseudo-likelihood estimate.
    iterations : int
        The number of increments, m.
    proposals, chains, burn_in, draws : int
        ISReMC's l, r, s and n.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    increment : callable, optional
        ``increment(psi, rng)`` returns a `Cloud` that is unbiased for c(θ). By default, `isremc`.
    update : callable, optional
        ``update(likelihood, psi, m)`` returns ψ_{m+1} from ℓ_m and ψ_m. By default, one plain
        Newton step.
    bounds : (lower, upper), optional
        A box, the compact set Ψ, into which each ψ is clipped.
    """
    require_model(model, Family if increment else ExponentialFamily)
    require_functions(increment=increment, update=update)
    observed, psi = model.observe(y), starting_point(model, y, start)

    def by_isremc(psi: Array, rng: Generator) -> Cloud:
        return run_isremc(model, y, proposals, chains, burn_in, draws, psi, rng)

    def by_newton(likelihood: Likelihood, psi: Array, m: int) -> Array:
        return newton_step(psi, likelihood(psi), model.contains)

    steps = increment or by_isremc, update or by_newton
    run = adapt(observed, psi, iterations, *steps, bounds, as_generator(rng), model.contains)
    theta, failure = run.path[-1], run.failure
    if (update or bounds is not None) and not failure:
        path, _, failure = maximise(run.likelihood, theta, model.contains)
        theta = path[-1]

    result = conclude(
        run.likelihood,
        theta,
        run.increments,
        failure,
        method="AdapMCML",
        model=model,
        y=y,
        path=np.array(run.path),
        sweeps=0 if increment else len(run.increments) * chains * (burn_in + draws),
    )
    return announced(result)
