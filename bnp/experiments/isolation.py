"""A worker process under watch: a crash, a hang or too much memory costs one run."""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO, Any, NamedTuple

import psutil

POLL_SECONDS, CENSUS_SECONDS = 0.02, 0.25
GRACE_SECONDS = 5.0
MOST_MB_KEPT = 450
"""A process rarely gives memory back, so one that grew past this is replaced for the next run."""
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Assignment(NamedTuple):
    """One run, in a form that can travel."""

    job: bytes
    time_limit: float | None
    memory_limit_mb: float | None


class Worker:
    """Starts its process on first use, and again after a failure."""

    def __init__(self, environment: dict[str, Any]) -> None:
        self.environment = environment
        self._process: subprocess.Popen[bytes] | None = None
        self._inbox: queue.Queue[Any] = queue.Queue()
        self._scratch = tempfile.TemporaryDirectory(prefix="bnp-")
        self._is_closed = False

    def _start(self) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "bnp.experiments.worker", self._scratch.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | dict(os.environ),
            start_new_session=True,  # Ctrl-C is for the batch, not for the run.
        )
        self._process, self._inbox = process, queue.Queue()
        threading.Thread(target=_relay, args=(process.stdout, self._inbox), daemon=True).start()
        _send(process, self.environment)
        return process

    def run(self, assignment: Assignment) -> dict[str, Any]:
        """The run's `result`, or its `error`, with the peak memory that was seen."""
        if self._is_closed:
            return {"error": "the batch was stopped"}
        process = self._process
        if process is None or process.poll() is not None:
            process = self._start()
        _send(process, assignment.job)
        outcome = self._watch(process, assignment)
        is_alive = "cpu" in outcome
        if not is_alive or outcome["memory_mb"] > MOST_MB_KEPT:
            self._kill()
        return outcome

    def _watch(self, process: "subprocess.Popen[bytes]", assignment: Assignment) -> dict[str, Any]:
        limit = math.inf if assignment.time_limit is None else assignment.time_limit
        allowed = 1.1 * limit + GRACE_SECONDS
        used, peak, is_running, last = 0.0, 0.0, False, time.monotonic()
        next_census = last
        while True:
            kind, content = "waiting", None
            with contextlib.suppress(queue.Empty):
                kind, content = self._inbox.get(timeout=POLL_SECONDS)
            now = time.monotonic()
            used, last = used + is_running * (now - last), now
            if now >= next_census:  # Listing a process's children means reading all processes.
                family, next_census = _family(process.pid), now + CENSUS_SECONDS
            peak = max(peak, _memory_mb(family))
            failure = {"seconds": used, "memory_mb": peak}
            if peak > (assignment.memory_limit_mb or math.inf):
                return failure | {
                    "error": f"over the memory limit of {assignment.memory_limit_mb:g} MB"
                }
            if kind == "finished":
                return failure | dict(content or {})
            if kind == "gone":
                return failure | {"error": f"the worker crashed ({_cause(process.wait())})"}
            if used > allowed:
                return failure | {"error": f"hung past the time limit of {limit:g} s"}
            if kind != "waiting":
                is_running = kind == "started" or not content

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            for child in _family(process.pid)[1:]:
                with contextlib.suppress(psutil.Error):
                    child.kill()
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()

    def close(self) -> None:
        self._is_closed = True
        self._kill()
        self._scratch.cleanup()


def _family(pid: int) -> list[psutil.Process]:
    """Return a process and its descendants. In a Windows environment it is only a launcher."""
    try:
        parent = psutil.Process(pid)
        return [parent, *parent.children(recursive=True)]
    except psutil.Error:
        return []


def _memory_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def _send(process: "subprocess.Popen[bytes]", message: object) -> None:
    """A broken pipe shows up as the crash that it is."""
    assert process.stdin is not None
    with contextlib.suppress(OSError, ValueError):
        pickle.dump(message, process.stdin)
        process.stdin.flush()


def _relay(stream: IO[bytes], inbox: "queue.Queue[Any]") -> None:
    with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(("gone", None))


def _cause(status: int) -> str:
    if status < 0:
        return signal.strsignal(-status) or f"signal {-status}"
    return f"exit status {status}"
