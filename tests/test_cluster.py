"""Studies on a real Dask cluster of worker processes, on loopback."""

import os
import socket
import sys
import time
from concurrent.futures import BrokenExecutor
from functools import partial

import dask
import distributed
import joblib
import pandas as pd
import pytest
from typer.testing import CliRunner

import mcml_core as mc
from mcml_core.toolkit.cli import reproduce
from mcml_core.toolkit.cli.main import app

pytestmark = pytest.mark.slow

LOCAL = dict(threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
TASK = partial(mc.geyer_mcml, mc.Autologistic.lattice((10, 10)), mc.paper.lattice(10), draws=5000)


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, processes=True, **LOCAL) as cluster:
        yield cluster


def run_on(address, out, *options):
    arguments = ["reproduce", "--out", str(out), "--scheduler", address, *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.mark.parametrize("fatal_run", [None, 20])
def test_the_table_is_the_serial_one_even_if_a_worker_dies(cluster, tmp_path, fatal_run):
    task, parent, death = TASK, os.getpid(), tmp_path / "death"

    def mortal(rng):
        run = rng.bit_generator.seed_seq.spawn_key[-1]
        (tmp_path / f"process {os.getpid()}").touch()
        if os.getpid() != parent and run == fatal_run and not death.exists():
            death.touch()
            os._exit(1)
        return task(rng=rng)

    with distributed.Client(cluster), joblib.parallel_config(backend="dask"):
        table = mc.study(mortal, 40, rng=1, progress=False)
    assert death.exists() == (fatal_run is not None)
    assert list(tmp_path.glob("process *")) and not (tmp_path / f"process {parent}").exists()
    pd.testing.assert_frame_equal(table, mc.study(TASK, 40, 1, progress=False), check_exact=True)


@pytest.mark.parametrize("seconds", [0, 0.03], ids=["quick runs", "with others queued beside it"])
def test_a_run_that_kills_every_worker_is_named(seconds):
    def fatal(rng):
        time.sleep(seconds)
        if rng.bit_generator.seed_seq.spawn_key[-1] == 37:
            os._exit(1)
        return {}

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(n_workers=2, processes=True, **LOCAL) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        with pytest.raises(BrokenExecutor, match=r"run 37 of task 'greedy'.*memory"):
            mc.study({"modest": lambda rng: {}, "greedy": fatal}, 60, rng=1)
        client.wait_for_workers(2, timeout=120)
        assert len(mc.study(fatal, 5, rng=1)) == 5  # the back end is as good as before


def test_reproduce_on_a_cluster(cluster, tmp_path):
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)  # one may still be restarting after its death
        with distributed.get_task_stream(client) as stream:
            assert run_on(cluster.scheduler_address, tmp_path, "--runs", "1").exit_code == 0
        assert stream.data
    experiments = [mc.paper.experiment(size, 1) for size in (10, 15)]
    serial = mc.paper.run_study(experiments, mc.paper.SEED, progress=False)
    assert (tmp_path / "runs.csv").read_bytes() == serial.to_csv(index=False).encode()


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler(tmp_path, monkeypatch, listening):
    monkeypatch.setattr(reproduce, "CONNECT_TIMEOUT", 1)
    with socket.socket() as port:  # ours, so that nothing else can answer
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        outcome = run_on(f"tcp://127.0.0.1:{port.getsockname()[1]}", tmp_path / "out")
    assert outcome.exit_code == 2 and "no Dask scheduler answers at" in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_a_cluster_without_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(reproduce, "CONNECT_TIMEOUT", 3)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as empty:
        outcome = run_on(empty.scheduler_address, tmp_path)
    assert outcome.exit_code == 2 and "no workers" in outcome.stderr


def test_without_dask(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = run_on("unused", tmp_path)
    assert outcome.exit_code == 2 and "pip install distributed" in outcome.stderr


def test_workers_with_another_version(cluster, tmp_path, monkeypatch):
    parent = os.getpid()
    monkeypatch.setattr(reproduce, "version", lambda _: "1.0" if os.getpid() == parent else "0.9")
    outcome = run_on(cluster.scheduler_address, tmp_path)
    assert outcome.exit_code == 2 and "lacks mcml-core 1.0" in outcome.stderr
