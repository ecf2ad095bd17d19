"""Proposition 3 of the robust paper: two ways to make an FPTAS of one for the 0-1 knapsack.

Some optimum fills all its items but one, the *last*. Both schemes try each item as that, ask for a
light set of the others that earns about P, and give the last item what is left. They differ in
which P they try. Half of epsilon is spent on rounding the profits, and half on skipping some P.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.oracle import Answer, Task
from bnp.support.arrays import Floats, Ints
from bnp.support.limits import MEMORY_MB
from bnp.support.tolerances import room
from bnp.support.validation import Positive, Probability

from ..kernels.recursions import ExactTable, Stopped
from .ramps import Ramps, ramps_of


class Candidate(NamedTuple):
    """It earns at least `value`. Its whole items earn `cell` steps, counting none above `top`."""

    value: float
    last: int
    step: float
    top: int
    cell: int


class Knapsacks:
    """The 0-1 knapsack FPTAS: a table of the least weight for each profit, in whole steps."""

    def __init__(self, ramps: Ramps, task: Task, memory_mb: float) -> None:
        self.ramps, self._budget, self._memory_mb = ramps, task.budget, memory_mb
        self.size = len(ramps.items)
        self.best = Candidate(0.0, 0, 1.0, 0, 0)

    def _recursion(self, step: float, top: int) -> ExactTable:
        levels = np.minimum(np.floor(self.ramps.profits / step), top)
        return ExactTable(levels, -self.ramps.limits, self._budget, self._memory_mb)

    def require_memory(self, top: int) -> None:
        self._recursion(1.0, top).pay(0, 40 * top)

    def _others(self, last: int) -> Ints:
        return np.delete(np.arange(self.size), last)

    def try_levels(self, last: int, step: float, levels: ArrayLike) -> Floats:
        """Complete the lightest set of at least each level. Gives what the last item then earns."""
        ramps, cells = self.ramps, np.asarray(levels, np.int64)
        recursion = self._recursion(step, top := int(cells.max()))
        weights = -recursion.add(recursion.empty(2 * top), self._others(last), 2 * top).values
        used = np.minimum.accumulate(weights[::-1])[::-1][cells]
        earned = ramps.slopes[last] * ramps.amounts_left(last, used) - ramps.losses[last]
        shares = np.where(used <= room(ramps.problem.capacity), earned.clip(0), -math.inf)
        at = (values := cells * step + shares).argmax()
        cell = cells.item(at) + int(weights[cells[at] :].argmin())
        self.best = max(self.best, Candidate(values.item(at), last, step, top, cell))
        return shares

    def amounts(self) -> Floats:
        _, last, step, top, cell = self.best
        whole = self._recursion(step, top).recover(self._others(last), cell)
        return self.ramps.filled(whole, last)


def _bisect(knapsacks: Knapsacks, epsilon: float) -> None:
    """A set that earns from `low` to `high` leaves the last item no more than the lightest does."""
    size, most = knapsacks.size, 2 * knapsacks.ramps.half_of_optimum()
    knapsacks.require_memory(steps := math.ceil(2 * size / epsilon))
    shares = [knapsacks.try_levels(last, 1.0, [0]).item() for last in range(size)]
    spans = sorted((-most - share, last, 0.0, most, share) for last, share in enumerate(shares))
    while (1 - epsilon) * min(-spans[0][0], most) > knapsacks.best.value:
        _, last, low, high, share = heapq.heappop(spans)
        middle = (low + high) / 2
        # Rounding takes less than a step from each item.
        less = knapsacks.try_levels(last, middle / steps, [steps - size]).item()
        heapq.heappush(spans, (-middle - share, last, low, middle, share))
        heapq.heappush(spans, (-high - less, last, middle, high, less))


def _walk_grid(knapsacks: Knapsacks, epsilon: float) -> None:
    """One table per last item serves profits that fall by a factor, down to a negligible one."""
    size, factor = knapsacks.size, 1 - epsilon / 2
    step = epsilon / 2 * knapsacks.ramps.half_of_optimum() / size
    top = math.ceil(4 * size / epsilon)
    knapsacks.require_memory(top)
    levels = np.ceil(top * factor ** np.arange(math.log(size / top, factor) + 1))
    for last in range(size):
        knapsacks.try_levels(last, step, np.append(levels, 0))


def _approximate(
    scheme: Callable[[Knapsacks, float], None], task: Task, epsilon: float, memory_mb: float
) -> Answer:
    ramps = ramps_of(task.problem)
    if not len(ramps.items):
        return ramps.answer(ramps.limits, 0.0)
    try:
        scheme(knapsacks := Knapsacks(ramps, task, memory_mb), epsilon)
        return ramps.answer(knapsacks.amounts(), knapsacks.best.value / (1 - epsilon))
    except Stopped as stop:
        return ramps.cut_short(stop)


def search(task: Task, epsilon: Probability = 0.1, memory_mb: Positive = MEMORY_MB) -> Answer:
    """Scheme (i): at least 1 − epsilon of the optimum, with a knapsack for each P that is tried."""
    return _approximate(_bisect, task, epsilon, memory_mb)


def grid(task: Task, epsilon: Probability = 0.1, memory_mb: Positive = MEMORY_MB) -> Answer:
    """Scheme (ii): at least 1 − epsilon of the optimum, with a knapsack for each last item."""
    return _approximate(_walk_grid, task, epsilon, memory_mb)
