"""Each site's probability in the autologistic model: exact where possible, or else simulated."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.labels import warn
from mcml_core.kernels.vectors import LANES
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.binary.coding import CodedSites
from mcml_core.results import ConvergenceWarning
from mcml_core.toolkit.fitting.ensemble import BinaryEnsemble

#: The largest Monte Carlo error that any site may have.
TOLERANCE = 0.003
FIRST_RECORDS = 64
#: Sites times records in the longest run: about a minute.
MAX_SITE_RECORDS = 2e8


def site_probabilities(
    model: Autologistic, theta: Array, y: Any, conditional: bool, rng: Generator
) -> Array:
    """What `Autologistic.site_means` returns."""
    sites, gaps = model._sites, model.find_gaps(y)
    if not conditional:
        means = _marginals(model, theta, gaps.filled if gaps else y, rng)
    elif gaps is None:
        means = expit(model.conditionals(y)[1] @ theta)
    else:
        outcomes, in_gaps = sites.outcomes(y, gaps=True), gaps.conditional_model
        chains = _dispersed_chains(in_gaps, gaps.guess, rng)
        means = _given_the_rest(sites, outcomes, chains, theta, in_gaps.is_sticky(theta))
        means[np.isnan(outcomes)] = _marginals(in_gaps, theta, gaps.guess, rng)
    return sites.arrange(means, np.nan)


def _dispersed_chains(model: Autologistic, y: Any, rng: Generator) -> BinaryEnsemble:
    return BinaryEnsemble(model, (list(model.dispersed(y)) * LANES)[:LANES], rng)


def _marginals(model: Autologistic, theta: Array, y: Any, rng: Generator) -> Array:
    """P(yᵢ = 1). A simulation averages probabilities, which are less noisy than outcomes."""
    with suppress(ValueError):  # the model may be too large
        return model._transfer.marginals(theta)
    sites, cluster_moves = model._sites, model.is_sticky(theta)
    chains = _dispersed_chains(model, y, rng)
    alone = (sites.gains @ theta)[:, None]

    def run(records: int) -> Array:
        total = np.zeros(chains.y.shape)
        for _ in range(records):
            _advance(chains, theta, cluster_moves)
            total += expit(alone + sites.pair_gain * theta[-1] * (sites.adjacency @ chains.y))
        return total / records

    return _until_agreed(run)


def _given_the_rest(
    sites: CodedSites,
    outcomes: Array,
    gap_chains: BinaryEnsemble,
    theta: Array,
    cluster_moves: bool,
) -> Array:
    """At each observed site, P(yᵢ = 1 | the other observed sites), from chains of the unobserved.

    The odds against a site's outcome, given the other observed sites, are the mean of those given
    all its neighbours, under the law of the gaps given every observed site.
    """
    hidden = np.isnan(outcomes)
    signs = np.where(outcomes == 1, 1, -1)[~hidden, None]
    alone = (sites.changes(np.where(hidden, 0, outcomes)) @ theta)[~hidden, None]
    links = sites.pair_gain * theta[-1] * sites.adjacency[~hidden][:, hidden]

    def run(records: int) -> Array:
        log_total = np.full((len(alone), gap_chains.chains), -np.inf)
        for _ in range(records):
            _advance(gap_chains, theta, cluster_moves)
            log_total = np.logaddexp(log_total, -signs * (alone + links @ gap_chains.y))
        return expit(-signs * (log_total - np.log(records)))

    means = np.full(sites.size, np.nan)
    means[~hidden] = _until_agreed(run)
    return means


def _advance(chains: BinaryEnsemble, theta: Array, cluster_moves: bool) -> None:
    # Cluster moves come with every second record.
    chains.advance(theta, 2, thin=4, control_variates=False, cluster_moves=cluster_moves)


def _until_agreed(run: Callable[[int], Array]) -> Array:
    """Runs of doubling length, each the burn-in of the next. Each estimates by site and chain."""
    records = FIRST_RECORDS
    run(records)
    while True:
        estimates = run(records)
        sites, chains = estimates.shape
        error = estimates.std(axis=1, ddof=1).max() / np.sqrt(chains)
        if error <= TOLERANCE:
            break
        records *= 2
        if records * max(sites, 1000) > MAX_SITE_RECORDS:
            message = (
                f"the chains mix slowly, so fitted values have Monte Carlo errors of up to "
                f"{error:.2g}: those of complete data with conditional=True are exact"
            )
            warn(message, ConvergenceWarning)
            break
    return estimates.mean(axis=1)
