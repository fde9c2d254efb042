"""Hand jobs to whichever joblib back end the user chose, and never wait for a lost one."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

import joblib
from joblib.parallel import get_active_backend

Job = TypeVar("Job")


def results(function: Callable[[Job], Any], jobs: Iterable[Job], workers: int | None) -> Any:
    """``function(job)`` for each job, in order. An error names a lost job by its ``str``."""
    calls = (joblib.delayed(function)(job) for job in jobs)
    backend = get_active_backend()[0]
    kind = type(backend).__name__
    if kind == "DaskDistributedBackend":
        # One job a batch, so that a lost batch names its culprit; and a queue for each worker.
        options = {"batch_size": 1, "pre_dispatch": "16 * n_jobs"}
        with _reporting_losses(backend):
            yield from joblib.Parallel(workers, return_as="generator", **options)(calls)
    elif kind == "MultiprocessingBackend":
        # That pool waits for ever if a process dies. Loky is the same thing, mended.
        yield from joblib.Parallel(workers, backend="loky", return_as="generator")(calls)
    else:
        form = "generator" if backend.supports_return_generator else "list"
        yield from joblib.Parallel(workers, return_as=form)(calls)


@contextmanager
def _reporting_losses(dask: Any) -> Iterator[None]:
    """When Dask gives a job up, joblib marks its future as failed but never calls back. We do."""
    submit = dask.submit

    def submit_and_watch(batch: Any, callback: Callable[[Any], None]) -> Future[Any]:
        def report(future: Future[Any]) -> None:
            if cause := future.exception():
                [(_, [job], _)] = batch.items
                advice = "If its workers died, give each more memory, or make the task smaller."
                callback(BrokenExecutor(f"Dask gave up on {job}. {advice} Dask says: {cause}"))

        future = submit(batch, callback)
        future.add_done_callback(report)
        return future

    dask.submit = submit_and_watch
    try:
        yield
    finally:
        del dask.submit
