"""Turn one long run near the maximum into an estimate, and measure what could be wrong with it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.weights import normalise
from mcml_core.newton import Breakdown, invert
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.runs import Run, mean_and_covariance
from mcml_core.toolkit.missing.identification import least_share

#: In standard errors. Reweighting so far keeps 37% of the effective sample, and further, far less.
REACH = 1.0
#: In the standard errors at ψ, which are otherwise much like those at θ.
RUNAWAY = 3.0
#: Newton's method needs three or four steps here.
MAX_STEPS = 30
#: Independent records seldom show a longer forgetting time, so a shorter one is no sign of a
#: visit to a rare mode.
CHANCE_FORGETTING_TIME = 10
#: How often chains from one start may seem to have visited a rare mode, when they have not.
FALSE_ALARMS = 1e-4


@dataclass(frozen=True)
class Estimate:
    """The root of the corrected score. What the run could not determine is infinite."""

    run: Run
    theta: Array
    covariance: Array
    mc_covariance: Array
    r_hat: float
    last_step: float = np.inf  # from ψ to θ, in the standard errors of complete data
    error_share: float = np.inf  # Monte Carlo error over standard error, for the worst parameter
    std_error_error: float = np.inf  # the standard errors' own relative error
    # Rare visits to another mode show in one combination of the parameters long before they
    # show in any one of them, so these two look in every direction.
    worst_share: float = np.inf
    worst_variance_error: float = np.inf
    # What one more visit to a rare mode would do to the worst parameter: in standard errors, and
    # in Monte Carlo errors.
    rare_mode_shift: float = np.inf
    rare_mode_sensitivity: float = np.inf
    is_at_boundary: bool = False  # against the edge of the parameter space
    observed_share: float = 1.0  # of the information that complete data would have
    is_flat: bool = False  # because too few sites were observed
    redundancy: tuple[str, float] | None = None  # see `near_redundancy`


class Weighted(NamedTuple):
    """A run, or its companion, reweighted from ψ to θ."""

    sign: int
    run: Run
    scores: Array
    shares: Array  # of the weight, one a record
    mean: Array
    covariance: Array

    @property
    def weights(self) -> Array:
        """A column, of mean 1."""
        return self.shares[:, None] * self.shares.size


def solve_score_equation(chains: Chains, run: Run) -> Estimate:
    """Solve E_θ t = t(y_obs), with the mean estimated by reweighting and control variates."""
    try:
        theta, parts, mc_covariance = _solve(chains, run)
        information = _information(parts)
        covariance = invert(information)
    except Breakdown:
        unknown = np.full((run.psi.size, run.psi.size), np.inf)
        return Estimate(run, run.psi, unknown, unknown, run.r_hat())

    def in_std_errors(combinations: Array) -> Array:
        """The combinations as columns, each scaled so that its standard error is 1."""
        return combinations.T / np.sqrt((combinations @ covariance @ combinations.T).diagonal())

    def errors(unit: Array) -> tuple[Array, Array]:
        """Each one's Monte Carlo error, and the relative error of its variance."""
        noise = np.zeros((unit.shape[1], unit.shape[1]))
        for part in parts:
            # Their signed means add up to the variance, which is 1. So the noise is relative.
            squares = part.weights * ((part.scores - part.mean) @ (covariance @ unit)) ** 2
            noise += part.run.average(squares, corrected=False)[1]
        variances = np.maximum((unit.T @ mc_covariance @ unit).diagonal(), 0)  # despite round-off
        return np.sqrt(variances), np.sqrt(noise.diagonal())

    parameters = in_std_errors(chains.problem.scaling.matrix)  # as the user will see them
    mc_errors, variance_errors = errors(parameters)
    # The eigenvectors of the noise, measured against the standard errors, hold its worst direction.
    root = np.linalg.cholesky(information)
    noisiest = np.linalg.eigh(root.T @ mc_covariance @ root)[1].T @ root.T
    worst_errors, worst_variance_errors = errors(in_std_errors(noisiest))
    shifts = np.max([rare_mode_shift(part.run, covariance @ parameters) for part in parts], axis=0)
    return Estimate(
        run,
        theta,
        covariance,
        mc_covariance,
        run.r_hat(),
        last_step=float(np.sqrt((theta - run.psi) @ parts[0].covariance @ (theta - run.psi))),
        error_share=float(mc_errors.max()),
        std_error_error=float(variance_errors.max() / 2),  # a root halves a relative error
        worst_share=float(worst_errors.max()),
        worst_variance_error=float(worst_variance_errors.max()),
        rare_mode_shift=float(shifts.max()),
        rare_mode_sensitivity=float((shifts / np.maximum(mc_errors, 1e-12)).max()),
        observed_share=least_share(information, parts[0].covariance),
    )


