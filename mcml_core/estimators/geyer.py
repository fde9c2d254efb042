"""The paper's benchmark (Section 4.1): one long chain, then Newton's method."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.estimators.pseudo import starting_point
from mcml_core.estimators.verdict import conclude
from mcml_core.inputs.arrays import Array, Seed, as_count, as_generator
from mcml_core.inputs.prepare import Problem, prepare
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.newton import Ascent, plain_newton
from mcml_core.results import Result, finalise_result

BATCHES = 25  # the chain is cut into so many, whose spread gives the Monte Carlo error


def benchmark(
    problem: Problem,
    psi: Array,
    *,
    burn_in: int,
    draws: int,
    iterations: int,
    log_c: float,
    rng: Generator,
) -> tuple[list[Cloud], Likelihood, Ascent]:
    """The book's box "The benchmark". ``log_c`` is log c(ψ), the constant that ℓ_m lacks."""
    model, y = problem.model, problem.y
    # 1. Run a Gibbs sampler for π_ψ. Discard s sweeps, and keep the statistics of the next n.
    run = model.chain(psi, y, burn_in + draws, rng, control_variates=False, cluster_moves=False)
    statistics = run.statistics[burn_in:]
    # 2. Give each the mass exp(−ψ·t)/n, times c(ψ). This fixes ℓ_m.
    # The batches are no part of the algorithm: they are kept apart only to estimate its error.
    batches = [
        Cloud.from_chain(batch, psi, model.log_f, log_scale=log_c - np.log(draws))
        for batch in np.array_split(statistics, min(BATCHES, draws))
    ]
    likelihood = Likelihood(Cloud.sum(batches), problem.observed)
    # 3. From ψ, make a fixed number of Newton steps on ℓ_m.
    ascent = plain_newton(likelihood, psi, model.contains, steps=iterations)
    return batches, likelihood, ascent


def geyer_mcml(
    model: ExponentialFamily,
    y: Any,
    start: ArrayLike | None = None,
    burn_in: int = 1000,
    draws: int = 39_000,
    iterations: int = 20,
    rng: Seed = None,
) -> Result:
    """Geyer's Monte Carlo maximum likelihood, with no safeguards.

    The chain estimates c(θ)/c(ψ), so the log-likelihood is relative to that at ψ, unless ψ is the
    model's reference. A run that breaks down warns, and returns its path so far.

    Parameters
    ----------
    model, y
        The model and the data. The chain starts at the data.
    start : array, optional
        ψ, which is also Newton's first point. By default the pseudo-likelihood estimate if
        there is one, or else the model's reference, or zero.
    burn_in, draws : int
        The sweeps to discard (s) and to keep (the book's n, and the paper's m).
    iterations : int
        The number of Newton steps.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    Result
        Its ``path`` is Newton's, and its ``likelihood`` is ℓ_m.
    """
    problem = prepare(model, y, ExponentialFamily)
    psi = starting_point(problem, start)
    reference = problem.reference()
    if reference is not None and np.array_equal(reference[0], psi):
        absolute = True
        log_c = reference[1]
    else:  # taking c(ψ) to be f_ψ(y_obs) makes ℓ_m(ψ) zero
        absolute = False
        log_c = problem.model.log_f(psi, problem.observed[None])[0][0]

    batches, likelihood, ascent = benchmark(
        problem,
        psi,
        burn_in=as_count("burn_in", burn_in, 0),
        draws=as_count("draws", draws),
        iterations=as_count("iterations", iterations),
        log_c=log_c,
        rng=as_generator(rng),
    )

    result = conclude(
        problem,
        likelihood,
        ascent.path[-1],
        parts=batches,
        failure=ascent.failure,
        method="Geyer's MCML",
        path=np.array(ascent.path),
        sweeps=burn_in + draws,
        notes=("mixing was not checked, since the one chain started at the data",),
        likelihood_kind="absolute" if absolute else "relative",
        relative_to=None if absolute else psi,
    )
    return finalise_result(result, problem)
