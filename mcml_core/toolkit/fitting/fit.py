"""`fit`: Monte Carlo maximum likelihood with the safeguards that the paper's algorithms lack.

`fit` prepares the problem and finds the chains' starts. `_run_stages` is the rest of the method.
"""

from collections.abc import Callable, Iterator, Mapping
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
from mcml_core.toolkit.fitting.bridge import (
    LogLikelihoodRatio,
    bridge_between,
    bridge_to_reference,
    error_limit,
)
from mcml_core.toolkit.fitting.chains import Chains, start_chains
from mcml_core.toolkit.fitting.checks import MAX_TOLERANCE, convergence_doubt
from mcml_core.toolkit.fitting.fixed import (
    checked_fixed,
    has_maximum,
    is_free,
    nothing_to_estimate,
    restrict,
    restricted_starts,
    with_fixed,
)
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
METHOD = "Monte Carlo fit"

#: (estimate, tolerance) ↦ its log-likelihood, relative to that at the reference.
Bridge = Callable[[Any, float], LogLikelihoodRatio]


def fit(
    model: ExponentialFamily,
    y: Any,
    start: ArrayLike | None = None,
    sweeps: int | None = None,
    rng: Seed = None,
    *,
    fixed: Mapping[str, float] | None = None,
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
    fixed : mapping of names to numbers, optional
        Parameters that are held at these values, and not estimated.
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
    fixed = checked_fixed(problem.model, fixed)
    maximum_exists = has_maximum(problem, fixed)

    whole = problem.standardised
    problem = restrict(whole, fixed)
    psi = _start(whole, fixed, given)
    reference = _known_log_likelihood(whole)
    base = psi if reference is None or fixed else reference[0]
    goal = Goal(tolerance, base=base, maximum_exists=maximum_exists)
    in_whole = problem.model.lift(psi) if fixed else psi
    starts = dispersed_starts(whole, in_whole, generator, budget)

    bar = progress_bar(progress, total=budget, unit=" sweeps", delay=2, leave=False)
    with bar, _map_over(threads) as map_over:
        new_chains = partial(
            start_chains,
            states=starts.states,
            rng=generator,
            budget=budget,
            control_variates=control_variates,
            cluster_moves=cluster_moves,
            map_over=map_over,
            bar=bar,
        )
        chains = new_chains(problem, sweeps=starts.sweeps)
        known = in_whole if reference is None else reference[0]
        bridge = partial(bridge_to_reference, chains, known)
        if fixed:
            bridge = partial(_bridge_in_whole_model, chains, partial(new_chains, whole), known)

        stages = _run_stages if budget is None else _run_stages_within_budget
        run_stages = partial(stages if psi.size else _only_bridge, chains, goal, bridge)
        result = run_stages(psi)
        if problem.gaps and psi.size:
            result = best_of_starts(result, None if budget else run_stages, problem)

    if reference is None:
        result = replace(result, likelihood_kind="relative", relative_to=psi)
    else:
        result = replace(result, log_likelihood=reference[1] + result.log_likelihood)
    result = finalise_result(replace(result, notes=starts.notes + result.notes), problem)
    return with_fixed(result, fixed)


def _start(whole: Problem, fixed: Mapping[str, float], given: Array | None) -> Array:
    """The first ψ, for the free parameters of a standardised problem."""
    if not fixed:
        return starting_point(whole, None if given is None else whole.scaling.inward(given))
    if given is None:
        return restricted_starts(whole, fixed)[0]
    theta = [fixed.get(name, value) for name, value in zip(whole.model.names, given, strict=True)]
    theta = whole.original.model.parameter(theta, "fixed")
    return whole.scaling.inward(theta)[is_free(whole.model, fixed)]


def _run_stages(chains: Chains, goal: Goal, bridge: Bridge, start: Array) -> Result:
    """Each stage for as long as it needs. The log-likelihood is relative to that at the base."""
    chains.path.clear()
    # The search makes many short runs, which may add up to a few of the longest.
    psi = trust_region_search(chains, start, goal.base, allowance=4 * longest_unmixed_run(chains))
    estimate = refine_estimate(chains, psi, goal)
    is_in_doubt = convergence_doubt(estimate, goal.tolerance, chains.sweeps) is not None
    ratio = bridge(estimate, ROUGH_TOLERANCE if is_in_doubt else goal.tolerance)
    return _result(chains, estimate, ratio, goal.tolerance)


def _run_stages_within_budget(chains: Chains, goal: Goal, bridge: Bridge, start: Array) -> Result:
    """The same, sharing out a fixed number of sweeps."""
    chains.spend_leftover_sweeps(start)
    records = int(chains.records_left)
    for_bridge = int(max(BRIDGE_SHARE * records, min(BRIDGE_RECORDS, BRIDGE_MOST * records)))
    # The search seldom needs much, but may have up to half of the rest.
    psi = trust_region_search(chains, start, goal.base, allowance=(records - for_bridge) / 2)
    estimate = refine_within_budget(chains, psi, goal, int(chains.records_left) - for_bridge)
    return _result(chains, estimate, bridge(estimate, goal.tolerance), goal.tolerance)


def _only_bridge(chains: Chains, goal: Goal, bridge: Bridge, start: Array) -> Result:
    """With every parameter fixed, there is only the log-likelihood to find."""
    chains.spend_leftover_sweeps(start)
    result = nothing_to_estimate(chains.problem, METHOD)
    ratio = bridge(result, goal.tolerance)
    return replace(
        result,
        log_likelihood=ratio.gain,
        log_likelihood_error=ratio.error,
        likelihood_doubt=_likelihood_doubt(ratio, goal.tolerance),
        sweeps=chains.sweeps,
    )


def _bridge_in_whole_model(
    chains: Chains, new_chains: Callable[..., Chains], known: Array, estimate: Any, tolerance: float
) -> LogLikelihoodRatio:
    """The fixed parameters have other values at the reference, so the line must move them too."""
    whole = new_chains(sweeps=chains.sweeps)
    ratio = bridge_between(whole, known, chains.problem.model.lift(estimate.theta), tolerance)
    chains.sweeps = whole.sweeps
    return ratio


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
        method=METHOD,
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
