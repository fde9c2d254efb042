"""The paper's whole study: against plain loops, on two workers, and its memory."""

from collections.abc import Iterator
from functools import partial

import mcml_core as mc
from benchmarks.plain import plain_loops
from benchmarks.report import Row, in_new_process, median, paired_times
from mcml_core import paper

#: The plain loops are slow, so they are timed on a part of the study, in more rounds.
PART = 0.08


def run(workers: int = 1, share: float = 1) -> None:
    """The study, or a share of its runs at each size."""
    runs = {size: round(share * paper.experiment(size).runs) for size in (10, 15)}
    experiments = [paper.experiment(size, count) for size, count in runs.items()]
    paper.run_study(experiments, paper.SEED, workers=workers, progress=False)


def run_plain() -> None:
    with plain_loops():
        run(share=PART)


def long_run(algorithm: str) -> None:
    settings = getattr(paper.experiment(15, budget=10), algorithm)
    estimator = mc.geyer_mcml if algorithm == "benchmark" else mc.adap_mcml
    estimator(mc.Autologistic.lattice((15, 15)), paper.lattice(15), **settings, rng=0)


def measure() -> Iterator[Row]:
    run(share=PART)  # compile, and start the workers
    run_plain()
    run(workers=2, share=PART)
    times = paired_times({"ours": partial(run, share=PART), "plain": run_plain}, rounds=9)
    yield Row("times as fast as on plain loops", median(times["plain"] / times["ours"]), 6)
    times = paired_times({"one": run, "two": partial(run, workers=2)}, rounds=5)
    yield Row("study on one worker, s", median(times["one"]))
    yield Row("two workers, times as fast as one", median(times["one"] / times["two"]), 1.5)
    for algorithm in paper.ALGORITHMS:
        _, megabytes = in_new_process(long_run, algorithm)
        yield Row(
            f"{algorithm} run at ten times the d = 15 budget, peak MB", megabytes, at_most=500
        )
