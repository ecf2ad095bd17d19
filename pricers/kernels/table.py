"""A knapsack with whole weights and conflicts: dynamic programming bounds a depth-first search.

The table holds the most that the items from each position on can earn in each room. It ignores
conflicts, so it is an upper bound, and a branch that it cannot lift above the best is safely cut.
Without conflicts it is exact, and the search goes straight to the optimum.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Adjacency, Floats, Ints, adjacency
from bnp.support.conflicts import block_neighbours
from bnp.support.jit import kernel, lean

from .selection import Goal, Outcome
from .trail import (
    CURSOR,
    DEPTH,
    Trail,
    advance,
    best_positions,
    keep_as_best,
    new_trail,
)

MOST_CELLS = 20_000_000
MANY_ITEMS = 1500
"""Up to here, spare copies of a weight are worth keeping for the further columns."""
STEPS_PER_EXTRA_COLUMN = 5000
PROFIT, USED = 0, 1


class WholeKnapsack(NamedTuple):
    profits: Floats
    weights: Ints
    """At most the capacity."""
    capacity: int


@kernel
def completion_table(knapsack: WholeKnapsack) -> Floats:
    """table[j, r] = max(table[j + 1, r], profit[j] + table[j + 1, r − weight[j]])."""
    profits, weights, capacity = knapsack
    table = np.empty((len(profits) + 1, capacity + 1))
    table[-1] = 0.0
    for item in range(len(profits) - 1, -1, -1):
        weight, profit = weights[item], profits[item]
        row, below = table[item], table[item + 1]
        for left in range(weight):
            row[left] = below[left]
        with_room, without = row[weight:], below[weight:]
        for left in range(len(with_room)):
            with_room[left] = max(without[left], profit + below[left])
    return table


@lean
def descend(
    knapsack: WholeKnapsack, table: Floats, conflicts: Adjacency, trail: Trail, steps: int
) -> int:
    profits, weights, capacity = knapsack
    depth, item = trail.counters[DEPTH], trail.counters[CURSOR]
    sums, blocked = trail.sums, trail.blocked
    while steps > 0:
        profit, left = sums[depth, PROFIT], capacity - int(sums[depth, USED])
        target = trail.best_value[0] * (1 + 1e-13)
        if item == len(profits) or profit + table[item, left] <= target:
            if depth == 0:
                return steps
            depth -= 1
            item = trail.taken[depth]
            block_neighbours(blocked, conflicts, item, -1)
        elif blocked[item] == 0 and weights[item] <= left:
            profit += profits[item]
            left -= weights[item]
            if profit + table[item + 1, left] > target:
                trail.taken[depth] = item
                depth += 1
                sums[depth, PROFIT], sums[depth, USED] = profit, capacity - left
                block_neighbours(blocked, conflicts, item, 1)
                if profit > trail.best_value[0]:
                    keep_as_best(trail, depth, profit)
        item += 1
        steps -= 1
    trail.counters[DEPTH], trail.counters[CURSOR] = depth, item
    return 0


def _without_spare_copies(knapsack: WholeKnapsack) -> Ints:
    """Of the items of one weight, only the most profitable that fit together can be needed."""
    order = np.lexsort((-knapsack.profits, knapsack.weights))
    weights = knapsack.weights[order]
    copies_before = np.arange(len(order)) - weights.searchsorted(weights)
    kept: Ints = order[(copies_before + 1) * weights <= knapsack.capacity]
    return kept


def search_table(
    knapsack: WholeKnapsack, conflicts: Ints, goal: Goal, steps: float = math.inf, columns: int = 1
) -> Outcome:
    """The best selection, then up to `columns` in all that share no item with those before."""
    order = np.argsort(-knapsack.profits / np.maximum(knapsack.weights, 0.5), kind="stable")
    if len(order) > MANY_ITEMS and not len(conflicts):
        order = order[np.isin(order, _without_spare_copies(knapsack))]
    size = len(order)
    ordered = knapsack._replace(profits=knapsack.profits[order], weights=knapsack.weights[order])
    graph = adjacency(size, np.argsort(order)[conflicts])
    table = completion_table(ordered)
    goal.budget.charge(0.7 * table.size)

    selections: list[Ints] = []
    bound = max(goal.threshold, float(table[0, -1]))
    used = np.zeros(size, np.int64)
    while len(selections) < columns:
        trail = new_trail(size, 2, goal.threshold)
        trail.blocked[:] = used
        finished = advance(
            functools.partial(descend, ordered, table, graph, trail),
            STEPS_PER_EXTRA_COLUMN if selections else steps,
            goal.budget,
            step_work=5.0,
        )
        if finished and not selections:
            bound = float(trail.best_value[0]) * (1 + 1e-13)
        if not len(chosen := best_positions(trail)):
            break
        used[chosen] = 1
        selections.append(order[chosen])
    return Outcome(selections, bound)
