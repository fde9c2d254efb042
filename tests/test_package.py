"""Promises that hold across the library: its layers, its errors, its seeds and Ctrl-C."""

import ast
import inspect
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mcml_core as mc
from tests.truth import Cauchy

#: From the bottom up. A module may import from its own layer and from those before it.
LAYERS = [
    ("inputs.arrays",),
    ("kernels", "inputs"),
    ("newton", "likelihood"),
    ("models",),
    ("inputs.prepare",),
    ("results",),
    ("estimators",),
    ("paper",),
    ("plots",),
    ("toolkit",),
    ("toolkit.files",),
    ("toolkit.cli",),
]
#: The released functions and methods of the core that pass some of their work to the toolkit.
FORWARDS = {"chain", "exact_mle", "maximise_exactly", "find_gaps", "site_means", "start_ensemble"}
FORWARDS |= {"summary", "to_frame", "conf_int", "predict", "simulate"}
ROOT = Path(mc.__file__).parent


def layer(module):
    """The layer of the longest name that the module is in; the package itself is at the top."""
    found = [
        (len(name), k) for k, names in enumerate(LAYERS) for name in names if within(module, name)
    ]
    return max(found, default=(0, len(LAYERS) - 1))[1]


def within(module, name):
    return f"{module}.".startswith(f"mcml_core.{name}.")


def imports(node):
    """The modules that are imported at run time, but for those in the `FORWARDS`."""
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    elif not (isinstance(node, ast.FunctionDef) and node.name in FORWARDS):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def test_imports_point_down_the_layers():
    for path in ROOT.rglob("*.py"):
        own = ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
        for module in imports(ast.parse(path.read_text(encoding="utf-8"))):
            if module.startswith("mcml_core"):
                assert layer(module) <= layer(own), f"{own} imports {module}"


def test_the_papers_experiment_loads_none_of_the_toolkit():
    code = """
import sys, mcml_core as mc
y = mc.paper.lattice(10)
model = mc.Autologistic.lattice(y.shape)
for estimator in (mc.adap_mcml, mc.geyer_mcml, mc.exact_mle, mc.mple):
    estimator(model, y)
print(*sys.modules)
print(*dir(mc))
import mcml_core.plots.paper
mc.paper.run_study([mc.paper.experiment(4, 1)], 1)
print(any(name.startswith("mcml_core.toolkit") for name in sys.modules))
from mcml_core import *
print(fit.__name__, read_sites.__name__, plot_fit.__name__, SiteData.__name__, hasattr(mc, "fti"))
"""
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert not {"matplotlib", "seaborn", "altair", "pandas"} & set(lines[0].split())
    assert set(lines[1].split()) >= set(mc.__all__)
    assert lines[2:] == ["False", "fit read_sites plot_fit SiteData False"]


@pytest.mark.parametrize("name", mc.__all__)
def test_every_public_function_says_what_it_returns(name):
    item = getattr(mc, name)
    assert not inspect.isfunction(item) or "Returns\n-------" in inspect.getdoc(item)


MODEL, Y = mc.Autologistic.lattice((4, 4)), mc.paper.lattice(10)[2:6, 2:6]
THETAS = [[0], [0, 0, 0], [[0, 0]], [0, np.nan], [np.inf, 0], [1e308, 0], [1j, 0], "zero"]
COUNTS = [0, -1, 2.5, True, "3"]
BAD = {
    "model": [None, Y, mc.Autologistic],
    "y": [None, Y[:3], Y.ravel(), 2 * Y - 1, Y / 2, np.where(Y, np.inf, 0), [[0, 1], [1]]],
    **dict.fromkeys(["theta", "psi", "start", "guess"], THETAS),
    **dict.fromkeys(["sweeps", "draws", "iterations", "proposals", "chains"], COUNTS),
    **dict.fromkeys(["burn_in", "colour"], COUNTS[1:]),
    **dict.fromkeys(["proposal", "increment", "update"], (3, lambda *_: None, lambda *_: [1] * 3)),
    "rng": [-1, 1.5, "seed"],
    "bounds": [3, ([0], [1], [2]), ([0] * 3, [1] * 3), (8, 9), (9, -9), (-9, np.nan)],
    "probabilities": [[0.5, 0.5], np.ones(2**16), np.r_[2, -1, np.zeros(2**16 - 2)]],
    "tolerance": [0, 1, np.nan, "tight"],
}
GOOD = {
    **{"model": MODEL, "y": Y, "theta": [0, 0], "psi": [0, 0], "start": None, "rng": 1},
    **{"sweeps": 300, "draws": 50, "iterations": 2, "probabilities": np.full(2**16, 2.0**-16)},
}
FUNCTIONS = [
    function
    for function in (getattr(mc, name) for name in mc.__all__)
    if inspect.isfunction(function) and "model" in inspect.signature(function).parameters
]


