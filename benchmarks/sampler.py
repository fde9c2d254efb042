"""Site updates a second through `gibbs`, beside mcising and a plain loop."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from mcising import IsingSimulation
from scipy import sparse
from scipy.special import expit

import mcml_core as mc
from benchmarks.plain import lean_sweeps
from benchmarks.report import Row, median, paired_times

THETA = -0.46, 0.43  # the estimate of the paper's Table 2
UPDATES = 10_000_000
TEMPERATURES = 0.5, 1.5, 2.269, 4 / THETA[1]  # mcising is judged by its fastest


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for side in (10, 15, 32, 128):
        sweeps, shape = UPDATES // side**2, (side, side)
        lattice = mc.Autologistic.lattice(shape)
        covariate = mc.Autologistic.lattice(shape, {"x": rng.normal(size=shape)})
        spins = mc.Autologistic.lattice(shape, coding="pm1")
        shuffle = rng.permutation(side**2)
        adjacency = lattice.neighbour_sums(sparse.eye_array(side**2, format="csr"))
        graph = mc.Autologistic(adjacency[shuffle][:, shuffle])
        padded = np.zeros((side + 2, side + 2), np.int8)
        table = expit(THETA[0] + THETA[1] * np.arange(5))
        rivals: dict[str, Callable[[], object]] = {
            "gibbs": partial(mc.gibbs, lattice, THETA, sweeps, rng=rng),
            "covariate": partial(mc.gibbs, covariate, [THETA[0], 0.3, THETA[1]], sweeps, rng=rng),
            "±1": partial(mc.gibbs, spins, [0, 0.2], sweeps, rng=rng),
            "graph": partial(mc.gibbs, graph, THETA, sweeps, rng=rng),
            "plain": partial(lean_sweeps, padded, table, sweeps, rng),
        }
        for temperature in TEMPERATURES:
            peer = IsingSimulation(side, 1.0, 0.0, 0.0, 0.0, 1)
            rivals[f"mcising {temperature}"] = partial(peer.sweep, sweeps, temperature=temperature)
        times = paired_times(rivals, rounds=21)
        times["mcising"] = min((times.pop(f"mcising {t}") for t in TEMPERATURES), key=median)

        label, judged = f"{side}×{side}", side > 10
        for name, seconds in times.items():
            yield Row(f"{label}: {name}, ns a site", 1e9 * median(seconds) / (sweeps * side**2))
        for ours, theirs, target in [
            ("gibbs", "mcising", 10 if side > 15 else 8),  # 15×15 is padded to 16×16
            ("gibbs", "plain", 9),
            ("covariate", "plain", 5),
            ("±1", "plain", 5),
            ("graph", "plain", 1),
        ]:
            ratio = median(times[theirs] / times[ours])
            yield Row(
                f"{label}: {ours}, times as fast as {theirs}", ratio, target if judged else None
            )
