"""Runs jobs on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Generator, Iterator
from typing import Any

from grooming._extras import require
from grooming.errors import GroomingError
from grooming.studies.grid import Job
from grooming.studies.measure import Row, answer, failure

_JOBS_A_THREAD = 2  # one running and one waiting, so a huge grid never swamps the scheduler
_RECOUNT_SECONDS = 2  # workers come and go


def require_dask() -> Any:
    return require("distributed", "dask", "running on a cluster")


def run_on_dask(jobs: Iterator[Job], address: str) -> Generator[Row, None, None]:
    """A row for each job, as it finishes. Closing the generator withdraws the rest.

    Dask itself moves a job off a dead worker, and gives up on it after a few. The job may only
    have been waiting behind the one at fault, so it gets a last try at the end, alone.
    """
    distributed = require_dask()
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GroomingError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client, _reporting_loss(client):
        suspects = []
        for job, outcome in _outcomes(distributed, client, jobs):
            if isinstance(outcome, str):
                suspects.append(job)
            else:
                yield outcome
        for suspect in suspects:
            for job, outcome in _outcomes(distributed, client, iter([suspect])):
                yield failure(job, outcome) if isinstance(outcome, str) else outcome


def _outcomes(
    distributed: Any, client: Any, jobs: Iterator[Job]
) -> Iterator[tuple[Job, Row | str]]:
    """Each job as it finishes, with its row or with why there is none."""
    running: dict[Any, Job] = {}
    finished = distributed.as_completed(loop=client.loop)
    window, counted = 1, -float("inf")
    while True:
        if time.monotonic() - counted > _RECOUNT_SECONDS:
            window = _JOBS_A_THREAD * max(1, sum(client.nthreads().values()))
            counted = time.monotonic()
        for job in itertools.islice(jobs, max(0, window - len(running))):
            future = client.submit(answer, job.encode(), pure=False)
            running[future] = job
            finished.add(future)
        if not running:
            return
        future = next(finished)
        try:
            outcome = future.result()
        except Exception as error:
            if future.status != "error":  # cancelled, or cut off: no fault of the job
                raise ConnectionError(error) from error
            outcome = f"{type(error).__name__}: {error}"
        yield running.pop(future), outcome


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
