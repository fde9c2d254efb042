"""Are `fit`'s error bars honest on patchy maps with 0/1 coding? The exact method judges."""

import time
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter

import mcml_core as mc
from benchmarks.report import Row
from mcml_core.inputs.arrays import Array

SEEDS = {"corner patch": 400, "half field": 200, "two phases": 100}  # fewer for the dearer
MAPS = 200  # of each kind in the random family
KINDS = "blocks", "bands", "blobs"
ESTIMATES = "intercept", "association", "log-likelihood"


def named_maps() -> dict[str, Array]:
    rows, cols = np.indices((8, 8))
    text = (files("mcml_core") / "data" / "two_phases.csv").read_text(encoding="utf-8")
    return {
        "corner patch": (rows < 3) & (cols < 3),
        "half field": np.indices((10, 20))[1] < 10,
        "two phases": np.loadtxt(text.splitlines(), delimiter=","),
    }


def random_map(kind: str, rng: Generator) -> Array:
    """A few large patches, on a lattice narrow enough to solve. Half of the maps are speckled."""
    shape = int(rng.integers(6, 13)), int(rng.integers(10, 31))
    rows, cols = np.indices(shape)
    if kind == "blocks":
        y = np.zeros(shape, bool)
        for _ in range(rng.integers(1, 4)):
            top, left = rng.integers(shape)
            height, width = rng.integers(2, np.array(shape) // 2 + 2)
            y[top : top + height, left : left + width] = True
    elif kind == "bands":
        angle = rng.uniform(0, np.pi)
        across = rows * np.sin(angle) + cols * np.cos(angle)
        y = (across / rng.uniform(8, 30) + rng.random()) % 1 < rng.uniform(0.25, 0.75)
    else:
        field = gaussian_filter(rng.normal(size=shape), rng.uniform(1.5, 4))
        y = field > np.quantile(field, rng.uniform(0.2, 0.8))
    return y ^ (rng.random(shape) < rng.choice([0, 0.01]))


def judged(exact: mc.Result, rng: Generator) -> dict[str, Any]:
    """One default fit, and how many of its own Monte Carlo errors it is off by."""
    began = time.process_time()
    result = mc.fit(exact.model, exact.y, rng=rng, progress=False)
    misses = np.r_[result.theta - exact.theta, result.log_likelihood - exact.log_likelihood]
    errors = np.r_[result.mc_error, result.log_likelihood_error]
    return dict(zip(ESTIMATES, misses / errors, strict=True)) | {
        "converged": result.converged,
        "flagged": result.likelihood_doubt is not None,
        "seconds": time.process_time() - began,
    }


def judged_at_random(kind: str, rng: Generator) -> dict[str, Any]:
    """The same for a new map. One that has no maximum is drawn again."""
    while True:
        y = random_map(kind, rng)
        try:
            return judged(mc.exact_mle(mc.Autologistic.lattice(y.shape), y), rng)
        except mc.NoMaximumError:
            continue


def rows(label: str, table: Any, at_least: float, at_most: float | None) -> Iterator[Row]:
    """Every fit counts, converged or not."""
    for name in ESTIMATES:
        covered = 100 * (table[name].abs() <= 1.96).mean()
        yield Row(f"{label}: coverage of the {name}, per cent", covered, at_least, at_most)
    yield Row(
        f"{label}: largest miss, in stated errors", table[list(ESTIMATES)].abs().max(axis=None)
    )
    yield Row(f"{label}: converged, per cent", 100 * table.converged.mean())
    yield Row(f"{label}: log-likelihood flagged, per cent", 100 * table.flagged.mean(), at_most=1)
    yield Row(f"{label}: median seconds", table.seconds.median())


def measure(seed: int = 0) -> Iterator[Row]:
    for name, y in named_maps().items():
        exact = mc.exact_mle(mc.Autologistic.lattice(y.shape), y)
        yield from rows(
            name, mc.study(partial(judged, exact), SEEDS[name], seed, workers=-1), 90, None
        )
    tasks = {kind: partial(judged_at_random, kind) for kind in KINDS}
    yield from rows("random maps", mc.study(tasks, MAPS, seed, workers=-1), 92, 98)
