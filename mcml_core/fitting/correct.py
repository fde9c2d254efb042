"""Turn one long run near the maximum into an estimate, and measure what could be wrong with it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from mcml_core.arrays import Array
from mcml_core.fitting.chains import Chains
from mcml_core.fitting.runs import Run
from mcml_core.kernels.weights import normalise, weighted_moments
from mcml_core.newton import Breakdown, invert

#: In standard errors. Reweighting so far keeps 37% of the effective sample, and further, far less.
REACH = 1.0
#: Newton's method needs three or four steps here.
MAX_STEPS = 30
#: Independent records seldom show a longer forgetting time, so a shorter one is no sign of a stay.
CHANCE_MEMORY = 10
#: How often chains from one start may seem to have stayed somewhere, when they have not.
FALSE_ALARMS = 1e-4


@dataclass(frozen=True)
class Estimate:
    """The root of the corrected score. What the run could not determine is infinite."""

    run: Run
    theta: Array
    covariance: Array
    mc_covariance: Array
    r_hat: float
    last_step: float = np.inf  # from ψ to θ, in standard errors
    error_share: float = np.inf  # Monte Carlo error over standard error, for the worst parameter
    std_error_error: float = np.inf  # the standard errors' own relative error
    # Rare visits to another phase show in one combination of the parameters long before they
    # show in any one of them, so these two look in every direction.
    worst_share: float = np.inf
    worst_variance_error: float = np.inf
    # What one more stay in a rare phase would do to the worst parameter: in standard errors, and
    # in Monte Carlo errors.
    stay_shift: float = np.inf
    stay_weight: float = np.inf
    is_pinned: bool = False  # against the edge of the parameter space


def correct(chains: Chains, run: Run, units: Array) -> Estimate:
    """Solve E_θ t = t(y_obs), with the mean estimated by reweighting and control variates.

    The rows of ``units`` are the combinations of θ that the user will see as parameters.
    """
    try:
        theta, shares, mc_covariance = _solve(chains, run)
        scores = chains.scores(theta, run.statistics)
        mean, information = weighted_moments(shares, scores)
        covariance = invert(information)
    except Breakdown:
        unknown = np.full((run.psi.size, run.psi.size), np.inf)
        return Estimate(run, run.psi, unknown, unknown, run.r_hat())

    def in_std_errors(combinations: Array) -> Array:
        """The combinations as columns, each scaled so that its standard error is 1."""
        return combinations.T / np.sqrt((combinations @ covariance @ combinations.T).diagonal())

    def errors(unit: Array) -> tuple[Array, Array]:
        """Each one's Monte Carlo error, and the relative error of its variance."""
        # The mean of these is the variance, which is 1. So their noise is a relative error.
        squares = shares[:, None] * shares.size * ((scores - mean) @ (covariance @ unit)) ** 2
        _, noise = run.average(squares, corrected=False)
        variances = np.maximum((unit.T @ mc_covariance @ unit).diagonal(), 0)  # despite round-off
        return np.sqrt(variances), np.sqrt(noise.diagonal())

    parameters = in_std_errors(units)
    mc_errors, variance_errors = errors(parameters)
    # The eigenvectors of the noise, measured against the standard errors, hold its worst direction.
    root = np.linalg.cholesky(information)
    noisiest = np.linalg.eigh(root.T @ mc_covariance @ root)[1].T @ root.T
    worst_errors, worst_variance_errors = errors(in_std_errors(noisiest))
    shifts = _one_stay(run, covariance @ parameters)
    return Estimate(
        run,
        theta,
        covariance,
        mc_covariance,
        run.r_hat(),
        last_step=float(np.sqrt((theta - run.psi) @ information @ (theta - run.psi))),
        error_share=float(mc_errors.max()),
        std_error_error=float(variance_errors.max() / 2),  # a root halves a relative error
        worst_share=float(worst_errors.max()),
        worst_variance_error=float(worst_variance_errors.max()),
        stay_shift=float(shifts.max()),
        stay_weight=float((shifts / np.maximum(mc_errors, 1e-12)).max()),
    )


def _solve(chains: Chains, run: Run) -> tuple[Array, Array, Array]:
    """By Newton's method: the root, each record's share of the weight there, and its noise."""
    model = chains.model
    theta = run.psi
    at_psi = model.log_f(run.psi, run.statistics)[0]
    for _ in range(MAX_STEPS):
        scores = chains.scores(theta, run.statistics)
        _, shares = normalise(model.log_f(theta, run.statistics)[0] - at_psi)
        _, information = weighted_moments(shares, scores)
        bending = _bending(chains, theta, shares @ run.statistics, invert(information))
        # Each row is one record's say on the step, and their mean is the step.
        says = -shares[:, None] * shares.size * scores @ invert(information + bending)
        step, mc_covariance = run.average(says)
        theta = theta + step
        if (theta - run.psi) @ information @ (theta - run.psi) > REACH**2 or not model.contains(
            theta
        ):
            break
        # Stop when the step is a hundredth of the Monte Carlo error.
        if step @ information @ step < 1e-4 * np.trace(information @ mc_covariance) + 1e-18:
            return theta, shares, mc_covariance
    raise Breakdown("the maximum is beyond the reach of this run")


def _bending(chains: Chains, theta: Array, mean: Array, covariance: Array) -> Array:
    """Observed less expected information, by central differences; zero unless θ is curved.

    Newton's step and its noise depend on the real slope of the score, which is the observed one.
    """
    columns = []
    for nudge in np.diag(1e-5 * np.sqrt(covariance.diagonal())):
        [above] = chains.scores(theta + nudge, mean[None])
        [below] = chains.scores(theta - nudge, mean[None])
        columns.append((above - below) / (2 * nudge.max()))
    return np.array(columns)


def _one_stay(run: Run, directions: Array) -> Array:
    """How far one stay in a rare phase would move the mean of the scores, in each direction.

    A run can look flawless because no chain entered such a phase. But a chain that *started* in
    it shows how long a stay lasts. Leaving a phase is a matter of chance, so the burn-ins of
    chains from that start differ by about one stay. Chains that merely start far out do not
    differ: they all come in alike. With one chain from each start, as under a small budget, there
    is nothing to compare, and this check is not made.
    """
    replicates = run.chains // run.starts
    if replicates < 2 or run.memory <= CHANCE_MEMORY:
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
