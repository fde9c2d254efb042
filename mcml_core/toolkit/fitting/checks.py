"""When an estimate is good enough; and, if it is not, what would help.

A strongly associated field can have several modes, or phases, such as nearly empty and nearly full.
A chain seldom passes between them, so an error can rest on a few visits to a rare mode.

`required_growth` holds what a fit aims for. `convergence_doubt` is a little more lenient, and holds
what it must have: standard errors that are roughly right, and no single visit that could matter.
"""

import math

import numpy as np

from mcml_core.newton import STILL_RISING
from mcml_core.toolkit.fitting.missing_information import LEAST_SHARE
from mcml_core.toolkit.fitting.score_equation import Estimate
from mcml_core.toolkit.missing.identification import FLAT, UNIDENTIFIED

#: In standard errors. Reweighting a run by so much keeps three quarters of its effective size.
NEAR = 0.5
#: The starts' means then differ by a third of a standard deviation.
MAX_R_HAT = 1.05
#: If just one chain changes its mode during a run, R-hat falls to about 5.
STUCK_R_HAT = 10
STUCK_RECORDS = 1000
#: In the noisiest combination of parameters. It asks for 1/0.12² = 70 independent records.
MAX_WORST_SHARE = 0.12
#: Likewise. The lengths of visits are exponential, so their total is uncertain by √(2/visits).
#: So if a rare mode makes most of the variance, this asks for 2/0.35² = 16 visits to it.
MAX_WORST_VARIANCE_ERROR = 0.35
#: A standard error is quoted to two digits.
WANTED_STD_ERROR_ERROR = 0.03
#: If visits make all the Monte Carlo error, this asks for 1/(2 × 0.16²) = 20 of them. If the run
#: saw none, it makes any that were missed too few to matter.
WANTED_RARE_MODE_SENSITIVITY = 0.16
#: In tolerances. Two visits more or fewer would then move the estimate by no more than one.
MAX_RARE_MODE_SHIFT = 0.5
#: Beyond this the Monte Carlo error would lengthen a confidence interval by over 3%.
MAX_TOLERANCE = 0.25


def chains_agree(estimate: Estimate) -> bool:
    return estimate.run.has_mixed and estimate.r_hat <= MAX_R_HAT


def is_stuck(estimate: Estimate) -> bool:
    """Have the chains kept so far apart, for so long, that no run within reach would join them?"""
    return estimate.run.records >= STUCK_RECORDS and STUCK_R_HAT < estimate.r_hat < np.inf


def is_reliable(estimate: Estimate) -> bool:
    """Can the run's own account of its errors be believed?"""
    return chains_agree(estimate) and estimate.last_step <= NEAR


def required_growth(estimate: Estimate, tolerance: float) -> float:
    """How many times longer a reliable run would have to be, to meet every aim."""
    worst = max(
        estimate.error_share / tolerance,
        estimate.std_error_error / WANTED_STD_ERROR_ERROR,
        estimate.worst_share / max(MAX_WORST_SHARE, tolerance),
        estimate.worst_variance_error / MAX_WORST_VARIANCE_ERROR,
        estimate.rare_mode_sensitivity / WANTED_RARE_MODE_SENSITIVITY,
    )
    return worst * worst  # a power would raise an error on overflow


def convergence_doubt(estimate: Estimate, tolerance: float, sweeps: int) -> str | None:
    """Why the estimate cannot be trusted after so many sweeps, and what to try; or None."""
    doubt = _failed_check(estimate, tolerance, sweeps)
    if doubt and estimate.redundancy and not estimate.is_at_boundary:
        return (
            "the data do not identify the parameters: in nearly every state that the chains "
            f"visit, {estimate.redundancy[0]}, so the log-likelihood is flat in that direction. "
            "Drop a term, or add data."
        )
    return doubt


def _failed_check(estimate: Estimate, tolerance: float, sweeps: int) -> str | None:
    if estimate.is_at_boundary:
        return (
            f"{STILL_RISING}. Widen the space, or fix that parameter at its limit and fit the "
            "others."
        )
    if estimate.is_flat:
        return UNIDENTIFIED.format(
            f"{FLAT}, or has under {LEAST_SHARE:.0%} of the curvature that complete data would give"
        )
    if not chains_agree(estimate):
        sign = f"R-hat {estimate.r_hat:.2f}"
        if estimate.r_hat <= MAX_R_HAT:
            sign = "one kept apart for over half of the run"
        return (
            f"chains from different starts disagree ({sign}), so they are stuck or too short. "
            f"Give it {_more(sweeps, 10)}. If they are stuck in different phases, a covariate "
            "that explains the large patches may remove the phases."
        )
    if estimate.last_step > NEAR:
        return (
            f"it did not reach the maximum. Give it start=result.theta, or {_more(sweeps, 4)}."
            + (
                " Or the observed sites may be too few to identify one."
                if estimate.run.conditional
                else ""
            )
        )
    if estimate.error_share > tolerance:
        excess = min(estimate.error_share / tolerance, 1e6)
        # Both pieces of advice leave a fifth to spare in the error.
        accepted = math.ceil(100 * 1.2 * estimate.error_share) / 100
        return (
            f"the Monte Carlo error is {estimate.error_share:.1%} of the standard error, above "
            f"the tolerance of {tolerance:.1%}. Give it {_more(sweeps, (1.2 * excess) ** 2)}"
            + (f", or accept tolerance={accepted}." if accepted <= MAX_TOLERANCE else ".")
        )
    if (
        estimate.worst_share > max(MAX_WORST_SHARE, tolerance)
        or estimate.worst_variance_error > MAX_WORST_VARIANCE_ERROR
        or estimate.rare_mode_shift > MAX_RARE_MODE_SHIFT * tolerance
    ):
        return (
            f"the errors rest on a few rare excursions of the chains. Give it {_more(sweeps, 10)}."
        )
    return None


def _more(sweeps: int, factor: float) -> str:
    wanted = sweeps * factor
    unit = 10 ** int(np.log10(wanted))
    return f"more sweeps (about {math.ceil(wanted / unit) * unit:,})"
