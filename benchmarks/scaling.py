"""The time and memory of `fit`, from ten thousand sites to a million."""

import time
from collections.abc import Iterator

import mcml_core as mc
from benchmarks.report import Row, in_new_process

THETA = -1.2, 0.75  # near the estimate of the paper's Table 1


def whole_fit(side: int) -> tuple[float, int, bool]:
    small = mc.Autologistic.lattice((10, 10))
    mc.fit(small, mc.paper.lattice(10), rng=0, progress=False)  # load the kernels
    model = mc.Autologistic.lattice((side, side))
    y = mc.gibbs(model, THETA, 200, rng=0).state
    began = time.perf_counter()
    result = mc.fit(model, y, rng=0, progress=False)
    return time.perf_counter() - began, result.sweeps, result.converged


def measure() -> Iterator[Row]:
    in_new_process(whole_fit, 10)  # compiling would add to the baseline's memory
    _, baseline = in_new_process(whole_fit, 10)
    yield Row("10×10: peak MB, nearly all of it Python's and numba's", baseline)
    times, memories = [], []
    for side in (100, 316, 1000):
        (seconds, sweeps, converged), megabytes = in_new_process(whole_fit, side)
        times.append(1e9 * seconds / sweeps / side**2)
        memories.append(1e6 * (megabytes - baseline) / side**2)
        label = f"{side}×{side}"
        yield Row(f"{label}: converged", converged, at_least=1)
        yield Row(f"{label}: whole fit, s", seconds)
        yield Row(f"{label}: sweeps", sweeps)
        yield Row(f"{label}: ns a site and sweep", times[-1])
        yield Row(f"{label}: peak MB", megabytes, at_most=1000)
        yield Row(f"{label}: bytes a site beyond the 10×10 fit", memories[-1])
    yield Row("time a site and sweep, largest over smallest", max(times) / min(times), at_most=2)
    yield Row("bytes a site, 1000×1000 over 316×316", memories[-1] / memories[-2], 0.5, 2)
