"""Fill bins to given loads, within the limits on their deviations: depth-first, a bin at a time."""

import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.jit import kernel
from bnp.support.loops import copy_into
from bnp.support.tolerances import NOISE

from .loads import Goal, add_item, check_work, deviation_limits, steadiest_of

OPEN = -1


class Level(NamedTuple):
    """The bin that is filled next."""

    bin: int
    limit: float
    is_free: bool
    """Whether no open bin has a limit, so that items of one size are interchangeable."""
    first_item: int
    """The last item that it may begin with."""
    completions: Floats
    """Per item and load, the least deviation of open items from there on that make up the load."""


@kernel
def _next_level(goal: Goal, loads: Ints, known: Floats, homes: Ints) -> Level:
    """It takes the open bin with the least choice. That is `OPEN` if the target is out of reach."""
    sizes, deviations = np.empty(len(homes), np.int64), np.empty(len(homes))
    left, first_left = 0, len(homes)
    for item in range(len(homes)):
        if homes[item] == OPEN:
            sizes[left], deviations[left] = goal.sizes[item], goal.deviations[item]
            left, first_left = left + 1, min(first_left, item)
    steadiest = steadiest_of(sizes[:left], deviations[:left])
    limits = deviation_limits(goal, loads, known, steadiest)
    if not len(limits):
        return Level(OPEN, 0.0, False, 0, np.empty((0, 0)))
    first = 0
    while not math.isnan(known[first]):
        first += 1
    bin, are_alike = first, True
    for other in range(first, len(known)):
        if math.isnan(known[other]):
            if limits[other] - steadiest[loads[other]] < limits[bin] - steadiest[loads[bin]]:
                bin = other
            are_alike &= loads[other] == loads[first] and goal.costs[other] == goal.costs[first]
    completions = np.full((len(homes) + 1, loads[bin] + 1), math.inf)
    completions[-1, 0] = 0.0
    for item in range(len(homes) - 1, -1, -1):
        copy_into(completions[item], completions[item + 1])
        if homes[item] == OPEN:
            add_item(completions[item], goal.sizes[item], goal.deviations[item])
    first_item = first_left if are_alike else len(homes)
    return Level(bin, min(limits[bin], 1e300), limits[bin] == math.inf, first_item, completions)


@kernel
def fill(goal: Goal, loads: Ints, homes: Ints, work: float) -> tuple[bool, float]:
    """Says whether `homes` is a packing that meets the target, and the work that is left.

    The items must be sorted by size.
    """
    sizes, size, known = goal.sizes, len(homes), np.full(len(loads), math.nan)
    homes[:] = OPEN
    levels = [_next_level(goal, loads, known, homes)]
    all_loads = heaviest = 0
    for load in loads:
        all_loads, heaviest = all_loads + load, max(heaviest, load)
    level_work = check_work(len(loads)) + size * (all_loads / 2 + 2.0 * heaviest)
    # Per item taken: its number, and the load to go and the deviation of its bin before that.
    trail = [(0, 0, 0.0)][:0]
    item, to_go, deviation, work = 0, loads[levels[0].bin], 0.0, work - level_work
    while work > 0 and levels[0].bin != OPEN:
        bin, limit, _, first_item, completions = levels[-1]
        is_allowed = item <= first_item or to_go < loads[bin]
        if not (is_allowed and (deviation + completions[item, to_go]) * (1 - NOISE) <= limit):
            if not trail:
                break
            if to_go == loads[bin]:
                levels.pop()
                known[levels[-1].bin] = math.nan
            item, to_go, deviation = trail.pop()
            homes[item], item = OPEN, item + 1
            while levels[-1].is_free and item < size and sizes[item] == sizes[item - 1]:
                item += 1
        elif homes[item] != OPEN or sizes[item] > to_go:
            item += 1
        else:
            trail.append((item, to_go, deviation))
            homes[item], to_go, deviation = (
                bin,
                to_go - sizes[item],
                deviation + goal.deviations[item],
            )
            item += 1
            if to_go == 0 and deviation * (1 - NOISE) <= limit:
                if len(trail) == size:
                    return True, work
                known[bin], work = deviation, work - level_work
                level = _next_level(goal, loads, known, homes)
                if level.bin == OPEN:
                    known[bin], deviation = math.nan, math.inf
                else:
                    levels.append(level)
                    item, to_go, deviation = 0, loads[level.bin], 0.0
        work -= 15
    return False, work
