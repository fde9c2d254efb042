"""``mcml reproduce``: the paper's tables and figures, by the code that the book uses."""

import asyncio
import json
import platform
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import joblib
import typer
from tabulate import tabulate
from typer import Option

from mcml_core import paper
from mcml_core.toolkit.cli.console import (
    expand_home,
    picture,
    report_errors,
    stop_if_interrupted,
    without_a_screen,
)
from mcml_core.toolkit.files.writing import encode_csv, require_writable, write_files

FILES = [
    *(f"table{k}.{kind}" for k in (1, 2) for kind in ("csv", "tex")),
    *(f"figure{k}.{kind}" for k in (1, 2, 3, 4) for kind in ("png", "pdf")),
    "runs.csv",
    "provenance.json",
]
PACKAGES = ("mcml-core", "numpy", "scipy", "numba", "pandas", "matplotlib", "seaborn", "joblib")
CONNECT_TIMEOUT = 5  # seconds, for a scheduler to answer and then for a worker to join it


def reproduce(
    out: Annotated[
        Path, Option(metavar="DIR", callback=expand_home, help="The folder to write to.")
    ],
    seed: Annotated[int, Option(min=0, help="The default is the book's.")] = paper.SEED,
    runs: Annotated[
        int | None,
        Option(min=1, help="Of each algorithm from each start. By default the paper's 100 and 25."),
    ] = None,
    workers: Annotated[int, Option(min=-1, help="Processes to use; -1 for every core.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write the paper's Tables 1-2 and Figures 1-4."""
    with report_errors():
        if workers == 0 or (scheduler and workers != 1):
            raise ValueError(
                "--workers must be positive or -1, and is not for use with --scheduler"
            )
        require_writable([out / name for name in FILES], force)
        with _cluster(scheduler) if scheduler else nullcontext():
            settings = [paper.experiment(size, runs) for size in paper.EXPERIMENTS]
            study = paper.run_study(settings, seed, workers=-1 if scheduler else workers)

        provenance = {
            "seed": seed,
            "experiments": [vars(setting) for setting in settings],
            "versions": {"python": platform.python_version()} | {p: version(p) for p in PACKAGES},
            "platform": platform.platform(),
        }
        texts = {
            "runs.csv": study.to_csv(index=False),
            "provenance.json": json.dumps(provenance, indent=2) + "\n",
        }
        for k, size in enumerate(paper.EXPERIMENTS, 1):
            table = paper.table(size).reset_index()
            texts[f"table{k}.csv"] = table.to_csv(index=False)
            # In mathematics a minus sign is not a hyphen. The labels hold nothing to escape.
            rows = [[name, *(x and f"${x}$" for x in row)] for name, *row in table.to_numpy()]
            latex = tabulate(rows, list(table), "latex_raw", colalign=("left", "right", "right"))
            texts[f"table{k}.tex"] = latex + "\n"

        without_a_screen()
        from mcml_core.plots.paper import figures

        contents = {
            name: encode_csv(text) if name.endswith(".csv") else text.encode()
            for name, text in texts.items()
        }
        for k, figure in enumerate(figures(study), 1):
            contents |= {f"figure{k}.{kind}": picture(figure, kind) for kind in ("png", "pdf")}
        stop_if_interrupted()
        write_files(out, contents, force)
        summary = paper.summarise(study).reset_index()
        typer.echo(tabulate(summary, "keys", floatfmt=".1e", showindex=False))
        typer.echo(f"\nSeed {seed}. Wrote {len(contents)} files to {out}.")


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    """Send joblib's work to a Dask cluster."""
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install distributed") from None

    async def knock() -> None:
        """A Client would wait for ever on a port that opens but says nothing."""
        security = distributed.Security().get_connection_args("client")
        await (await distributed.comm.core.connect(address, **security)).close()

    try:
        asyncio.run(asyncio.wait_for(knock(), CONNECT_TIMEOUT))
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT)
    except Exception as error:  # a wrong address fails in many ways
        raise ValueError(
            f"no Dask scheduler answers at {address} ({error!r}). Start one with 'dask scheduler', "
            "and give the address that it prints, as tcp://HOST:8786"
        ) from None
    with client, joblib.parallel_config(backend="dask"):
        try:
            client.wait_for_workers(1, timeout=CONNECT_TIMEOUT)
        except TimeoutError:
            raise ValueError(f"the cluster has no workers: run 'dask worker {address}'") from None
        if joblib.effective_n_jobs(-1) == 1:
            warnings.warn("the cluster has one thread, so joblib does the work here", stacklevel=1)
        # Another version might run our tasks, and give other numbers.
        ours = version("mcml-core")
        for worker, theirs in client.run(version, "mcml-core", on_error="return").items():
            if theirs != ours:
                raise ValueError(f"the worker at {worker} lacks mcml-core {ours}: install it there")
        try:
            yield
        except CancelledError:
            raise ValueError(f"the scheduler at {address} went away: restart it") from None
