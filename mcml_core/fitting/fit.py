"""`fit`: Monte Carlo maximum likelihood with the safeguards that the paper's algorithms lack.

Short runs walk to the maximum inside a trust region. Longer ones, started afresh from states far
apart, then pin it down with control variates. Last, path sampling finds the log-likelihood.
"""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcml_core.arrays import Array, Seed, as_count, as_generator
from mcml_core.estimators.pseudo import starting_point
from mcml_core.fitting.path import FIRST_PASS, leeway, likelihood_gain
from mcml_core.fitting.runs import Run, Sampler
from mcml_core.fitting.search import search
from mcml_core.fitting.walk import Walker
from mcml_core.models.capabilities import reference_point
from mcml_core.models.protocol import ExponentialFamily, require_model
from mcml_core.progress import progress_bar
from mcml_core.results import Result, announced, on_users_scale

FEWEST_SWEEPS = 200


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
) -> Result:
    """Fit a model by Monte Carlo maximum likelihood, with no tuning.

    A fit that cannot be trusted warns, and has ``converged=False`` and a ``reason``.

    Parameters
    ----------
    model, y
        The model and the data.
    start : array, optional
        Where to start. By default the pseudo-likelihood estimate if there is one.
    sweeps : int, optional
        A budget of at least 200, all of which is spent; a cluster move counts as a sweep. By
        default the fit runs until it meets ``tolerance``.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    tolerance : float
        The largest acceptable Monte Carlo error, as a share of the standard error. The
        log-likelihood's error aims at 2.5 times this number, or more on a large lattice.
    control_variates, cluster_moves : bool
        Set to false to see what each contributes. Cluster moves are used only where needed.
    progress : bool
        Whether a fit that takes over two seconds shows its progress, in a terminal or a notebook.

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
    require_model(model, ExponentialFamily)
    if not (isinstance(tolerance, Real) and 0 < tolerance <= 0.25):
        raise ValueError(f"tolerance must be above 0 and at most 0.25; got {tolerance!r}")
    budget = None if sweeps is None else as_count("sweeps", sweeps, FEWEST_SWEEPS)
    generator = as_generator(rng)
    model.observe(y)
    given = None if start is None else model.parameter(start, "start")
    has_maximum = model.require_maximum(y)

    scaled = model.standardised(y)
    inner, data = scaled.model, scaled.y
    psi = starting_point(inner, data, None if given is None else scaled.inward(given))
    reference = reference_point(inner, data)
    base = psi if reference is None else reference[0]

    with progress_bar(progress, total=budget, unit=" sweeps", delay=2, leave=False) as bar:
        # A budget counts every sweep alike, and then it is best to measure them all.
        thin = 1 if budget else inner.sweeps_per_record
        sampler = Sampler(
            inner,
            data,
            generator,
            control_variates=control_variates,
            cluster_moves=cluster_moves,
            thin=thin,
            bar=bar,
        )
        walker = Walker(inner, sampler.observed, start=psi, anchor=base, sites=np.size(y))
        limit, for_path = _allowances(budget, np.size(y), tolerance)
        run, estimate, path = search(
            sampler,
            walker,
            units=scaled.matrix,
            tolerance=tolerance,
            limit=limit,
            spend_all=budget is not None,
            has_maximum=has_maximum,
        )
        reason = estimate.doubt(tolerance)
        if reason and budget is None:
            for_path = FIRST_PASS  # a rough log-likelihood will do for an estimate in doubt
        target = 0.0 if budget else 2.5 * tolerance
        gain, error = likelihood_gain(sampler, base, estimate.theta, for_path, target)

    if reason is None and not error < 5 * tolerance * leeway(gain):
        reason = f"the log-likelihood's Monte Carlo error is {error:.2g}. Give it more sweeps."
    result = Result(
        method="Monte Carlo fit",
        model=inner,
        y=data,
        theta=estimate.theta,
        covariance=estimate.covariance,
        mc_covariance=estimate.mc_covariance,
        log_likelihood=gain,
        log_likelihood_error=error,
        path=np.array([*path, estimate.theta]),
        reason=reason,
        sweeps=sampler.sweeps,
        traces=_traces(sampler, run),
        diagnostics={
            "error_share": estimate.error_share,
            "r_hat": estimate.r_hat,
            "last_step": estimate.last_step,
            "std_error_error": estimate.std_error_error,
            "cluster_moves": cluster_moves and inner.is_sticky(run.psi),
        },
    )
    if reference is None:
        result = replace(result, likelihood_kind="relative", relative_to=scaled.outward(base))
    else:
        at_base = inner.log_f(base, sampler.observed[None])[0].item() - reference[1]
        result = replace(result, log_likelihood=at_base + gain)
    return announced(on_users_scale(result, model, y, scaled))


def _allowances(budget: int | None, sites: int, tolerance: float) -> tuple[int, int]:
    """The most sweeps that the estimate may take, and that the log-likelihood may."""
    if budget is None:
        # Give up after a minute or so of work, or later if asked for more than the usual precision.
        limit = int(np.clip(1e9 / sites, 20_000, 1e6) * np.clip(0.02 / tolerance, 1, 2) ** 2)
        return limit, limit // 4
    for_path = max(budget // 8, min(2 * budget // 5, 1200))
    return budget - for_path, for_path


def _traces(sampler: Sampler, run: Run) -> Array:
    chains = sampler.scores(run.psi, run).reshape(len(run.states), -1, run.psi.size)
    return chains[:, :: -(-chains.shape[1] // 1000)].copy()
