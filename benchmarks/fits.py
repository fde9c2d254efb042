"""Whole default fits, each as a number of the plain loop's sweeps of as many sites."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from scipy import sparse, spatial
from scipy.special import expit

import mcml_core as mc
from benchmarks.patchy import named_maps
from benchmarks.plain import lean_sweeps
from benchmarks.report import Row, in_new_process, median, paired_times
from mcml_core.inputs.arrays import Array

Problem = tuple[Any, Array]
#: Only the sampling is shared between workers, so two are never twice as fast.
TWO_WORKERS = 1.3


def simulated(side: int, theta: list[float], coding: str = "01") -> Problem:
    """Data drawn at θ. Any coefficients between the first and last have normal covariates."""
    rng = np.random.default_rng(0)
    covariates = {f"x{k}": rng.normal(size=(side, side)) for k in range(len(theta) - 2)}
    model = mc.Autologistic.lattice((side, side), covariates, coding=coding)
    return model, mc.gibbs(model, theta, 1, 200, rng, cluster_moves=True).state


def two_phases() -> Problem:
    y = named_maps()["two phases"]
    return mc.Autologistic.lattice(y.shape), y


def counties() -> Problem:
    folder: Any = files("mcml_core") / "data"
    data = mc.read_sites(
        folder / "turnout.csv",
        "turnout",
        ["college", "owners", "income"],
        binary=False,
        graph=folder / "turnout.gal",
        site="county",
    )
    return data.model(), data.y


#: Each problem, and the most plain sweeps that it may cost: about twice what it does.
PROBLEMS: dict[str, tuple[Callable[[], Problem], float]] = {
    "316×316, two covariates": (partial(simulated, 316, [-1.2, 0.5, -0.3, 0.75]), 1e4),
    "316×316, ten covariates": (partial(simulated, 316, [-1.2, *[0.1] * 10, 0.75]), 2e4),
    "100×100, ±1, (0, 0.4)": (partial(simulated, 100, [0, 0.4], "pm1"), 1e5),
    "100×100, ±1, (0, 0.44)": (partial(simulated, 100, [0, 0.44], "pm1"), 1.5e5),
    "two phases, 0/1": (two_phases, 4e6),
    "counties, autonormal": (counties, 8e5),
}


def plain_update() -> float:
    """The seconds that the plain loop takes for one site."""
    grid, table = np.zeros((130, 130), np.int8), expit(-0.46 + 0.43 * np.arange(5))
    sweeps = partial(lean_sweeps, grid, table, 500, np.random.default_rng(0))
    return median(paired_times({"plain": sweeps}, rounds=9)["plain"]) / (500 * 128**2)


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def whole_fits() -> Iterator[Row]:
    fit = partial(mc.fit, rng=0, progress=False)
    fit(*simulated(12, [0, 0.3], "pm1"))  # compile the kernels, or load them
    mc.gibbs(counties()[0], [0, 0, 0, 0, 0.1, 1], 1)
    for label, (make, most) in PROBLEMS.items():
        model, y = make()
        result, seconds = timed(fit, model, y)
        is_good = result.converged and result.likelihood_doubt is None
        yield Row(f"{label}: converged, with a good log-likelihood", is_good, at_least=1)
        yield Row(f"{label}: seconds", seconds)
        yield Row(f"{label}: plain sweeps", seconds / plain_update() / y.size, at_most=most)
        if label.startswith("316"):
            times = paired_times({f"{k}": partial(fit, model, y, workers=k) for k in (1, 2)}, 5)
            speed = median(times["1"] / times["2"])
            yield Row(f"{label}: times as fast on two workers", speed, TWO_WORKERS)


def near_the_transition() -> Iterator[Row]:
    """Here the work varies with the seed, so each round has another."""
    model, y = simulated(316, [0, 0.4], "pm1")
    seconds, plain, is_good = [], [], True
    for seed in range(3):
        fit = partial(timed, mc.fit, model, y, rng=seed, progress=False)
        runs = fit(), fit(workers=2), fit(log_likelihood=False)
        first = runs[0][0]
        is_good &= first.converged and first.likelihood_doubt is None
        is_good &= all(np.array_equal(result.theta, first.theta) for result, _ in runs)
        seconds.append([taken for _, taken in runs])
        plain.append(plain_update() * y.size)
    whole, on_two, alone = np.transpose(seconds)
    label = "316×316, ±1, (0, 0.4)"
    yield Row(f"{label}: a good fit, and one estimate in all three ways", is_good, at_least=1)
    yield Row(f"{label}: seconds", median(whole))
    yield Row(f"{label}: plain sweeps", median(whole / plain), at_most=4e4)
    yield Row(f"{label}: times as fast on two workers", median(whole / on_two), TWO_WORKERS)
    yield Row(f"{label}: plain sweeps with no log-likelihood", median(alone / plain))
    yield Row(f"{label}: times as fast with no log-likelihood", median(whole / alone), at_least=2)


def with_a_factor(levels: int) -> Problem:
    """4,900 sites, dealt at random into levels of equal size."""
    rng = np.random.default_rng(0)
    plots = rng.permutation(np.arange(4900) % levels).reshape(70, 70)
    model = mc.Autologistic.lattice(plots.shape, {"plot": np.char.add("p", plots.astype(str))})
    theta = np.r_[-0.8, rng.normal(0, 0.3, levels - 1), 0.4]
    return model, mc.gibbs(model, theta, 200, rng=rng).state


def fit_a_factor(levels: int) -> bool:
    result = mc.fit(*with_a_factor(levels), rng=0, progress=False)
    return result.converged and result.likelihood_doubt is None


def many_levels() -> Iterator[Row]:
    fit = partial(mc.fit, rng=0, progress=False)
    times = paired_times({f"{k}": partial(fit, *with_a_factor(k)) for k in (20, 200)}, rounds=3)
    is_good, megabytes = in_new_process(fit_a_factor, 200)
    label = "a factor of 200 levels"
    yield Row(f"{label}: converged, with a good log-likelihood", is_good, at_least=1)
    yield Row(f"{label}: seconds", median(times["200"]))
    yield Row(f"{label}: times as long as with 20", median(times["200"] / times["20"]), at_most=30)
    yield Row(f"{label}: peak MB", megabytes, at_most=600)


def exact_fits() -> Iterator[Row]:
    mc.exact_mle(*counties())
    model, y = counties()
    _, seconds = timed(mc.exact_mle, model, y)
    _, dense = timed(np.linalg.eigvalsh, model._sites.adjacency.toarray())
    yield Row("counties, exact: seconds", seconds)
    yield Row("counties, exact: times as fast as finding all eigenvalues", dense / seconds, 5)

    rng, size = np.random.default_rng(0), 100_000
    corners = spatial.Delaunay(rng.random((size, 2))).simplices
    ends = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    edges = sparse.csr_array((np.ones(corners.size), ends), (size, size))
    adjacency = edges + edges.T > 0
    model = mc.Autonormal(adjacency)
    theta = [0, 0.99 * model.association_limits[1], 1]
    y = mc.gibbs(model, theta, 1, rng=rng, cluster_moves=True).state
    result, seconds = timed(mc.exact_mle, mc.Autonormal(adjacency), y)
    label = "100,000 triangulated sites, exact"
    yield Row(f"{label}: converged", result.converged, at_least=1)
    yield Row(f"{label}: seconds", seconds)
    yield Row(f"{label}: plain sweeps", seconds / plain_update() / size, at_most=1e5)


def measure() -> Iterator[Row]:
    yield from whole_fits()
    yield from near_the_transition()
    yield from many_levels()
    yield from exact_fits()
