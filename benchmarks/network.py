"""A network of 205 nodes, by the sampler in the chapter on your own model, and by R's ergm."""

import ast
import math
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mcml_core as mc
from benchmarks.fits import timed
from benchmarks.report import Row
from book.tools.chapters import chapters, read
from mcml_core.inputs.arrays import Array

NODES, THETA = 205, (-5.6, 1.9)  # about the size and the estimate of ergm's faux.mesa.high
SEEDS = 5
DEFINITIONS = ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef
#: For each seed, a line with the seconds, the two Monte Carlo errors, and the log-likelihood's.
ERGM = """
suppressMessages(library(ergm))
y <- network(as.matrix(read.table("network.txt")), directed = FALSE)
for (seed in 1:{seeds}) {{
  set.seed(seed)
  time <- system.time(fit <- suppressMessages(ergm(y ~ edges + gwesp({decay}, fixed = TRUE))))
  errors <- sqrt(c(diag(vcov(fit, sources = "estimation")), attr(logLik(fit), "vcov")))
  cat(time[["elapsed"]], errors, "\\n")
}}
"""


def from_the_chapter() -> dict[str, Any]:
    """Its imports, functions, classes and constants, without running any of its fits."""
    names: dict[str, Any] = {}
    for cell in read(chapters()["own_model"]).cells:
        for node in ast.parse(cell.source).body if cell.cell_type == "code" else []:
            is_constant = isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper()
            if is_constant or isinstance(node, DEFINITIONS):
                exec(ast.unparse(node), names)
    return names


def by_us(model: Any, y: Array, seed: int) -> list[float]:
    result, seconds = timed(mc.fit, model, y, rng=seed, tolerance=0.1, progress=False)
    errors = [*result.mc_error, result.log_likelihood_error]
    return [seconds, *(errors if result.converged else [math.inf] * 3)]


def by_ergm(y: Array, ratio: float) -> Array | None:
    """A row for each seed; or None, if this machine has no ergm."""
    probe = "Rscript", "-e", "library(ergm)"
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "network.txt"), y, "%d")
        Path(folder, "fit.R").write_text(ERGM.format(seeds=SEEDS, decay=-math.log(1 - ratio)))
        lines = subprocess.check_output(["Rscript", "fit.R"], cwd=folder, text=True).splitlines()
    return np.loadtxt(lines)


def measure() -> Iterator[Row]:
    chapter = from_the_chapter()
    model = chapter["SparsePartners"]()
    y = mc.gibbs(model, THETA, 1, 200, rng=0, start=np.zeros((NODES, NODES))).state
    ours = np.mean([by_us(model, y, seed) for seed in range(SEEDS)], axis=0)
    yield Row("ties", model.statistic(y)[0])
    yield Row("fit: mean seconds", ours[0])
    if (runs := by_ergm(y, chapter["RATIO"])) is None:
        print("Rscript with ergm was not found, so there is nothing to compare with.")
        return
    theirs = runs.mean(axis=0)
    yield Row("ergm: mean seconds", theirs[0])
    yield Row("times as fast as ergm", theirs[0] / ours[0], at_least=1)
    for k, name in enumerate([*model.names, "the log-likelihood"], 1):
        yield Row(f"Monte Carlo error of {name}, over ergm's", ours[k] / theirs[k], at_most=1)
