"""Hand jobs to whichever joblib back end the user chose, and never wait for a lost one."""

from collections import deque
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
        yield from _on_dask(function, jobs, workers, backend)
    elif kind == "MultiprocessingBackend":
        # That pool waits for ever if a process dies. Loky is the same thing, mended.
        yield from joblib.Parallel(workers, backend="loky", return_as="generator")(calls)
    else:
        form = "generator" if backend.supports_return_generator else "list"
        yield from joblib.Parallel(workers, return_as=form)(calls)


class _Lost(BrokenExecutor):
    """Dask gave a job up. The arguments are the job and Dask's reason."""


def _on_dask(
    function: Callable[[Job], Any], jobs: Iterable[Job], workers: int | None, dask: Any
) -> Iterator[Any]:
    unfinished: deque[Job] = deque()

    def calls() -> Iterator[Any]:
        for job in jobs:
            unfinished.append(job)
            yield joblib.delayed(function)(job)

    # One job a batch, so that a lost batch names its job; and a queue for each worker.
    options = {"batch_size": 1, "pre_dispatch": "16 * n_jobs"}
    try:
        with _reporting_losses(dask):
            for result in joblib.Parallel(workers, return_as="generator", **options)(calls()):
                unfinished.popleft()
                yield result
    except _Lost as loss:
        blamed, cause = loss.args
        # Dask blames every job that was queued on a dying worker. Alone, only the culprit fails.
        for suspect in [blamed, *unfinished]:
            if failure := dask.client.submit(function, suspect, pure=False).exception():
                blamed, cause = suspect, failure
                break
        advice = "If its workers died, give each more memory, or make the task smaller."
        raise BrokenExecutor(f"Dask gave up on {blamed}. {advice} Dask says: {cause}") from None


@contextmanager
def _reporting_losses(dask: Any) -> Iterator[None]:
    """When Dask gives a job up, joblib marks its future as failed but never calls back. We do."""
    submit = dask.submit

    def submit_and_watch(batch: Any, callback: Callable[[Any], None]) -> Future[Any]:
        def report(future: Future[Any]) -> None:
            if cause := future.exception():
                [(_, [job], _)] = batch.items
                callback(_Lost(job, cause))

        future = submit(batch, callback)
        future.add_done_callback(report)
        return future

    dask.submit = submit_and_watch
    try:
        yield
    finally:
        del dask.submit
