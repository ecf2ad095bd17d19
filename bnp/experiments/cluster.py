"""Runs on a Dask cluster, in the same processes as local ones, under Dask's workers."""

import contextlib
import itertools
import logging
import pickle
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from bnp.experiments.backends import Outcomes, assignment_of
from bnp.experiments.isolation import Worker
from bnp.experiments.plan import Run
from bnp.support.errors import InputError
from bnp.support.version import VERSION

MOST_IN_FLIGHT = 2000
CONNECTION_SECONDS = 20
IDLE_SECONDS = 10
"""After so long without a run, a Dask worker ends its processes, even if the client is gone."""
DASK_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
GO_ON = "Finished runs are kept, and the same command goes on"

_idle: list[Worker] = []
_idle_lock = threading.Lock()
_last_use: threading.Timer | None = None


def attend(parcel: bytes) -> dict[str, Any]:
    """Do one run on a Dask worker, in an idle process of the same batch if there is one."""
    global _last_use
    assignment, environment = pickle.loads(parcel)
    with _idle_lock:
        worker = next((idle for idle in _idle if idle.environment == environment), None)
        if worker is None:
            worker = Worker(environment)
        else:
            _idle.remove(worker)
    try:
        return worker.run(assignment)
    finally:
        with _idle_lock:
            _idle.append(worker)
            if _last_use is not None:
                _last_use.cancel()
            _last_use = threading.Timer(IDLE_SECONDS, release)
            _last_use.daemon = True
            _last_use.start()


def release() -> None:
    """End the idle processes of this Dask worker, which would hold on to their memory."""
    with _idle_lock:
        while _idle:
            _idle.pop().close()


def _task() -> Callable[[str, bytes], dict[str, Any]]:
    """A local function travels as code. So it opens where bnp is absent, as on the scheduler."""

    def bnp_run(version: str, parcel: bytes) -> dict[str, Any]:
        import importlib
        import socket

        try:
            found = f"bnp {importlib.import_module('bnp').__version__}"
        except (ImportError, AttributeError):
            found = "no bnp"
        if found != f"bnp {version}":
            return {"unfit": f"a Dask worker on {socket.gethostname()} has {found}"}
        outcome: dict[str, Any] = importlib.import_module("bnp.experiments.cluster").attend(parcel)
        return outcome

    return bnp_run


def run_on_dask(runs: Sequence[Run], environment: dict[str, Any], scheduler: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install bnp with the extra `cluster`") from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {scheduler!r}: {error}") from None
    # Dask logs a traceback for each attempt to reconnect.
    loggers = [logging.getLogger(name) for name in DASK_LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield from _outcomes(client, runs, environment)
        _release_workers(client)
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise InputError(f"lost the scheduler {scheduler!r}. {GO_ON}") from None
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=2)
        for logger, level in zip(loggers, levels):
            logger.setLevel(level)


def _release_workers(client: Any) -> None:
    def release_if_loaded() -> None:
        import sys

        if module := sys.modules.get("bnp.experiments.cluster"):
            module.release()

    with contextlib.suppress(Exception):  # They also end by themselves, a little later.
        client.run(release_if_loaded, on_error="ignore")


def _outcomes(client: Any, runs: Sequence[Run], environment: dict[str, Any]) -> Outcomes:
    import distributed

    waiting, flying, task = iter(runs), {}, _task()
    finished = distributed.as_completed(loop=client.loop)

    def launch(count: int) -> None:
        for run in itertools.islice(waiting, count):
            parcel = pickle.dumps((assignment_of(run), environment))
            future = client.submit(task, VERSION, parcel, pure=False)
            flying[future] = run
            finished.add(future)

    launch(MOST_IN_FLIGHT)
    for future in finished:
        try:
            outcome = future.result()
        except distributed.KilledWorker as error:
            outcome = {"error": f"its Dask workers kept dying: {error}"}
        except Exception as error:
            if future.status != "error":
                raise
            outcome = {"unfit": f"a Dask worker failed with {error!r}"}
        if "unfit" in outcome:
            raise InputError(f"{outcome['unfit']}; all need bnp {VERSION}. {GO_ON}")
        yield flying.pop(future), outcome
        launch(1)
