"""The stages of a fit that use its chains: search, refine, and bridge to the log-likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.results import Result
from mcml_core.toolkit.fitting.bridge import (
    LogLikelihoodRatio,
    bridge_between,
    bridge_to_reference,
    error_limit,
)
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.checks import convergence_doubt
from mcml_core.toolkit.fitting.fixed import nothing_to_estimate
from mcml_core.toolkit.fitting.refine import (
    Goal,
    longest_unmixed_run,
    refine_estimate,
    refine_within_budget,
)
from mcml_core.toolkit.fitting.score_equation import Estimate
from mcml_core.toolkit.fitting.search import trust_region_search
from mcml_core.toolkit.missing.identification import may_have_other_maxima

#: Under a budget the log-likelihood gets an eighth of the records. It is of little use with fewer
#: than three hundred, forty for each of its runs, and may take up to two fifths to get them.
BRIDGE_SHARE = 1 / 8
BRIDGE_RECORDS = 300
MAX_BRIDGE_SHARE = 2 / 5
#: For the log-likelihood of an estimate that is in doubt anyway.
ROUGH_TOLERANCE = 1.0
METHOD = "Monte Carlo fit"


@dataclass(frozen=True)
class Stages:
    """All that the stages share. A log-likelihood from them is relative to that at ``origin``."""

    chains: Chains
    goal: Goal
    origin: Array  # the model's reference, or else the start; it includes any fixed parameters
    new_whole_chains: Callable[..., Chains] | None  # of the model with none fixed, if some are

    def run(self, start: Array, log_likelihood: bool = True) -> Result:
        """From a start to an estimate; and on to its log-likelihood, if that is needed."""
        chains = self.chains
        chains.spend_leftover_sweeps(start)
        if not start.size:  # every parameter is fixed
            estimate, result = None, nothing_to_estimate(chains.problem, METHOD)
        else:
            if chains.budget:
                estimate = self._estimate_within_budget(start, log_likelihood)
            else:
                estimate = self._estimate(start)
            result = self._as_result(estimate)
            if chains.problem.gaps and not chains.budget:  # the highest of several maxima must win
                log_likelihood |= may_have_other_maxima(result, chains.problem)
        if log_likelihood:
            is_rough = not (result.converged or chains.budget)
            tolerance = ROUGH_TOLERANCE if is_rough else self.goal.tolerance
            ratio = self._bridge(estimate, result.theta, tolerance)
            result = replace(
                result,
                log_likelihood=ratio.gain,
                log_likelihood_error=ratio.error,
                likelihood_doubt=_likelihood_doubt(ratio, self.goal.tolerance),
            )
        # Advice on a larger budget must count the sweeps of the bridge too.
        reason = estimate and convergence_doubt(estimate, self.goal.tolerance, chains.sweeps)
        return replace(result, reason=reason or None, sweeps=chains.sweeps)

    def _estimate(self, start: Array) -> Estimate:
        """Search and refine, each for as long as it needs."""
        self.chains.path.clear()
        # The search makes many short runs, which may add up to a few of the longest.
        allowance = 4 * longest_unmixed_run(self.chains)
        psi = trust_region_search(self.chains, start, self.goal.base, allowance=allowance)
        return refine_estimate(self.chains, psi, self.goal)

    def _estimate_within_budget(self, start: Array, log_likelihood: bool) -> Estimate:
        """The same, sharing out a fixed number of sweeps."""
        chains, goal = self.chains, self.goal
        records = int(chains.records_left)
        share = max(BRIDGE_SHARE * records, min(BRIDGE_RECORDS, MAX_BRIDGE_SHARE * records))
        for_bridge = int(share) if log_likelihood else 0
        # The search seldom needs much, but may have up to half of the rest.
        psi = trust_region_search(chains, start, goal.base, allowance=(records - for_bridge) / 2)
        return refine_within_budget(chains, psi, goal, int(chains.records_left) - for_bridge)

    def _bridge(
        self, estimate: Estimate | None, theta: Array, tolerance: float
    ) -> LogLikelihoodRatio:
        if self.new_whole_chains is None:
            assert estimate is not None
            return bridge_to_reference(self.chains, self.origin, estimate, tolerance)
        # The fixed parameters have other values at the origin, so the line must move them too.
        whole = self.new_whole_chains(sweeps=self.chains.sweeps)
        ratio = bridge_between(whole, self.origin, self.chains.problem.model.lift(theta), tolerance)
        self.chains.sweeps = whole.sweeps
        return ratio

    def _as_result(self, estimate: Estimate) -> Result:
        """Everything but the log-likelihood."""
        chains, run = self.chains, estimate.run
        kept = run.scores[:, run.burn_in :]
        if run.conditional:
            kept = kept - run.conditional.moments()[0]
        return Result(
            method=METHOD,
            model=chains.model,
            y=chains.problem.y,
            theta=estimate.theta,
            covariance=estimate.covariance,
            mc_covariance=estimate.mc_covariance,
            log_likelihood=0.0,
            path=np.array([*chains.path, estimate.theta]),
            reason=convergence_doubt(estimate, self.goal.tolerance, chains.sweeps),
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
