"""`fit`: Monte Carlo maximum likelihood with the safeguards that the paper's algorithms lack.

`fit` prepares the problem and finds the chains' starts. `_run_stages` is the rest of the method.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import joblib
import numpy as np
from numpy.typing import ArrayLike

from mcml_core.estimators.progress import progress_bar
from mcml_core.estimators.pseudo import starting_point
from mcml_core.inputs.arrays import Array, Seed, as_count, as_generator
from mcml_core.inputs.prepare import Problem, prepare
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.results import Result, finalise_result
from mcml_core.toolkit.fitting.bridge import LogLikelihoodRatio, bridge_to_reference, error_limit
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.checks import MAX_TOLERANCE, convergence_doubt
from mcml_core.toolkit.fitting.refine import (
    Goal,
    longest_unmixed_run,
    refine_estimate,
    refine_within_budget,
)
from mcml_core.toolkit.fitting.score_equation import Estimate
from mcml_core.toolkit.fitting.search import trust_region_search
from mcml_core.toolkit.fitting.starts import dispersed_starts
from mcml_core.toolkit.missing.identification import best_of_starts

#: Fifty for each of four chains: the least in which every stage can make its runs.
FEWEST_SWEEPS = 200
#: Under a budget the log-likelihood gets an eighth of the records. It is of little use with fewer
#: than three hundred, forty for each of its runs, and may take up to two fifths to get them.
BRIDGE_SHARE = 1 / 8
BRIDGE_RECORDS = 300
BRIDGE_MOST = 2 / 5
#: For the log-likelihood of an estimate that is in doubt anyway.
ROUGH_TOLERANCE = 1.0


def fit(
    model: ExponentialFamily,
    y: Any,
    start: ArrayLike | None = None,
    sweeps: int | None = None,
    rng: Seed = None,
    *,
    tolerance: float = 0.02,
    control_variates: bool = True,
    cluster_moves: bool = True,
    progress: bool = True,
    workers: int = 1,
) -> Result:
    """Fit a model by Monte Carlo maximum likelihood, with no tuning.

    An estimate that cannot be trusted warns, and has ``converged=False`` and a ``reason``. If only
    the log-likelihood is too rough, the result has a ``likelihood_doubt``.

    Parameters
    ----------
    model, y
        The model and the data. In the autologistic model, NaN marks an unobserved site.
    start : array, optional
        Where to start. By default the pseudo-likelihood estimate if there is one.
    sweeps : int, optional
        A budget of at least 200, all of which is spent; a cluster move counts as a sweep. By
        default the fit runs until it meets ``tolerance``.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    tolerance : float
        The largest acceptable Monte Carlo error, as a share of the standard error. The
        log-likelihood's error is kept below 5 times this number, and more for a very large gain.
    control_variates, cluster_moves : bool
        Set to false to see what each contributes. Cluster moves are used only where needed.
    progress : bool
        Whether a fit that takes over two seconds shows its progress, in a terminal or a notebook.
    workers : int
        The threads to use, or −1 for one a core. The result is the same for any number. The
        autologistic model can keep two busy.

    Returns
    -------
    Result
        The estimate with its standard and Monte Carlo errors, and the log-likelihood. Print
        its ``summary()``, or pass it to `plot_fit`.

    Raises
    ------
    NoMaximumError
        If the observed statistic is on the edge of those that are possible.

    Examples
    --------
    >>> import mcml_core as mc
    >>> model, y = mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10)
    >>> result = mc.fit(model, y, rng=1)
    >>> result.converged
    True
    >>> abs(result.theta - mc.exact_mle(model, y).theta) < 4 * result.mc_error
    array([ True,  True])
    """
    problem = prepare(model, y, ExponentialFamily, allow_gaps=True)
    if not (isinstance(tolerance, Real) and 0 < tolerance <= MAX_TOLERANCE):
        raise ValueError(
            f"tolerance must be above 0 and at most {MAX_TOLERANCE}; got {tolerance!r}"
        )
    budget = None if sweeps is None else as_count("sweeps", sweeps, FEWEST_SWEEPS)
    threads = joblib.cpu_count() if workers == -1 else as_count("workers", workers)
    generator = as_generator(rng)
    given = None if start is None else problem.model.parameter(start, "start")
    maximum_exists = problem.model.require_maximum(problem.y)

    problem = problem.standardised
    psi = starting_point(problem, None if given is None else problem.scaling.inward(given))
    reference = _known_log_likelihood(problem)
    base = psi if reference is None else reference[0]
    goal = Goal(tolerance, base=base, maximum_exists=maximum_exists)
    starts = dispersed_starts(problem, psi, generator, budget)

    bar = progress_bar(progress, total=budget, unit=" sweeps", delay=2, leave=False)
    with bar, _map_over(threads) as map_over:
        new_chains = partial(
            Chains,
            rng=generator,
            budget=budget,
            control_variates=control_variates,
            cluster_moves=cluster_moves,
            map_over=map_over,
        )
        chains = new_chains(problem, starts.states, bar=bar, sweeps=starts.sweeps)
        if gaps := problem.gaps:
            in_gaps = prepare(gaps.conditional_model, gaps.guess)
            states = in_gaps.model.dispersed(in_gaps.y)
            chains.conditional = new_chains(in_gaps, states, bar=progress_bar(False))

        run_stages = partial(
            _run_stages if budget is None else _run_stages_within_budget, chains, goal
        )
        result = run_stages(psi)
        if gaps:
            result = best_of_starts(result, None if budget else run_stages, problem)

    if reference is None:
        result = replace(result, likelihood_kind="relative", relative_to=base)
    else:
        result = replace(result, log_likelihood=reference[1] + result.log_likelihood)
    return finalise_result(replace(result, notes=starts.notes + result.notes), problem)


def _run_stages(chains: Chains, goal: Goal, start: Array) -> Result:
    """Each stage for as long as it needs. The log-likelihood is relative to that at the base."""
    chains.path.clear()
    # The search makes many short runs, which may add up to a few of the longest.
    psi = trust_region_search(chains, start, goal.base, allowance=4 * longest_unmixed_run(chains))
    estimate = refine_estimate(chains, psi, goal)
    is_in_doubt = convergence_doubt(estimate, goal.tolerance, chains.sweeps) is not None
    tolerance = ROUGH_TOLERANCE if is_in_doubt else goal.tolerance
    ratio = bridge_to_reference(chains, goal.base, estimate, tolerance)
    return _result(chains, estimate, ratio, goal.tolerance)


def _run_stages_within_budget(chains: Chains, goal: Goal, start: Array) -> Result:
    """The same, sharing out a fixed number of sweeps."""
    chains.spend_leftover_sweeps(start)
    records = int(chains.records_left)
    for_bridge = int(max(BRIDGE_SHARE * records, min(BRIDGE_RECORDS, BRIDGE_MOST * records)))
    # The search seldom needs much, but may have up to half of the rest.
    psi = trust_region_search(chains, start, goal.base, allowance=(records - for_bridge) / 2)
    estimate = refine_within_budget(chains, psi, goal, int(chains.records_left) - for_bridge)
    ratio = bridge_to_reference(chains, goal.base, estimate, goal.tolerance)
    return _result(chains, estimate, ratio, goal.tolerance)


def _known_log_likelihood(problem: Problem) -> tuple[Array, float] | None:
    """A θ at which the log-likelihood is known, and its value."""
    if problem.gaps:
        return problem.gaps.reference
    if (reference := problem.reference()) is None:
        return None
    theta, log_c = reference
    return theta, problem.model.log_f(theta, problem.observed[None])[0].item() - log_c


def _result(
    chains: Chains, estimate: Estimate, ratio: LogLikelihoodRatio, tolerance: float
) -> Result:
    run = estimate.run
    kept = run.scores[:, run.burn_in :] - (run.conditional.moments()[0] if run.conditional else 0)
    return Result(
        method="Monte Carlo fit",
        model=chains.model,
        y=chains.problem.y,
        theta=estimate.theta,
        covariance=estimate.covariance,
        mc_covariance=estimate.mc_covariance,
        log_likelihood=ratio.gain,
        log_likelihood_error=ratio.error,
        likelihood_doubt=_likelihood_doubt(ratio, tolerance),
        path=np.array([*chains.path, estimate.theta]),
        reason=convergence_doubt(estimate, tolerance, chains.sweeps),
        sweeps=chains.sweeps,
        traces=kept[:, :: 1 + (kept.shape[1] - 1) // 1000].copy(),  # at most a thousand records
        diagnostics={
            "error_share": estimate.error_share,
            "r_hat": estimate.r_hat,
            "last_step": estimate.last_step,
            "std_error_error": estimate.std_error_error,
            "cluster_moves": chains.cluster_moves and chains.model.is_sticky(run.psi),
        }
        | ({"observed_share": estimate.observed_share} if run.conditional else {}),
    )


def _likelihood_doubt(ratio: LogLikelihoodRatio, tolerance: float) -> str | None:
    limit = error_limit(ratio.gain, tolerance)
    if ratio.error == np.inf:
        return (
            "some of its runs were too short to mix, so its error is unknown. Give it more sweeps."
        )
    if not ratio.error <= limit:
        return f"its Monte Carlo error is above {limit:.2g}. Give it more sweeps."
    return None


@contextmanager
def _map_over(threads: int) -> Iterator[Callable[..., Any]]:
    """Something like `map`. Threads are enough, since the kernels release the GIL."""
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map
