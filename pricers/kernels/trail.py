"""The state of a depth-first search over items.

A kernel cannot be interrupted, so each takes a number of steps, and resumes from its trail.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.budget import Budget
from bnp.support.jit import inline

DEPTH, CURSOR, BEST_SIZE = 0, 1, 2
STEPS_PER_CALL = 2_000_000


class Trail(NamedTuple):
    taken: Ints
    """The positions taken on the way to the current node."""
    sums: Floats
    """Per depth, the running totals that the search keeps."""
    blocked: Ints
    """Per item, how many taken items are in conflict with it."""
    counters: Ints
    best: Ints
    best_value: Floats


def new_trail(items: int, totals: int, threshold: float) -> Trail:
    return Trail(
        taken=np.zeros(items + 1, np.int64),
        sums=np.zeros((items + 2, totals)),
        blocked=np.zeros(items, np.int64),
        counters=np.zeros(3, np.int64),
        best=np.zeros(items, np.int64),
        best_value=np.array([float(threshold)]),
    )


def best_positions(trail: Trail) -> Ints:
    """The best selection found; empty if none beat the threshold."""
    return trail.best[: trail.counters[BEST_SIZE]].copy()


@inline
def keep_as_best(trail: Trail, depth: int, value: float) -> None:
    for at in range(depth):
        trail.best[at] = trail.taken[at]
    trail.counters[BEST_SIZE] = depth
    trail.best_value[0] = value


def advance(
    descend: Callable[[int], int], steps: float, budget: Budget, step_work: float = 12.0
) -> bool:
    """Run a kernel, which returns its unused steps, in slices. Says whether it finished."""
    while steps > 0 and not budget.expired:
        granted = math.ceil(min(steps, STEPS_PER_CALL * 12.0 / step_work))
        left = descend(granted)
        budget.charge(2e4 + step_work * (granted - left))
        if left > 0:
            return True
        steps -= granted
    return False
