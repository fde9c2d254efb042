"""The gain in log-likelihood along a line, from runs at some points of it.

Put θ(s) = base + s·(end − base). Between two neighbouring runs the gain can be had in two ways.

- If their samples overlap, reweight each towards the other (*bridge sampling*; Bennett, 1976).
  That is right however sharply the slope of ℓ bends between them, as it does where a second
  phase sets in.
- If not, integrate the slope, which each run estimates at its own point (*path sampling*; Gelman
  and Meng, 1998). On a large lattice that needs far fewer runs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.weights import normalise
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.runs import Run

#: Equal samples overlap by a half. Normal ones overlap by this if they are 2.2 standard
#: deviations apart.
LEAST_OVERLAP = 0.2
#: The slope is integrated as a polynomial of this degree. One of the next degree tests it.
DEGREE = 5
#: In widths of the gap, from its middle. A run beyond this soon counts for nothing.
NEARBY = 1.5


@dataclass(frozen=True)
class Gain:
    """ℓ(θ) − ℓ(base), and where its error comes from."""

    value: float
    noise: Array  # the variance that each run adds
    bends: Array  # for each gap between runs, the squared error of the polynomial
    overlaps: Array  # for each gap, of the runs at its ends

    @property
    def error(self) -> float:
        return float(np.sqrt(self.noise.sum() + self.bends.sum()))

    def __sub__(self, other: "Gain") -> "Gain":
        """For independent runs at the same places."""
        return Gain(
            value=self.value - other.value,
            noise=self.noise + other.noise,
            bends=self.bends + other.bends,
            overlaps=np.minimum(self.overlaps, other.overlaps),
        )


def gain_along(chains: Chains, places: Array, runs: list[Run], theta: Array) -> Gain:
    """The gain from the first run's ψ to a θ near the last's. ``places`` are the runs' s."""
    backwards = runs[0].psi - runs[-1].psi
    slopes = [chains.scores(run.psi, run.statistics) @ backwards for run in runs]
    averages = [run.average(slope[:, None]) for run, slope in zip(runs, slopes, strict=True)]
    means = np.array([mean.item() for mean, _ in averages])
    variances = np.array([variance.item() for _, variance in averages])

    # The gain is a constant plus a mean over each run. Collect each run's terms, gap by gap.
    value = 0.0
    terms = [np.zeros_like(slope) for slope in slopes]
    weights = np.zeros(len(runs))  # of their slopes
    bends = np.zeros(len(runs) - 1)
    overlaps = np.zeros(len(runs) - 1)
    for gap in range(len(runs) - 1):
        constant, below, above, overlaps[gap] = _bridge(chains, runs[gap], runs[gap + 1])
        if overlaps[gap] >= LEAST_OVERLAP:
            value += constant
            terms[gap] += below
            terms[gap + 1] += above
        else:
            rule = _quadrature(places, gap, DEGREE)
            weights += rule
            change = _quadrature(places, gap, DEGREE + 1) - rule
            # Only a change beyond two of its own Monte Carlo errors is evidence of a bend.
            bends[gap] = max((change @ means) ** 2 - 4 * change**2 @ variances, 0)

    # The last step, from ψ to θ, is short enough for plain reweighting.
    log_total, shares = normalise(_log_ratio(chains, runs[-1].statistics, runs[-1].psi, theta))
    value -= log_total - np.log(shares.size)
    terms[-1] += 1 - shares * shares.size

    for term, weight, slope in zip(terms, weights, slopes, strict=True):
        term += weight * slope
    averages = [run.average(term[:, None]) for run, term in zip(runs, terms, strict=True)]
    value += sum(mean.item() for mean, _ in averages)
    return Gain(value, np.array([variance.item() for _, variance in averages]), bends, overlaps)


def _bridge(chains: Chains, lower: Run, upper: Run) -> tuple[float, Array, Array, float]:
    """The gain between two runs as a constant and terms to average over each; and their overlap.

    Let u be the `_log_ratio` from the lower ψ to the upper. For any number g, the gain is
    g + log E_upper expit(−u − g) − log E_lower expit(u + g). The noise is least when g is near the
    gain, and then the two means are equal: they are the overlap.
    """
    u_lower = _log_ratio(chains, lower.statistics, lower.psi, upper.psi)
    u_upper = _log_ratio(chains, upper.statistics, lower.psi, upper.psi)
    gain = -(u_lower.mean() + u_upper.mean()) / 2
    for _ in range(3):  # each round takes the last one's gain for g
        up, down = expit(u_lower + gain), expit(-u_upper - gain)
        overlap = np.sqrt(up.mean() * down.mean())
        if not overlap > 1e-6:
            return 0.0, up, down, 0.0
        gain += np.log(down.mean() / up.mean())
    # To first order, the error of a mean's logarithm is the mean's relative error.
    return float(gain), 1 - up / up.mean(), down / down.mean() - 1, float(overlap)


def _log_ratio(chains: Chains, statistics: Array, start: Array, end: Array) -> Array:
    """How much more log f rises at each record than at the data, as θ goes from start to end."""
    points = np.vstack([statistics, chains.observed])
    rise = chains.model.log_f(end, points)[0] - chains.model.log_f(start, points)[0]
    return rise[:-1] - rise[-1]


def _quadrature(places: Array, gap: int, degree: int) -> Array:
    """Weights that integrate, over one gap, a polynomial fitted to the runs around it.

    To pass it through runs that are close together would magnify their noise. So it is fitted by
    least squares, in which a run counts for less the more the polynomial could be off there.
    """
    width = places[gap + 1] - places[gap]
    x = (places - places[gap]) / width - 0.5
    trust = 1 / np.hypot(1, (x / NEARBY) ** (degree + 1))
    fitting = np.linalg.pinv(trust[:, None] * np.vander(x, degree + 1, increasing=True)) * trust
    powers = np.arange(1, degree + 2)
    integrals = (0.5**powers - (-0.5) ** powers) / powers
    return width * integrals @ fitting
