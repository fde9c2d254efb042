"""A measurement beside its target, and a fair way to take timings."""

import multiprocessing
import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil

from mcml_core.inputs.arrays import Array


@dataclass(frozen=True)
class Row:
    measure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        above = self.at_least is None or self.value >= self.at_least
        return above and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = ("≥", self.at_least), ("≤", self.at_most)
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = target and f"{target}: {'met' if self.met else 'MISSED'}"
        return f"{self.measure:<66}{self.value:>10.4g}  {verdict}"


def paired_times(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, Array]:
    """Each rival's wall-clock time in each round. They take turns, to share any disturbance."""
    times = {name: np.empty(rounds) for name in rivals}
    for k in range(rounds):
        for name, run in rivals.items():
            began = time.perf_counter()
            run()
            times[name][k] = time.perf_counter() - began
    return times


def median(values: Array) -> float:
    """Of times, or of their ratios within rounds. A few disturbed rounds do not move it."""
    return float(np.median(values))


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's result, and the peak resident memory in MB of a new Python that ran it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        running, peak = pool.submit(function, *arguments), 0
        # No platform's own record of the peak is portable, so we watch from outside.
        while not running.done():
            peak = max(peak, process.memory_info().rss)
            wait([running], timeout=0.002)
        return running.result(), peak / 1e6
