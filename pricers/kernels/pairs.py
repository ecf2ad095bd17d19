"""Patterns and an upper bound for a knapsack with several resources, from a table over two of them.

The table is exact in the two whole resources with the fewest units, such as cores and memory. The
others move into the objective at a price, and a search finds the price with the least bound. That
is often far tighter than the tables of single resources. The table then guides a greedy filling.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.budget import Budget
from bnp.support.jit import kernel, lean
from bnp.support.loops import copy_into

from .completions import Items
from .linear import Knapsack
from .patterns import Path, Ties, bind, new_path

MOST_UPDATES, SEARCH_STEPS, MOST_PATTERNS = 5e7, 11, 60
GOLDEN = (math.sqrt(5) - 1) / 2


@lean
def _add_lot(row: Floats, source: Floats, use: int, profit: float) -> None:
    with_room = row[use:]
    for left in range(len(with_room)):
        kept, taken = with_room[left], source[left] + profit
        with_room[left] = taken if taken > kept else kept


@kernel
def pair_table(profits: Floats, uses: Ints, limits: Ints, height: int, width: int) -> Floats:
    """Return the most that the items earn within each amount of two resources."""
    table, spare = np.zeros((height + 1, width + 1)), np.empty(width + 1)
    for item, profit in enumerate(profits):
        first, second, left, lot = uses[item, 0], uses[item, 1], limits[item], 1
        if profit <= 0:
            continue
        if first > 0 and ((left + 1) * first > height or (left + 1) * second > width):
            for at in range(first, height + 1):  # The room is the only limit on the copies.
                _add_lot(table[at], table[at - first], second, profit)
            continue
        while left > 0:
            lot = min(lot, left)
            for at in range(height, lot * first - 1, -1):
                copy_into(spare, table[at - lot * first])
                _add_lot(table[at], spare, lot * second, lot * profit)
            left, lot = left - lot, 2 * lot
    return table


class Guide(NamedTuple):
    table: Floats
    profits: Floats
    """Less the price of the other resources."""
    uses: Ints


@kernel
def guided_filling(
    items: Items, ties: Ties, path: Path, guide: Guide, first: int, copies: Ints
) -> float:
    """Begin with one item, add what fits and promises most by the table, and return the value."""
    left, item, value = path.left[0], first, 0.0
    height, width = guide.table.shape[0] - 1, guide.table.shape[1] - 1
    copy_into(left, items.rooms)
    while item >= 0:
        if copies[item] == 0:
            value -= bind(ties, path.blocked, path.hits, items.groups[item], 1)
        copies[item], value = copies[item] + 1, value + items.profits[item]
        height, width = height - guide.uses[item, 0], width - guide.uses[item, 1]
        for resource in range(len(left)):
            left[resource] -= items.uses[item, resource]
        item, most = -1, -math.inf
        for other, limit in enumerate(items.limits):
            fits = copies[other] < limit and path.blocked[items.groups[other]] == 0
            for resource in range(len(left)):
                fits &= items.uses[other, resource] <= left[resource]
            if fits:
                rest = guide.table[height - guide.uses[other, 0], width - guide.uses[other, 1]]
                if guide.profits[other] + rest > most + 1e-12 * rest:
                    item, most = other, guide.profits[other] + rest
    for other, held in enumerate(copies):
        if held:
            bind(ties, path.blocked, path.hits, items.groups[other], -1)
    return value


def search_by_pair(knapsack: Knapsack, best: float, budget: Budget) -> tuple[list[Ints], float]:
    """Return patterns that earn more than `best`, and a bound. Without a table it is infinite."""
    items, whole = knapsack.items, np.flatnonzero(knapsack.is_whole)
    pair = whole[np.argsort(items.rooms[whole], kind="stable")[:2]]
    updates = np.prod(items.rooms[pair] + 1) * len(items.profits)
    if knapsack.blends < 2 or len(pair) < 2 or updates > MOST_UPDATES or items.limits.max() > 1e4:
        return [], math.inf
    others = np.setdiff1d(np.arange(knapsack.blends, len(items.rooms)), pair)
    shares = items.uses[:, others] / items.rooms[others].clip(1e-200) / max(len(others), 1)
    uses = np.ascontiguousarray(items.uses[:, pair], np.int64)

    @functools.cache
    def at(price: float) -> tuple[float, Guide]:
        budget.charge(0.3 * updates)
        profits = items.profits - price * shares.sum(axis=1)
        table = pair_table(profits, uses, items.limits, *map(int, items.rooms[pair]))
        return (price + table.item(-1)) * (1 + 1e-12), Guide(table, profits, uses)

    low, high, prices = 0.0, at(0.0)[0], [0.0]
    left, right = high - GOLDEN * high, GOLDEN * high
    for _ in range(SEARCH_STEPS * bool(len(others))):  # The bound is convex in the price.
        if at(min(prices, key=lambda price: at(price)[0]))[0] <= best or budget.expired:
            break
        prices += left, right
        if at(left)[0] < at(right)[0]:
            high, right, left = right, left, right - GOLDEN * (right - low)
        else:
            low, left, right = left, right, left + GOLDEN * (high - left)
    bound, guide = at(price := min(prices, key=lambda price: at(price)[0]))
    return _patterns(knapsack, guide, best - price, best, budget), max(bound, best)


def _patterns(
    knapsack: Knapsack, guide: Guide, needed: float, best: float, budget: Budget
) -> list[Ints]:
    """Fill a bin from each of the items with which the table promises more than is needed."""
    items, ties = knapsack.items, knapsack.ties
    promises = guide.profits + guide.table[-1 - guide.uses[:, 0], -1 - guide.uses[:, 1]]
    firsts = np.argsort(-promises, kind="stable")[: np.count_nonzero(promises > needed)]
    path, found, times_used = new_path(items, ties), list[Ints](), np.zeros(len(promises))
    for first in firsts.tolist():
        if len(found) < MOST_PATTERNS and not times_used[first] and items.limits[first]:
            copies = np.zeros(len(promises), np.int64)
            if guided_filling(items, ties, path, guide, first, copies) > best:
                found.append(items.groups.repeat(copies))
                times_used += copies
            budget.charge(2e4 + 10.0 * items.uses.size)
    return found
