"""The threads of a solve. They gain only on kernels, which release Python's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Workers:
    """The threads start on first need, and end when this object goes."""

    def __init__(self, threads: int = 1) -> None:
        """0 stands for all the cores that this process may use."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.count = threads or cores or 1
        self._pool = ThreadPoolExecutor(self.count, "bnp")

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        if min(self.count, len(tasks)) <= 1:
            return list(map(work, tasks))
        if len(tasks) > self.count:
            return list(self._pool.map(work, tasks))
        others = self._pool.map(work, tasks[1:])  # Doing one here spares two wakings.
        return [work(tasks[0]), *others]
