"""Execute chapters side by side, and replace each notebook only if its run succeeds."""

import multiprocessing
import signal
import sys
from pathlib import Path

from nbformat import NotebookNode

from book.tools.chapters import BookError, read, write
from book.tools.running import kernel
from book.tools.running.normalise import keep_unchanged_pictures


def execute(paths: list[Path], jobs: int) -> list[Path]:
    """Execute the notebooks, `jobs` at a time, and return those that failed."""
    kernel.prepare_environment()
    content = {path: path.read_bytes() for path in paths}
    before = {path: read(path) for path in paths}
    failed = []
    # Only this process writes, and Ctrl-C reaches only it; leaving the block stops the workers.
    with multiprocessing.get_context("spawn").Pool(
        min(jobs, len(before)), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        for path, outcome in pool.imap_unordered(_attempt, before):
            if not isinstance(outcome, BookError) and path.read_bytes() != content[path]:
                outcome = BookError(f"{path.stem} was edited while it ran. Execute it again.")
            if isinstance(outcome, BookError):
                print(outcome, file=sys.stderr, flush=True)
                failed.append(path)
                continue
            notebook, cost = outcome
            keep_unchanged_pictures(notebook, before[path])
            write(notebook, path)
            print(f"{path.stem:30}{cost}", flush=True)
            _report_stderr(path, notebook)
    return failed


def _attempt(path: Path) -> tuple[Path, tuple[NotebookNode, kernel.Cost] | BookError]:
    try:
        return path, kernel.run(path)
    except BookError as error:
        return path, error


def _report_stderr(path: Path, notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                where = f"{path.stem}, cell In [{cell.execution_count}],"
                print(f"{where} wrote to stderr:\n{output.text}", file=sys.stderr)
