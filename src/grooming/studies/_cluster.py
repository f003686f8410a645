"""Runs jobs on a Dask cluster."""

from __future__ import annotations

import contextlib
import pkgutil
import queue
import time
import warnings
from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from typing import Any
from uuid import uuid4

from grooming import __version__
from grooming._extras import require
from grooming._text import printable
from grooming.errors import GroomingError, GroomingWarning
from grooming.studies.grid import Job
from grooming.studies.measure import Row, failure

_JOBS_A_THREAD = 2  # one running and one waiting, so a huge grid never swamps the scheduler
_RECOUNT_SECONDS = 2  # workers come and go
_NAMED = 3  # workers, in a message
# Only names of the standard library are pickled: a worker shuts down if it cannot unpickle a task.
_RELEASE = "grooming.studies.measure:__version__"
_TASK = "__import__('pkgutil').resolve_name('grooming.studies.measure:answer')({!r})"


def require_dask() -> Any:
    return require("distributed", "dask", "running on a cluster")


def run_on_dask(jobs: Iterator[Job], address: str) -> Generator[Row, None, None]:
    """A row for each job, as it finishes. Closing the generator withdraws the rest.

    Dask itself moves a job off a dead worker, and gives up on it after a few. The job may only
    have been waiting behind the one at fault, so it gets a last try at the end, alone.
    """
    with _connected(address) as client, _reporting_loss(client):
        _check(client)
        suspects = []
        for job, outcome in _outcomes(client, jobs):
            if isinstance(outcome, str):
                suspects.append(job)
            else:
                yield outcome
        for suspect in suspects:
            for job, outcome in _outcomes(client, iter([suspect])):
                yield failure(job, outcome) if isinstance(outcome, str) else outcome


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client that is closed afterwards, even if it never connects.

    The garbage collector would close one that was left half open, and that deadlocks if it runs
    while another client starts.
    """
    kind = require_dask().Client
    client = kind.__new__(kind)
    try:
        client.__init__(address, set_as_default=False)
    except BaseException as error:
        with contextlib.suppress(Exception):
            client.close()
        if not isinstance(error, (OSError, ValueError)):
            raise
        raise GroomingError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def _check(client: Any) -> None:
    """Raise unless the scheduler and each worker that answers have this release."""
    try:
        found = client.run_on_scheduler(pkgutil.resolve_name, _RELEASE)
    except Exception as error:
        found = error
    faults = [f"the scheduler {fault}"] if (fault := _fault(found)) else []
    workers = defaultdict(list)
    for address, found in client.run(pkgutil.resolve_name, _RELEASE, on_error="return").items():
        if fault := _fault(found):
            workers[fault].append(address)
    for fault, addresses in workers.items():
        more = f" and {len(addresses) - _NAMED:,} more" if len(addresses) > _NAMED else ""
        which = "the worker" if len(addresses) == 1 else "each of the workers"
        faults.append(f"{which} {', '.join(sorted(addresses)[:_NAMED])}{more} {fault}")
    if faults:
        raise _unfit("; ".join(faults))


def _fault(found: object) -> str | None:
    """What is wrong with a process that gave this for its release. One that is gone is not."""
    if found == __version__ or isinstance(found, OSError):
        return None
    if isinstance(found, Exception):
        return f"cannot import grooming ({type(found).__name__}: {found})"
    return f"has release {found}"


def _unfit(faults: str) -> GroomingError:
    return GroomingError(
        f"on the Dask cluster, {printable(faults)}: install wdm-grooming {__version__} on the "
        "scheduler and on every worker, and run the same command again"
    )


def _outcomes(client: Any, jobs: Iterator[Job]) -> Iterator[tuple[Job, Row | str]]:
    """Each job as it finishes, with its row or with why there is none."""
    running: dict[Any, Job] = {}
    dropped: deque[Job] = deque()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads, counted, generation = None, -float("inf"), client.generation
    while True:
        if time.monotonic() - counted > _RECOUNT_SECONDS:
            before, threads = threads, sum(client.nthreads().values())
            counted = time.monotonic()
            if threads == 0 and before != 0:
                _warn("the Dask cluster has no workers: waiting for one")
        while len(running) < _JOBS_A_THREAD * (threads or 1):
            if (job := dropped.popleft() if dropped else next(jobs, None)) is None:
                break
            future = client.submit(eval, _TASK.format(job.encode()), key=f"grooming-{uuid4().hex}")
            running[future] = job
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=_RECOUNT_SECONDS)
        except queue.Empty:
            continue
        job, outcome = running.pop(future), _outcome(client, future)
        if outcome is not None:
            yield job, outcome
            continue
        dropped.append(job)
        if generation != client.generation:
            generation = client.generation
            _warn("the Dask cluster was restarted: its unfinished cases are run again")


def _outcome(client: Any, future: Any) -> Row | str | None:
    """The row, or why there is none; None if the scheduler dropped the job, as on a restart.

    Workers may have joined since the cluster was checked, so each answer is checked too.
    """
    try:
        row: Row = future.result()
    except Exception as error:
        if client.status != "running":
            raise
        if future.status != "error":
            return None
        if type(error).__name__ == "KilledWorker":
            return f"KilledWorker: {error}"
        _check(client)  # a job's own errors come back as rows
        raise _unfit(f"a worker cannot run a case ({type(error).__name__}: {error})") from error
    if row.get("grooming") != __version__:
        _check(client)
        raise _unfit(f"a worker on {row.get('host')} {_fault(row.get('grooming'))}")
    return row


def _warn(message: str) -> None:
    warnings.warn(message, GroomingWarning, stacklevel=2)


@contextlib.contextmanager
def _reporting_loss(client: Any) -> Iterator[None]:
    """Dask reports a lost scheduler by many exceptions, depending on what it was doing."""
    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise GroomingError(
            "the Dask scheduler was lost: run the same command again to resume"
        ) from error
