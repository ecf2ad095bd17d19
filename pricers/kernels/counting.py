"""Bounds that count items, for profits that are nearly a line in the weights.

To beat a target, a selection needs at least as many items as the most profitable ones that do.
Put a price on weight in place of the capacity, and take the best selection of that many items or
more: any price gives an upper bound. It can be tight where the continuous knapsack's is not.
"""

import math

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.tolerances import ROUNDING, room

from .divisible import Divisible

MOST_SPLITS_EXAMINED = 12


def priced(
    profits: Floats, weights: Floats, capacity: float, count: int, price: float
) -> tuple[float, float]:
    """price·capacity + the best Σ(profit − price·weight) of `count` or more items; its slope."""
    reduced = profits - price * weights
    is_taken = reduced > 0
    if np.count_nonzero(is_taken) < min(count, len(reduced)):
        is_taken[np.argpartition(-reduced, min(count, len(reduced)) - 1)[:count]] = True
    value = price * capacity + float(reduced[is_taken].sum())
    slope = capacity - float(weights[is_taken].sum())
    return value + 10 * ROUNDING * price * capacity, slope


def _needed(profits: Floats, target: float) -> int:
    return int(np.append(0.0, np.cumsum(np.sort(profits)[::-1])).searchsorted(target, "right"))


def _bound(profits: Floats, weights: Floats, capacity: float, target: float) -> tuple[float, float]:
    """A bound on the whole selections that beat the target, and its price of weight."""
    if (count := _needed(profits, target)) > len(profits) or capacity < 0:
        return -math.inf, 0.0
    low, high = 0.0, 4 * float((profits / weights).max(initial=0))
    for _ in range(52):
        middle = (low + high) / 2
        is_too_heavy = priced(profits, weights, capacity, count, middle)[1] < 0
        low, high = (middle, high) if is_too_heavy else (low, middle)
    return priced(profits, weights, capacity, count, high)[0], high


def still_open(
    problem: Divisible, items: Ints, splittable: Ints, target: float
) -> tuple[bool, Ints]:
    """Whether a whole selection may beat the target, and which items may do so as the split one.

    A part fills the knapsack. Among whole weights that leaves only some sizes for it, and a
    convex profit less a linear price is greatest at the least or the greatest of them.
    """
    profits, weights, capacity = problem.profits[items], problem.weights[items], problem.capacity
    target -= problem.profits[problem.weights == 0].clip(0).sum()
    is_whole = bool((weights == np.rint(weights)).all())
    bound, price = _bound(
        profits, weights, math.floor(room(capacity)) if is_whole else room(capacity), target
    )

    own = problem.weights[splittable]
    least, missing = (capacity % 1 or 1.0, -capacity % 1 or 1.0) if is_whole else (0.0, 0.0)
    ends = np.stack((np.minimum(least, own), np.maximum(own - missing, 0)))
    earned = problem.split_profit(splittable, ends / own)
    others = priced(profits, weights, capacity, _needed(profits, target) - 1, price)[0]
    promising = np.flatnonzero(others + (earned - price * ends).max(axis=0) > target)

    def may_win(at: int) -> bool:
        rest = items != splittable[at]
        goal, left = target - earned[:, at].max(), capacity - ends[1, at]
        own_price = _bound(profits[rest], weights[rest], left, goal)[1]
        total = priced(
            profits[rest], weights[rest], capacity, _needed(profits[rest], goal), own_price
        )[0]
        return bool(total + (earned[:, at] - own_price * ends[:, at]).max() > target)

    if len(promising) <= MOST_SPLITS_EXAMINED:
        promising = np.fromiter(filter(may_win, promising.tolist()), np.int64)
    return bound > target, splittable[promising]
