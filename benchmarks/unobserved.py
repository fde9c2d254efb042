"""`fit` with 30% of the sites unobserved: its cost, and whether its error bars are honest."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import mcml_core as mc
from benchmarks.accuracy import coverage_of
from benchmarks.fits import Problem, simulated, timed
from benchmarks.report import Row
from mcml_core import paper
from mcml_core.inputs.arrays import Array

SHARE = 0.3
#: A fit's cost is random, so each ratio is of the total time over so many seeds.
SEEDS = 5
PROBLEMS: dict[str, Callable[[], Problem]] = {
    "15×15": lambda: (mc.Autologistic.lattice((15, 15)), paper.lattice(15)),
    "40×40": partial(simulated, 40, [-1.2, 0.5]),
    "100×100, two covariates": partial(simulated, 100, [-1.2, 0.5, -0.3, 0.75]),
    "100×100, ±1, (0, 0.3)": partial(simulated, 100, [0, 0.3], "pm1"),
    "100×100, ±1, (0, 0.4)": partial(simulated, 100, [0, 0.4], "pm1"),
    "316×316, two covariates": partial(simulated, 316, [-1.2, 0.5, -0.3, 0.75]),
}


def with_gaps(y: Array) -> Array:
    return np.where(np.random.default_rng(1).random(y.shape) < SHARE, np.nan, y)


def costs() -> Iterator[Row]:
    fit = partial(mc.fit, progress=False)
    fit(*simulated(12, [0, 0.4], "pm1"), rng=0)  # compile the kernels, or load them
    for label, make in PROBLEMS.items():
        model, y = make()
        complete = partly = 0.0
        is_good = True
        for seed in range(SEEDS):
            complete += timed(fit, model, y, rng=seed)[1]
            result, seconds = timed(fit, model, with_gaps(y), rng=seed)
            partly += seconds
            is_good &= result.converged and result.likelihood_doubt is None
        yield Row(f"{label}: converged, with a good log-likelihood", is_good, at_least=1)
        yield Row(f"{label}: times as slow as the complete fit", partly / complete, at_most=3)


def coverage() -> Iterator[Row]:
    problems = {
        "plain": (mc.Autologistic.lattice((10, 10)), paper.lattice(10)),
        "covariates, ±1": simulated(14, [-0.1, 0.3, -0.2, 0.25], "pm1"),
    }
    for label, (model, y) in problems.items():
        yield from coverage_of(label, mc.exact_mle(model, with_gaps(y)))


def measure() -> Iterator[Row]:
    yield from costs()
    yield from coverage()
