"""What unobserved sites do to the information.

Each run then has a companion conditional on the observed sites. The gradient of ℓ is the
difference of their means, and the observed information the difference of their covariances. That
can be nearly singular, or not positive at all, and it is noisier than either.
"""

import numpy as np
from scipy.linalg import eigh

from mcml_core.inputs.arrays import Array
from mcml_core.newton import invert_or_infinite
from mcml_core.toolkit.fitting.score_equation import Estimate
from mcml_core.toolkit.missing.identification import least_share

#: Of the information that complete data would have. To measure a share of this size to the 6%
#: that a standard error needs takes about three million records, which is near all that we allow.
LEAST_SHARE = 0.02
#: A share measured from n independent records has an error of about 2/√n. This is twice that.
NOISE = 4
#: A share that no run could measure. Newton's method, if it runs away, ends far below this.
VANISHED = 1e-4


def regularised_information(complete: Array, missing: Array, records: int) -> Array:
    """The observed information, made safe for a step: in no direction within its noise of zero."""
    lost, directions = eigh(missing, complete)
    shares = np.clip(np.abs(1 - lost), min(NOISE / np.sqrt(records), 1), 1)
    axes = complete @ directions
    return (axes * shares) @ axes.T


def is_flat(estimate: Estimate) -> bool:
    """Is there a direction in which ℓ clearly has next to no slope, and next to no curvature?"""
    run = estimate.run
    if run.conditional is None or not run.has_mixed:
        return False
    (free, complete), (conditional, missing) = run.moments(), run.conditional.moments()
    if invert_or_infinite(complete)[1]:  # a statistic never varies; does it agree with the data?
        sizes = np.linalg.eigvalsh(
            complete + missing + np.outer(free - conditional, free - conditional)
        )
        return bool(sizes[0] <= 1e-13 * sizes[-1])
    if np.isfinite(estimate.last_step) and _has_run_away(estimate, complete):
        return True
    lost, directions = eigh(missing, complete)
    worst = directions[:, np.argmin(np.abs(1 - lost))]
    variance = 0.0
    for part, mean in (run, free), (run.conditional, conditional):
        squares = ((part.kept_scores - mean) @ worst) ** 2
        variance += part.average(squares[:, None], corrected=False)[1].item()
    share = np.abs(1 - lost).min() + 3 * np.sqrt(variance)
    return bool(max(share, abs((free - conditional) @ worst)) < LEAST_SHARE)


def _has_run_away(estimate: Estimate, complete: Array) -> bool:
    """Did reweighting go on until the information vanished, because there is no maximum?"""
    return least_share(np.linalg.inv(estimate.covariance), complete) < VANISHED
