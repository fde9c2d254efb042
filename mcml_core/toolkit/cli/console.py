"""How a command ends, and what it says of trouble: a sentence, never a traceback."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer
from numba.core import event

from mcml_core.results import ConvergenceWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BAD_INPUT, NOT_CONVERGED = 2, 3
_interrupted = threading.Event()


class _CompilingNotice(event.Listener):
    """Explains the wait, the first time that a kernel is not found in the cache."""

    has_spoken = False

    def on_start(self, event: event.Event) -> None:
        if not self.has_spoken:
            message = "Compiling for this processor. That takes a few seconds, the first time only."
            typer.echo(message, err=True)
        self.has_spoken = True

    def on_end(self, event: event.Event) -> None:
        stop_if_interrupted()


def stop_if_interrupted() -> None:
    """Python discards a Ctrl-C that lands in a callback or a finaliser, and numba has many."""
    if _interrupted.is_set():
        raise KeyboardInterrupt


@contextmanager
def _remembering_ctrl_c() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    is_ours &= threading.current_thread() is threading.main_thread()
    _interrupted.clear()
    report = sys.unraisablehook  # which would print the traceback of a discarded Ctrl-C
    sys.unraisablehook = lambda details: None if _interrupted.is_set() else report(details)
    if is_ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        sys.unraisablehook = report
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        stop_if_interrupted()  # in place of any error that the interruption caused


@contextmanager
def report_errors() -> Iterator[None]:
    """Turn warnings and the errors of ordinary mistakes into lines on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console has a θ
    try:
        with (
            _remembering_ctrl_c(),
            warnings.catch_warnings(action="always", category=ConvergenceWarning),
            event.install_listener("numba:compile", _CompilingNotice()),
        ):
            warnings.showwarning = lambda text, *_, **__: typer.echo(f"Warning: {text}", err=True)
            yield
    except BrokenPipeError:
        raise  # as in "| head"; typer ends quietly
    except (ValueError, OSError, MemoryError, BrokenExecutor) as error:
        if isinstance(error, MemoryError):
            error = ValueError("out of memory: use fewer sites, terms, runs or sweeps")
        elif isinstance(error, OSError) and error.filename:
            error = ValueError(f"{error.filename}: {error.strerror}")
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(BAD_INPUT) from None


def expand_home(path: Path | None) -> Path | None:
    """Read ``~/data.csv`` as a Unix shell would. Those of Windows leave that to the program."""
    return path.expanduser() if path and path.parts[:1] == ("~",) else path


def without_a_screen() -> None:
    """Make matplotlib draw to files only. Call this before making a figure."""
    import matplotlib

    matplotlib.use("agg")


def picture(figure: "Figure", kind: str) -> bytes:
    """A figure as a file's contents. It holds no date, so the same figure gives the same file."""
    buffer = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    figure.savefig(buffer, format=kind, dpi=200, metadata=undated)
    return buffer.getvalue()