def call(function, **changes):
    wanted = inspect.signature(function).parameters
    return function(**{name: value for name, value in (GOOD | changes).items() if name in wanted})


def taking(name):
    return [function for function in FUNCTIONS if name in inspect.signature(function).parameters]


@pytest.mark.parametrize(("function", "name"), [(f, name) for name in BAD for f in taking(name)])
def test_bad_input_is_a_value_error_that_names_the_argument(function, name):
    for value in BAD[name]:
        with pytest.raises(ValueError, match=f"^{name} must"):
            call(function, **{name: value})


@pytest.mark.parametrize("function", [mc.gibbs, mc.geyer_mcml, mc.isremc, mc.adap_mcml, mc.fit])
def test_methods_with_chains_need_a_kernel(function):
    with pytest.raises(ValueError, match=r"^model must be .*ExponentialFamily"):
        call(function, model=Cauchy(), y=0.5, theta=0, psi=0)


def test_an_unknown_coding_is_refused():
    with pytest.raises(ValueError, match='coding must be "01" or "pm1"'):
        mc.Autologistic.lattice((3, 3), coding="-1/1")


@pytest.mark.filterwarnings("ignore::mcml_core.ConvergenceWarning")
@pytest.mark.parametrize("function", taking("rng"))
def test_the_seed_alone_decides_the_result(function):
    def numbers(rng):
        out = call(function, rng=rng)
        field = {mc.Result: "theta", mc.Chain: "statistics", mc.Cloud: "log_weights"}[type(out)]
        return getattr(out, field).tolist()

    assert numbers(1) == numbers(np.random.default_rng(1)) != numbers(2)


LONG_RUNS = [
    "mc.gibbs(large, [-1, 0.5], 10**7)",
    "mc.gibbs(large, [-1, 0.5], 10**6, cluster_moves=True)",
    "mc.gibbs(mc.Autonormal.lattice((200, 200)), [0, 0.1, 1], 10**7)",
    "mc.adap_mcml(large, y, [0, 0], proposals=10**9)",
    "mc.fit(large, y, sweeps=10**8, progress=False)",
    "mc.Autologistic.lattice((20, 700)).exact([-1, 0.5])",
]
INTERRUPTED = """
import signal, sys
import numpy as np
import mcml_core as mc

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
large, y = mc.Autologistic.lattice((200, 200)), np.random.default_rng(1).random((200, 200)) < 0.5
# Compile first, so that the signal lands in the run itself.
small = mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10)
mc.exact_mle(*small), mc.fit(*small, rng=1), mc.isremc(*small, [0, 0])
mc.gibbs(small[0], [0, 0], 2, cluster_moves=True)
mc.gibbs(mc.Autonormal.lattice((2, 2)), [0, 0, 1], 1)
for run in sys.argv[1:]:
    try:
        print("started", flush=True)
        eval(run)
    except KeyboardInterrupt:
        print("stopped", flush=True)
        input()
"""


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_runs_that_would_take_many_minutes():
    command, pipe = [sys.executable, "-c", INTERRUPTED, *LONG_RUNS], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as child:
        try:
            for run in LONG_RUNS:
                assert child.stdout.readline() == b"started\n"
                time.sleep(0.5)
                child.send_signal(signal.SIGINT)
                assert select.select([child.stdout], [], [], 20)[0], f"{run} did not stop"
                assert child.stdout.readline() == b"stopped\n"
                child.stdin.write(b"\n")
        finally:
            child.kill()
