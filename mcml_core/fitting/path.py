"""The log-likelihood itself, by path sampling (Gelman and Meng, 1998).

Along the line θ(s) from a point where c is known to the estimate, the slope of ℓ is
(θ(1) − θ(0))·(t(y_obs) − E t), a mean that a chain can estimate. We integrate it by Simpson's
rule, adding nodes where the slope bends and sweeps where it is noisy.
"""

from collections import defaultdict

import numpy as np

from mcml_core.arrays import Array
from mcml_core.fitting.runs import Sampler

NODE_SWEEPS = 300
FIRST_PASS = 12 * NODE_SWEEPS  # nine nodes, and a little to spare
FEWEST_NODE_SWEEPS = 48  # a shorter run is too short even to tell its own error
SIMPSON = np.array([1, 4, 2, 4, 1]) / 12
SIMPSON_LESS_COARSER = np.array([-1, 4, -6, 4, -1]) / 12


def leeway(gain: float) -> float:
    """The factor by which to relax a target: the error grows as the root of the gain in ℓ."""
    return max(1.0, float(np.sqrt(abs(gain) / 500)))


def likelihood_gain(
    sampler: Sampler, base: Array, theta: Array, sweeps: int, target: float
) -> tuple[float, float]:
    """ℓ(θ) − ℓ(base) and its error. It stops at an error below ``target``, or after ``sweeps``."""
    end = sampler.spent + sweeps
    length = min(NODE_SWEEPS, sweeps // 12)
    # For each node: its sweeps n, and the sums over its runs of n·slope and n²·variance.
    totals: dict[float, Array] = defaultdict(lambda: np.zeros(3))

    def measure(s: float, count: int) -> None:
        left = end - sampler.spent
        count = left if left < count + length else count
        psi = base + s * (theta - base)
        # Chains stuck in different phases disagree, which shows as noise and earns more sweeps.
        wary = sampler.model.is_sticky(psi) and length >= FEWEST_NODE_SWEEPS
        run = sampler.run(psi, count, sampler.dispersed[: None if wary else 1], burn_in=0.25)
        slope, variance = run.average(sampler.scores(run.psi, run) @ (base - theta)[:, None])
        if count >= 3 * totals[s][0]:  # the shorter runs add little but their burn-in's bias
            totals[s][:] = 0
        totals[s] += count, count * slope.item(), count**2 * variance.item()

    panels = [np.linspace(0, 0.5, 5), np.linspace(0.5, 1, 5)]
    while True:
        weights: dict[float, float] = defaultdict(float)
        bends = []  # each panel's squared error of quadrature, beyond what noise would explain
        for panel in panels:
            for s, weight in zip(panel, SIMPSON * np.ptp(panel), strict=True):
                weights[s] += weight
                if s not in totals:
                    measure(s, length)
            count, slopes, variances = np.array([totals[s] for s in panel]).T
            change = SIMPSON_LESS_COARSER * np.ptp(panel) / count
            bends.append(max((change @ slopes) ** 2 - 2 * change**2 @ variances, 0) / 4)
        count, slopes, variances = np.array([totals[s] for s in weights]).T
        scaled = np.array(list(weights.values())) / count
        noise = scaled**2 * variances
        error = float(np.sqrt(noise.sum() + sum(bends)))
        left = end - sampler.spent
        if error < target * leeway(scaled @ slopes) or left == 0:
            return float(scaled @ slopes), error if length >= FEWEST_NODE_SWEEPS else np.inf
        if sum(bends) > noise.sum() / 4 and left >= 5 * length:
            panel = panels.pop(int(np.argmax(bends)))
            panels += [np.linspace(panel[0], panel[2], 5), np.linspace(panel[2], panel[4], 5)]
        else:
            node = np.argmax(noise / count)
            measure(list(weights)[node], int(3 * count[node]))
