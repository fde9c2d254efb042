"""Repeat a random computation many times, in parallel, with the same table for any workers."""

import warnings
from collections.abc import Callable, Mapping
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from mcml_core.estimators.parallel import results
from mcml_core.estimators.progress import progress_bar
from mcml_core.inputs.arrays import Seed, as_count, as_generator
from mcml_core.results import ConvergenceWarning, Result, as_row

if TYPE_CHECKING:
    import pandas as pd

Task = Callable[..., Result | Mapping[str, Any]]
_thread_pools = cache(ThreadpoolController)


def study(
    tasks: Task | Mapping[str, Task],
    runs: int,
    rng: Seed = None,
    *,
    workers: int | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Run each task ``runs`` times, and return a table with a row for each run.

    Every run has its own spawned generator, so the table does not depend on the workers, and
    more runs leave the earlier ones as they were. Failed fits keep their rows, and do not warn.

    Parameters
    ----------
    tasks : callable, or mapping of names to callables
        ``task(rng=generator)`` returns a `Result`, or a mapping of column names to values. A
        result gives a column for each parameter, ``<parameter>_std_error``,
        ``<parameter>_mc_error``, ``log_likelihood`` unless the fit skipped it, ``converged``,
        ``broke_down`` and ``reason``.
    runs : int
        The number of runs of each task.
    rng : int or numpy.random.Generator, optional
        The source of the runs' generators.
    workers : int, optional
        The number of processes, or −1 for all cores. By default, as ``joblib.parallel_config``
        says, which is one unless you set it or choose a back end such as Dask.
    progress : bool
        Whether to show a progress bar, if standard error is a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        The columns ``task`` and ``run``, then those of each run's outcome.

    Raises
    ------
    concurrent.futures.BrokenExecutor
        If a run kills its worker, as running out of memory does. The error says which run.

    Examples
    --------
    >>> from functools import partial
    >>> from mcml_core import Binomial, importance_sampling
    >>> task = partial(importance_sampling, Binomial(20), 6, psi=-1.0)
    >>> study(task, runs=3, rng=1, progress=False).converged.tolist()
    [True, True, True]
    """
    import pandas as pd  # slow to load, and needed only here

    named = {"task": tasks} if callable(tasks) else tasks
    if not isinstance(named, Mapping) or not named or not all(map(callable, named.values())):
        raise ValueError("tasks must be a function of rng, or a mapping of names to such functions")
    runs = as_count("runs", runs)
    if workers not in (None, -1):
        as_count("workers (unless −1)", workers)
    streams = dict(zip(named, as_generator(rng).spawn(len(named)), strict=True))
    # Taking the tasks in turn spreads the slow ones evenly over the workers.
    jobs = (
        _Run(named[name], name, run, streams[name].spawn(1)[0])
        for run in range(runs)
        for name in named
    )
    rows = []
    with progress_bar(progress, total=runs * len(named), unit="run") as bar:
        try:
            for row in results(_row, jobs, workers):
                rows.append(row)
                bar.update()
        except BrokenProcessPool as error:  # a local pool cannot tell which of its runs it was
            run, turn = divmod(len(rows), len(named))
            error.add_note(f"The first run lost was run {run} of task {list(named)[turn]!r}.")
            raise
    return pd.DataFrame([row for k in range(len(named)) for row in rows[k :: len(named)]])


@dataclass(frozen=True)
class _Run:
    task: Task
    name: str
    number: int
    rng: Generator

    def __str__(self) -> str:
        return f"run {self.number} of task {self.name!r}"


def _row(run: _Run) -> dict[str, Any]:
    # With one thread, linear algebra rounds alike in a worker and in the main process.
    with warnings.catch_warnings(), _thread_pools().limit(limits=1):
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            outcome = run.task(rng=run.rng)
        except Exception as error:
            error.add_note(f"This was in {run}.")
            raise
    if not isinstance(outcome, Result | Mapping):
        raise ValueError(f"tasks must return a Result or a mapping; {run} returned {outcome!r}")
    row = as_row(outcome) if isinstance(outcome, Result) else outcome
    if clash := sorted({"task", "run"} & set(row)):
        raise ValueError(f"tasks must not use the study's own column name {clash[0]!r}")
    return {"task": run.name, "run": run.number, **row}
