"""A real Dask scheduler and worker processes, on loopback."""

import contextlib
import functools
import json
import os
import signal
import subprocess
import sys
import threading
from typing import NamedTuple

import pytest

from grooming import GroomingError, GroomingWarning
from grooming.studies import Grid, _cluster, read_table, run_grid

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


class Cluster(NamedTuple):
    scheduler_address: str
    scheduler: subprocess.Popen


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, faulty_path, wait_until):
    """In processes that are killed afterwards: closing a cluster with no scheduler can hang.

    It is slow to start, so the tests share it, and the one that kills its scheduler comes last.
    """
    tmp_path = tmp_path_factory.mktemp("cluster")
    settings = {
        "PYTHONPATH": faulty_path,
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",
        "DASK_DISTRIBUTED__WORKER__MULTIPROCESSING_METHOD": "forkserver",  # imports Dask only once
    }
    card = tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    roles = {"scheduler": ["--port", "0"], "worker": ["--nworkers", "2", "--nthreads", "1"]}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", role, "--scheduler-file", card, *shared, *options],
            cwd=tmp_path,
            env=os.environ | settings,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        for role, options in roles.items()
    ]
    try:
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        with dask.config.set({"distributed.comm.timeouts.connect": "30s"}):
            yield Cluster(json.loads(card.read_text())["address"], processes[0])
    finally:
        for process in processes:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def results(path):
    return {row["id"]: {**row, "seconds": None} for row in read_table(path)}


def test_a_bad_address_is_named_and_leaves_no_client_open(tmp_path):
    before = set(threading.enumerate())
    with pytest.raises(GroomingError, match="cannot reach a Dask scheduler at nonsense://"):
        run_grid(Grid(families="half"), tmp_path / "runs.csv", dask="nonsense://127.0.0.1:1")
    assert "IO loop" not in {thread.name for thread in set(threading.enumerate()) - before}


@pytest.mark.filterwarnings("ignore:the Dask cluster has no workers")
def test_a_cluster_gives_the_local_rows_and_outlives_its_workers(tmp_path, cluster, faults):
    address, table = cluster.scheduler_address, tmp_path / "dask.csv"
    grid = Grid(families=["half", "small"], sizes="tiny", wavelengths=[1, 12], seeds=[0, 1])
    run_grid(grid, tmp_path / "local.csv", workers=1)  # while the cluster's workers start
    assert run_grid(grid, table, dask=address) == (16, 0, 16, 0)
    assert results(table) == results(tmp_path / "local.csv")

    grid = Grid(files=faults, capacities=8, methods="greedy")
    assert run_grid(grid, table, dask=address) == (2, 0, 1, 0)
    (failed,) = [row for row in read_table(table)[32:] if row["status"] == "error"]
    assert failed["source"].endswith("fatal.csv")
    assert failed["error"].startswith("KilledWorker")
    assert (tmp_path / "flaky.csv.died").exists()


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster.scheduler_address, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


# How to spoil a process of the cluster, how to mend it, and what is then said of it.
MODULE = "import sys, grooming.studies.measure as m; "
SPOILT = {
    "absent": (
        MODULE + "sys.kept, sys.modules[m.__name__] = m, None",
        "import sys; sys.modules[sys.kept.__name__] = sys.kept",
        r"cannot import grooming \(ModuleNotFoundError",
    ),
    "other": (
        MODULE + "sys.kept, m.__version__ = m.__version__, '0.9'; m.environment.cache_clear()",
        MODULE + "m.__version__ = sys.kept; m.environment.cache_clear()",
        r"has release 0\.9",
    ),
}


@pytest.mark.parametrize("how", SPOILT)
@pytest.mark.parametrize("who", ["scheduler", "worker", "later worker"])
def test_an_unfit_cluster_is_named_and_writes_no_row(tmp_path, client, monkeypatch, who, how):
    spoil, mend, cause = SPOILT[how]
    workers = sorted(client.nthreads())
    run, name = client.run_on_scheduler, "the scheduler"
    if who == "worker":
        run, name = functools.partial(client.run, workers=workers[:1]), f"the worker {workers[0]}"
    elif who == "later worker":  # one that the first check did not see
        run, name = client.run, f"each of the workers {', '.join(workers)}"
        checks = iter([lambda client: None, _cluster._check])
        monkeypatch.setattr(_cluster, "_check", lambda client: next(checks)(client))
    run(exec, spoil, {})
    try:
        with pytest.raises(GroomingError, match=f"on the Dask cluster, {name} {cause}"):
            run_grid(Grid(cases="tiny-half"), tmp_path / "runs.csv", dask=client.scheduler.address)
    finally:
        run(exec, mend, {})
    assert read_table(tmp_path / "runs.csv") == []
    assert sorted(client.nthreads()) == workers


def test_a_restart_in_the_middle_of_cases_costs_no_row(tmp_path, client, wait_until):
    """The first workers never finish a case, so only those after the restart can."""
    client.run(exec, MODULE + "import time; m.measure = lambda *_: time.sleep(600)", {})

    def restart():
        wait_until(lambda: all(client.processing().values()))
        client.restart(wait_for_workers=False)

    restarter = threading.Thread(target=restart)
    restarter.start()
    grid = Grid(cases="tiny-half", methods="greedy", seeds=range(6))
    with pytest.warns(GroomingWarning) as caught:
        assert run_grid(grid, tmp_path / "runs.csv", dask=client.scheduler.address) == (6, 0, 0, 0)
    restarter.join()
    assert sum("was restarted" in str(warning.message) for warning in caught) == 1
    assert sorted(row["seed"] for row in read_table(tmp_path / "runs.csv")) == list(range(6))


def test_losing_the_scheduler_writes_no_error_rows(tmp_path, cluster, wait_until):
    table = tmp_path / "runs.csv"

    def close_scheduler():
        wait_until(lambda: table.exists() and read_table(table))
        dask.config.set({"distributed.comm.timeouts.connect": "1s"})  # the fixture undoes this
        cluster.scheduler.kill()

    closer = threading.Thread(target=close_scheduler)
    closer.start()
    grid = Grid(cases="tiny-half", methods="greedy", seeds=range(20_000))
    with pytest.raises(GroomingError, match="scheduler was lost"):
        run_grid(grid, table, dask=cluster.scheduler_address)
    closer.join()
    assert {row["status"] for row in read_table(table)} == {"ok"}
