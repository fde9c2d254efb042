"""Turn one long run near the maximum into an estimate, and judge it."""

from dataclasses import dataclass

import numpy as np

from mcml_core.arrays import Array
from mcml_core.fitting.runs import Run, Sampler, regress
from mcml_core.kernels.weights import normalise, weighted_moments
from mcml_core.newton import Breakdown, invert

NEAR = 0.5  # standard errors from the maximum, within which a run is close enough
MAX_R_HAT = 1.05
MAX_WORST_SHARE = 0.12
MAX_WORST_VARIANCE_ERROR = 0.35
WANTED_STD_ERROR_ERROR = 0.03


@dataclass(frozen=True)
class Estimate:
    """The root of the corrected score. What the run could not determine is infinite."""

    theta: Array
    covariance: Array
    mc_covariance: Array
    r_hat: float  # near 1 if the chains agree
    last_step: float = np.inf  # from ψ to θ, in standard errors
    error_share: float = np.inf  # Monte Carlo error over standard error, for the worst parameter
    std_error_error: float = np.inf  # the standard errors' own relative error
    # Rare visits to another phase show in one combination of the parameters long before they
    # show in any one of them, so these two look in every direction.
    worst_share: float = np.inf
    worst_variance_error: float = np.inf

    def shortage(self, tolerance: float) -> float:
        """How many times longer a run would have to be to settle everything."""
        ratios = (
            self.error_share / tolerance,
            self.std_error_error / WANTED_STD_ERROR_ERROR,
            self.worst_share / max(MAX_WORST_SHARE, tolerance),
            self.worst_variance_error / MAX_WORST_VARIANCE_ERROR,
        )
        return max(ratios) * max(ratios)  # a power would raise an error on overflow

    def doubt(self, tolerance: float) -> str | None:
        """Why the estimate cannot be trusted, and what to try; or None."""
        if self.r_hat > MAX_R_HAT:
            return (
                f"chains from different starts disagree (R-hat {self.r_hat:.2f}), so they are "
                "stuck or too short. Give it more sweeps, or a kernel that moves between phases."
            )
        if self.last_step > NEAR:
            return "it did not reach the maximum. Give it more sweeps, or restart from here."
        if self.error_share > tolerance:
            return (
                f"the Monte Carlo error is {self.error_share:.1%} of the standard error, above "
                f"the tolerance of {tolerance:.1%}. Give it more sweeps."
            )
        if (
            self.worst_share > max(MAX_WORST_SHARE, tolerance)
            or self.worst_variance_error > MAX_WORST_VARIANCE_ERROR
        ):
            return "the errors rest on a few rare excursions of the chains. Give it more sweeps."
        return None


def correct(sampler: Sampler, run: Run, units: Array) -> Estimate:
    """Solve E_θ t = t(y_obs), with the mean estimated by reweighting and control variates.

    The rows of ``units`` are the combinations of θ that the user will see as parameters.
    """
    model, theta = sampler.model, run.psi
    at_psi = model.log_f(run.psi, run.statistics)[0]
    r_hat = run.r_hat(sampler.scores(run.psi, run))
    try:
        for _ in range(30):
            scores = sampler.scores(theta, run)
            _, shares = normalise(model.log_f(theta, run.statistics)[0] - at_psi)
            mean, information = weighted_moments(shares, scores)
            covariance = invert(information)
            weights = shares[:, None] * shares.size
            # Each row is one sweep's say on the Newton step, and their mean is the step.
            bending = _bending(sampler, theta, shares @ run.statistics, covariance)
            step, mc_covariance = run.average(-weights * scores @ invert(information + bending))
            theta = theta + step
            last_step = float(np.sqrt((theta - run.psi) @ information @ (theta - run.psi)))
            if last_step > 1 or not model.contains(theta):
                raise Breakdown("the maximum is beyond the reach of this run")
            if step @ information @ step < 1e-4 * np.trace(information @ mc_covariance) + 1e-18:
                break
    except Breakdown:
        unknown = np.full((theta.size, theta.size), np.inf)
        return Estimate(run.psi, unknown, unknown, r_hat)

    def worst_errors(combinations: Array) -> tuple[float, float]:
        """The largest error share, and relative error of a variance, among these combinations."""
        unit = combinations.T / np.sqrt((combinations @ covariance @ combinations.T).diagonal())
        squares = run.batch_means(weights * ((scores - mean) @ (covariance @ unit)) ** 2)
        share = np.sqrt((unit.T @ mc_covariance @ unit).diagonal().max())
        variance_error = np.sqrt(regress(squares, run.controls[:, :0])[1].diagonal().max())
        return float(share), float(variance_error)

    share, variance_error = worst_errors(units)
    # The eigenvectors of the noise, measured against the standard errors, hold its worst direction.
    root = np.linalg.cholesky(information)
    noisiest = np.linalg.eigh(root.T @ mc_covariance @ root)[1].T @ root.T
    worst_share, worst_variance_error = worst_errors(noisiest)
    return Estimate(
        theta,
        covariance,
        mc_covariance,
        r_hat,
        last_step=last_step,
        error_share=share,
        std_error_error=variance_error / 2,
        worst_share=worst_share,
        worst_variance_error=worst_variance_error,
    )


def _bending(sampler: Sampler, theta: Array, mean: Array, covariance: Array) -> Array:
    """Observed less expected information, by central differences; zero unless θ is curved.

    Newton's step and its noise depend on the real slope of the score, which is the observed one.
    """
    points = np.array([mean, sampler.observed])
    columns = []
    for nudge in np.diag(1e-5 * np.sqrt(covariance.diagonal())):
        above, below = (sampler.model.log_f(theta + sign * nudge, points)[1] for sign in (1, -1))
        columns.append(np.subtract(*(above - below)) / (2 * nudge.max()))
    return np.array(columns)
