"""Runs jobs on processes of this machine.

A worker takes one job at a time, as a line on its standard input, so the blame for a death is
exact. The standard library's pools lose every running job when one worker dies, leave workers
behind when the parent is killed, and import the caller's script again.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import selectors
import subprocess
import sys
import threading
import warnings
from collections.abc import Generator, Iterator

from grooming.studies.grid import Job
from grooming.studies.measure import Row, answer, failure

_ATTEMPTS = 2
_PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
sys.path[:] = sys.argv[1:]
from grooming.studies._local import serve
serve()
"""


def run_locally(jobs: Iterator[Job], workers: int) -> Generator[Row, None, None]:
    """A row for each job, as it finishes. Closing the generator ends the workers."""
    with selectors.DefaultSelector() as busy, contextlib.ExitStack() as cleanup:

        def assign(worker: _Worker, job: Job | None, attempt: int = 1) -> None:
            if job is None:
                worker.stop()
            else:
                busy.register(worker.send(job), selectors.EVENT_READ, (worker, job, attempt))

        for _ in range(workers):
            worker = _Worker()
            cleanup.callback(worker.stop)
            assign(worker, next(jobs, None))
        while busy.get_map():
            for key, _ in busy.select():
                busy.unregister(key.fd)
                worker, job, attempt = key.data
                row = worker.receive()
                if row is None:
                    status = worker.stop()
                    if attempt < _ATTEMPTS:
                        assign(worker, job, attempt + 1)
                        continue
                    how = f"by signal {-status}" if status < 0 else f"with status {status}"
                    row = failure(job, f"its worker died {attempt} times, last {how}")
                yield row
                assign(worker, next(jobs, None))


class _Worker:
    """A process that is started when it is first needed, and again after `stop`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def send(self, job: Job) -> int:
        """Returns the descriptor that becomes readable at the answer, or at the worker's death."""
        if self._process is None:
            command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdin
        assert self._process.stdout
        with contextlib.suppress(BrokenPipeError):  # `receive` will find it dead
            self._process.stdin.write(job.encode().encode() + b"\n")
            self._process.stdin.flush()
        return self._process.stdout.fileno()

    def receive(self) -> Row | None:
        assert self._process
        assert self._process.stdout
        line = self._process.stdout.readline()
        return json.loads(line) if line.endswith(b"\n") else None

    def stop(self) -> int:
        """Returns the exit status."""
        process, self._process = self._process, None
        if process is None:
            return 0
        with contextlib.suppress(BrokenPipeError), process:
            process.kill()
        return process.wait()


def serve() -> None:
    """The life of a worker. It ends, even in the middle of a solve, when its parent does."""
    answers = os.dup(1)
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(BrokenPipeError), open(answers, "w") as output:
        while True:
            print(json.dumps(answer(lines.get())), file=output, flush=True)
    os._exit(0)
