"""Does `fit` ever call a wrong answer converged? Random problems, judged by the exact method."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from scipy.special import logit

import mcml_core as mc
from benchmarks.report import Row

#: The range of the coupling on the ±1 scale, on which the square lattice orders beyond 0.44.
COUPLINGS = {
    "weak": (-0.2, 0.2),
    "attractive": (0.2, 0.42),
    "two-phase": (0.42, 0.65),
    "repulsive": (-0.42, -0.2),
    "strongly repulsive": (-0.7, -0.42),
    "rare": (0.0, 0.35),
}


def problem(rng: Generator, large: bool) -> tuple[mc.Autologistic, Any, dict[str, Any]]:
    """A model, data simulated from it, and labels for both."""
    rows = int(rng.integers(10, 14) if large else rng.integers(3, 10))
    cols = int(rng.integers(50, 70) if large else rng.integers(10, 40))
    kind, coding = str(rng.choice(list(COUPLINGS))), rng.choice(["01", "pm1"])
    mask = rng.random((rows, cols)) > rng.choice([0, 0, 0.05, 0.15])
    covariates = {}
    for k in range(rng.choice([0, 0, 1, 2])):
        field = gaussian_filter(rng.normal(size=(rows, cols)), rng.choice([0, 3]))
        covariates[f"x{k}"] = (field - field.mean()) / field.std()
    model = mc.Autologistic.lattice((rows, cols), covariates, mask, str(coding))

    coupling, slopes = rng.uniform(*COUPLINGS[kind]), rng.normal(0, 0.15, len(covariates))
    pull = rng.normal(0, 0.02 if coupling > 0.2 else 0.3)
    if kind == "rare":
        pull = logit(rng.uniform(0.02, 0.06)) / 2 + 4 * coupling
    theta = np.r_[pull, slopes, coupling]
    if coding == "01":  # the same conditional probabilities at a site with the mean degree
        degree = 4 * (1 - 1 / (2 * rows) - 1 / (2 * cols)) * mask.mean()
        theta = np.r_[2 * pull - 2 * degree * coupling, 2 * slopes, 4 * coupling]
    # Short runs from noise leave several domains, as a real field might; long ones do not.
    start = rng.integers(2, size=mask.shape)
    y = mc.gibbs(model, theta, int(rng.choice([30, 1000])), rng=rng, start=start).state
    return model, y, {"kind": kind, "coding": coding, "sites": mask.sum(), "p": theta.size}


def trial(large: bool, rng: Generator) -> dict[str, Any]:
    """Fit one problem that has a maximum. Those without one must be refused, and are counted."""
    refused = 0
    while True:
        model, y, labels = problem(rng, large)
        try:
            exact = mc.exact_mle(model, y)
            break
        except mc.NoMaximumError:
            refused += 1
    began = time.process_time()
    result = mc.fit(model, y, rng=rng, progress=False)
    return labels | {
        "refused": refused,
        "judged": exact.converged,
        "converged": result.converged,
        "off": np.abs((result.theta - exact.theta) / exact.std_error).max(),
        "log_off": abs(result.log_likelihood - exact.log_likelihood),
        "log_error": result.log_likelihood_error,
        "sweeps": result.sweeps,
        "seconds": time.process_time() - began,
        "reason": result.reason,
    }


def measure(seed: int = 0) -> Iterator[Row]:
    tasks = {"small": partial(trial, False), "large": partial(trial, True)}
    table = mc.study(tasks, 100, seed, workers=-1)
    good = table[table.converged]
    wrong = int(((good.off >= 0.1) | (good.log_off >= 0.3)).sum())
    if len(doubtful := table[~table.converged | ~table.judged]):
        print(doubtful.to_string())
    yield Row("problems that the exact method solved", table.judged.sum(), at_least=200)
    yield Row("fewest sites in the large half", table[table.task == "large"].sites.min(), 400)
    yield Row("data sets redrawn for having no maximum", table.refused.sum())
    yield Row("converged, per cent", 100 * table.converged.mean(), at_least=95)
    yield Row("converged yet wrong", wrong, at_most=0)
    yield Row("largest error if converged, in standard errors", good.off.max(), at_most=0.1)
    yield Row("largest log-likelihood error if converged", good.log_off.max(), at_most=0.3)
    yield Row("median seconds a fit", table.seconds.median())
    yield Row("most seconds a fit", table.seconds.max())
