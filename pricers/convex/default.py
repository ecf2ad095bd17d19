"""The default: a convex knapsack is a fractional one with convex profits."""

import dataclasses

import numpy as np

from bnp.limits import MEMORY_MB
from bnp.plugins.oracle import Answer, Task
from bnp.validation import Positive

from ..fractional.core import CoreSearch
from .ramps import ramps_of


def solve(task: Task, memory_mb: Positive = MEMORY_MB) -> Answer:
    ramps = ramps_of(task.problem)
    parts = CoreSearch(
        dataclasses.replace(task, problem=ramps.as_fractional()), memory_mb=memory_mb
    ).solve()
    return ramps.answer(
        np.asarray(parts.x) * ramps.limits, parts.bound, parts.stopped_by is not None
    )