def _solve(chains: Chains, run: Run) -> tuple[Array, list[Weighted], Array]:
    """By Newton's method: the root, the run as reweighted to it, and the root's noise."""
    theta = run.psi
    _, covariance_at_psi = run.moments()
    for _ in range(MAX_STEPS):
        parts = [_reweight(chains, sign, part, theta) for sign, part in run.parts]
        free = parts[0]
        information = _information(parts)
        correction = _curvature_correction(
            chains, theta, free.shares @ run.statistics, invert(information)
        )
        inverse = invert(information + correction)
        # Scores are measured from the data, so that noise in the weights' total does no harm.
        data = parts[-1].mean if run.conditional else 0
        step, mc_covariance = np.zeros_like(theta), np.zeros_like(inverse)
        for part in parts:
            # Newton's step is a mean over the records, so control variates can improve it.
            mean_step, noise = part.run.average(
                -part.sign * part.weights * (part.scores - data) @ inverse
            )
            step += mean_step
            mc_covariance += noise
        theta = theta + step
        shift = theta - run.psi
        is_far = shift @ free.covariance @ shift > REACH**2
        # If the data are on the edge of the sample, θ runs away and its standard errors grow as
        # fast, so those at ψ must be asked too. With gaps, `is_flat` looks for that very sign.
        is_far |= not run.conditional and shift @ covariance_at_psi @ shift > RUNAWAY**2
        if is_far or not chains.model.contains(theta):
            break
        # Stop when the step is a hundredth of the Monte Carlo error.
        if step @ information @ step < 1e-4 * np.trace(information @ mc_covariance) + 1e-18:
            return theta, parts, mc_covariance
    raise Breakdown("the maximum is beyond the reach of this run")


def _reweight(chains: Chains, sign: int, run: Run, theta: Array) -> Weighted:
    log_f = chains.model.log_f
    _, shares = normalise(log_f(theta, run.statistics)[0] - log_f(run.psi, run.statistics)[0])
    scores = chains.scores(theta, run.statistics)
    return Weighted(sign, run, scores, shares, *mean_and_covariance(shares, scores))


def _information(parts: list[Weighted]) -> Array:
    """The covariance of the scores, minus their covariance given the observed sites."""
    return np.sum([part.sign * part.covariance for part in parts], axis=0)


def _curvature_correction(chains: Chains, theta: Array, mean: Array, covariance: Array) -> Array:
    """Observed minus expected information, by central differences; zero unless θ is curved.

    Newton's step and its noise depend on the real slope of the score, which is the observed one.
    """
    columns = []
    for nudge in np.diag(1e-5 * np.sqrt(covariance.diagonal())):
        [above] = chains.scores(theta + nudge, mean[None])
        [below] = chains.scores(theta - nudge, mean[None])
        columns.append((above - below) / (2 * nudge.max()))
    return np.array(columns)


def rare_mode_shift(run: Run, directions: Array) -> Array:
    """How far one visit to a rare mode would move the mean of the scores, in each direction.

    A run can look flawless because no chain entered such a mode. But a chain that *started* in it
    shows how long a visit lasts. The time to leave a mode is random, so the burn-ins of chains from
    that start differ by about one visit. Chains that merely start in the tails all converge alike.
    With one chain from each start, as under a small budget, there is nothing to compare, and this
    check is not made.
    """
    replicates = run.chains // run.starts
    if replicates < 2 or run.forgetting_time <= CHANCE_FORGETTING_TIME:
        return np.zeros(directions.shape[1])
    terms = run.scores @ directions
    burn_ins = terms[:, : run.burn_in].sum(axis=1)
    spreads = [burn_ins[start :: run.starts].var(axis=0, ddof=1) for start in range(run.starts)]
    kept = len(run.statistics)
    _, noise = run.average(np.concatenate(terms[:, run.burn_in :]), corrected=False)
    # The variance of any sum so long is its length times the long-run variance of one record. By
    # chance a sample variance may exceed that by a χ² factor. Count only what is beyond.
    ordinary = noise.diagonal() * kept * run.burn_in
    chance = chdtri(replicates - 1, FALSE_ALARMS) / (replicates - 1)
    return np.sqrt(np.maximum(np.max(spreads, axis=0) - chance * ordinary, 0)) / kept
