"""`fit` beside the paper's algorithms at equal cost, and whether its error bars are honest."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import mcml_core as mc
from benchmarks.report import Row
from mcml_core import paper


def shortfalls() -> Iterator[Row]:
    for size, target in [(10, 30), (15, 100)]:
        experiment, best = paper.experiment(size), paper.solved(size)
        budget = experiment.benchmark["burn_in"] + experiment.benchmark["draws"]
        runs = paper.run_study([experiment], paper.SEED, workers=-1, progress=False)
        theirs = runs[runs.start != "zero"].groupby("algorithm").shortfall.median().min()
        task = partial(mc.fit, best.model, best.y, (0, 0), budget, progress=False)
        fits = mc.study(task, experiment.runs, paper.SEED, workers=-1, progress=False)
        values = [
            mc.exact_log_likelihood(best.model, best.y, theta)
            for theta in fits[list(best.names)].to_numpy()
        ]
        ours = float(np.median(best.log_likelihood - np.array(values)))
        yield Row(f"d = {size}: median shortfall, the paper's better algorithm", theirs)
        yield Row(f"d = {size}: median shortfall, fit from (0, 0)", ours)
        yield Row(f"d = {size}: times smaller", theirs / ours, at_least=target)


def coverage() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    covariates = {"noise": rng.normal(size=(10, 30)), "trend": np.indices((10, 30))[1] / 30}
    regression = mc.Autologistic.lattice((10, 30), covariates)
    y = mc.gibbs(regression, [-1.8, 0.5, 0.8, 0.7], 1000, rng=rng).state
    for label, best in [("plain", paper.solved(10)), ("covariates", mc.exact_mle(regression, y))]:
        yield from coverage_of(label, best)
    strip = mc.Autologistic.lattice((12, 420), coding="pm1")
    y = mc.gibbs(strip, [0, 0.4], 1, 200, rng, cluster_moves=True).state
    yield from coverage_of("large and sticky", mc.exact_mle(strip, y))


def coverage_of(label: str, best: mc.Result) -> Iterator[Row]:
    """How often the Monte Carlo intervals of `fit` hold this exact result."""
    table = mc.study(partial(_covers, best), 400, paper.SEED, workers=-1, progress=False)
    for name in best.names:
        yield Row(f"{label}: coverage of {name}, per cent", 100 * table[name].mean(), 92, 98)
    yield Row(f"{label}: coverage of the log-likelihood, per cent", 100 * table.value.mean())


def _covers(best: mc.Result, rng: np.random.Generator) -> dict[str, bool]:
    result = mc.fit(best.model, best.y, rng=rng, progress=False)
    inside = np.abs(result.theta - best.theta) <= 1.96 * result.mc_error
    value = abs(result.log_likelihood - best.log_likelihood) <= 1.96 * result.log_likelihood_error
    return dict(zip(best.names, inside, strict=True), value=value)


def measure() -> Iterator[Row]:
    yield from shortfalls()
    yield from coverage()
