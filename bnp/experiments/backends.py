"""Where runs happen: in local processes, or in the same processes under Dask's workers."""

import itertools
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, TypeAlias

import cloudpickle

from bnp.errors import InputError
from bnp.experiments.isolation import Assignment, Worker
from bnp.experiments.plan import Run

Outcomes: TypeAlias = Generator[tuple[Run, dict[str, Any]], None, None]
MOST_IN_FLIGHT = 2000


def _assignment(run: Run) -> Assignment:
    job = cloudpickle.dumps((run.case.problem, {**run.config, "seed": run.seed}))
    return Assignment(job, run.config["time_limit"], run.memory_limit_mb)


def run_locally(runs: Sequence[Run], environment: dict[str, Any], jobs: int) -> Outcomes:
    workers = [Worker(environment) for _ in range(jobs)]
    idle: queue.Queue[Worker] = queue.Queue()
    for worker in workers:
        idle.put(worker)

    def attend(run: Run) -> tuple[Run, dict[str, Any]]:
        worker = idle.get()
        try:
            return run, worker.run(_assignment(run))
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed(pool.submit(attend, run) for run in runs):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


_dask_thread = threading.local()


def _attend_on_dask(assignment: Assignment, environment: dict[str, Any]) -> dict[str, Any]:
    """Each thread of a Dask worker keeps one process, until another batch needs another."""
    worker: Worker | None = getattr(_dask_thread, "worker", None)
    if worker is None or worker.environment != environment:
        if worker is not None:
            worker.close()
        worker = _dask_thread.worker = Worker(environment)
    return worker.run(assignment)


def run_on_dask(runs: Sequence[Run], environment: dict[str, Any], scheduler: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install bnp with the extra `cluster`") from None
    try:
        client = distributed.Client(scheduler, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {scheduler!r}: {error}") from None
    with client:
        waiting, flying = iter(runs), {}
        finished = distributed.as_completed(loop=client.loop)
        submit: Callable[..., Any] = client.submit

        def launch(count: int) -> None:
            for run in itertools.islice(waiting, count):
                future = submit(_attend_on_dask, _assignment(run), environment, pure=False)
                flying[future] = run
                finished.add(future)

        launch(MOST_IN_FLIGHT)
        for future in finished:
            try:
                outcome = future.result()
            except distributed.KilledWorker as error:
                outcome = {"error": f"its Dask workers kept dying: {error}"}
            yield flying.pop(future), outcome
            launch(1)
