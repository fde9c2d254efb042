"""Profile intervals and tests: are their Monte Carlo errors honest, and what do they cost?"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import mcml_core as mc
from benchmarks.fits import simulated
from benchmarks.patchy import KINDS, random_map
from benchmarks.report import Row, median, paired_times

MAPS = 300  # ordinary ones, and as many patchy ones


def ordinary_map(rng: Generator) -> Any:
    shape = int(rng.integers(6, 12)), int(rng.integers(10, 31))
    association = rng.uniform(-0.5, 1.2)
    theta = [rng.normal(-2 * association, 0.4), association]
    return mc.gibbs(mc.Autologistic.lattice(shape), theta, 200, rng=rng).state


def judged(is_patchy: bool, rng: Generator) -> dict[str, Any]:
    """For a new map, how many of their own errors the ends and two statistics are off by."""
    while True:
        y = random_map(str(rng.choice(KINDS)), rng) if is_patchy else ordinary_map(rng)
        plain = mc.Autologistic.lattice(y.shape)
        wider = mc.Autologistic.lattice(y.shape, {"noise": rng.normal(size=y.shape)})
        nested = [(plain, {"association": 0}), (plain, None), (wider, None)]
        try:
            exact = [mc.exact_mle(model, y, fixed=fixed) for model, fixed in nested]
            break
        except mc.NoMaximumError:
            continue
    fits = [mc.fit(model, y, fixed=fixed, rng=rng, progress=False) for model, fixed in nested]
    name = str(rng.choice(plain.names))
    ends, truth = (r[1].conf_int(0.05, "profile", name, rng).loc[name] for r in (fits, exact))
    tests = mc.compare(*fits, rng=rng)
    misses = (tests.statistic - mc.compare(*exact).statistic) / tests.statistic_error
    row = {side: (ends[side] - truth[side]) / ends[f"{side}_error"] for side in ("lower", "upper")}
    is_lost = np.isinf([ends.lower_error, ends.upper_error]).any()
    return row | {"association": misses[1], "noise": misses[2], "lost": is_lost}


def coverage(seed: int) -> Iterator[Row]:
    tasks = {"ordinary maps": partial(judged, False), "patchy maps": partial(judged, True)}
    for label, table in mc.study(tasks, MAPS, seed, workers=-1).groupby("task"):
        for what, columns in [
            ("interval ends", ["lower", "upper"]),
            ("the test of association", ["association"]),
            ("the test of a covariate", ["noise"]),
        ]:
            covered = 100 * (table[columns].abs() <= 1.96).to_numpy().mean()
            yield Row(f"{label}: coverage of {what}, per cent", covered, 92, 98)
        yield Row(f"{label}: intervals with an end not found, per cent", 100 * table.lost.mean())


def costs() -> Iterator[Row]:
    for theta, coding in ([-1.2, 0.75], "01"), ([-1.2, 0.5, -0.3, 0.75], "01"), ([0, 0.4], "pm1"):
        model, y = simulated(100, theta, coding)
        fit = partial(mc.fit, model, y, rng=0, progress=False)
        small, large = fit(fixed={"association": 0}), fit()
        rivals = {
            "fit": fit,
            "a profile interval": partial(large.conf_int, method="profile", names="association"),
            "a comparison": partial(mc.compare, small, large),
        }
        times = paired_times(rivals, rounds=3)
        for name in list(rivals)[1:]:
            fits = median(times[name] / times["fit"])
            yield Row(f"100×100, {theta}: {name}, in fits", fits, at_most=3)


def measure(seed: int = 0) -> Iterator[Row]:
    yield from costs()
    yield from coverage(seed)
