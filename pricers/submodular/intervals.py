"""The search of one interval of the margin s = √Σvariance.

On [low, high] the secant gives s ≥ (low·high + Σvariance) / (low + high), so the bins of that
interval obey a linear knapsack. Its Dantzig bound prunes a search that tests the true constraint.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Adjacency, Flags, Floats, Ints
from bnp.support.conflicts import block_neighbours
from bnp.support.jit import inline, kernel, lean
from bnp.support.loops import rising_order

from ..kernels.trail import CURSOR, DEPTH, Trail, keep_as_best
from .knapsack import Knapsack

PROFIT, WEIGHT, MEAN, VARIANCE = 0, 1, 2, 3
TIE = 1e-13
"""Relative gains below this are rounding noise, and are not searched for."""


class Linearized(NamedTuple):
    """The items in order of profit per linear weight."""

    order: Ints
    data: Floats
    """Per position: profit, weight, mean and variance."""
    ratios: Floats
    profit_before: Floats
    weight_before: Floats
    lightest_from: Floats
    repeats: Flags
    """Whether the item equals the one before it."""
    capacity: float
    most_variance: float
    room: float


@kernel
def linearize(knapsack: Knapsack, conflicts: Adjacency, low: float, high: float) -> Linearized:
    slope = 1 / (low + high) if high > 0 else 0.0
    most_variance = high * high * (1 + 1e-12)
    capacity = (knapsack.room - low * high * slope) * (1 + 1e-14)
    count = len(knapsack.profits)
    weights, negated_ratios, size = np.empty(count), np.empty(count), 0
    for item in range(count):
        weights[item] = knapsack.means[item] + slope * knapsack.variances[item]
        is_usable = weights[item] <= capacity and knapsack.variances[item] <= most_variance
        ratio = knapsack.profits[item] / max(weights[item], 1e-100)
        negated_ratios[item], size = -ratio if is_usable else math.inf, size + is_usable
    order, ratios = rising_order(negated_ratios)[:size], np.empty(size)
    data = np.empty((size, 4))
    profit_before, weight_before = np.zeros(size + 1), np.zeros(size + 1)
    lightest_from = np.empty(size + 1)
    lightest_from[size] = math.inf
    repeats = np.zeros(size + 1, np.bool_)
    for at, item in enumerate(order):
        ratios[at] = -negated_ratios[item]
        data[at, PROFIT], data[at, WEIGHT] = knapsack.profits[item], weights[item]
        data[at, MEAN], data[at, VARIANCE] = knapsack.means[item], knapsack.variances[item]
        profit_before[at + 1] = profit_before[at] + data[at, PROFIT]
        weight_before[at + 1] = weight_before[at] + data[at, WEIGHT]
        if at > 0 and conflicts.starts[order[at - 1]] == conflicts.starts[order[at - 1] + 1]:
            repeats[at] = True
            for trait in range(4):
                repeats[at] &= data[at, trait] == data[at - 1, trait]
    for at in range(size - 1, -1, -1):
        lightest_from[at] = min(lightest_from[at + 1], data[at, WEIGHT])
    return Linearized(
        order,
        data,
        ratios,
        profit_before,
        weight_before,
        lightest_from,
        repeats,
        capacity,
        most_variance,
        knapsack.room,
    )


@inline
def dantzig(items: Linearized, first: int, left: float) -> float:
    """The most profit from positions `first` on, if the last item may be split."""
    before, size = items.weight_before, len(items.ratios)
    reach = before[first] + left
    split, stride = first, 1
    while split + stride <= size and before[split + stride] <= reach:
        split += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if split + stride <= size and before[split + stride] <= reach:
            split += stride
    profit = items.profit_before[split] - items.profit_before[first]
    if split < size:
        profit += (reach - before[split]) * items.ratios[split]
    return float(profit)


@lean
def interval_bound(items: Linearized) -> float:
    return dantzig(items, 0, items.capacity) if items.capacity >= 0 else 0.0


@lean
def descend(items: Linearized, conflicts: Adjacency, trail: Trail, steps: int) -> int:
    depth, at = trail.counters[DEPTH], trail.counters[CURSOR]
    sums, blocked, data = trail.sums, trail.blocked, items.data
    while steps > 0:
        left = items.capacity - sums[depth, WEIGHT]
        needed = trail.best_value[0] * (1 + TIE) - sums[depth, PROFIT]
        is_dead_end = items.lightest_from[at] > left
        if not is_dead_end:
            is_dead_end = left * items.ratios[at] < needed and data[at, WEIGHT] > 1e-100
        if not is_dead_end and data[at, WEIGHT] <= left and blocked[items.order[at]] == 0:
            is_dead_end = dantzig(items, at, left) <= needed
            mean = sums[depth, MEAN] + data[at, MEAN]
            variance = sums[depth, VARIANCE] + data[at, VARIANCE]
            fits = variance <= items.most_variance and mean + math.sqrt(variance) <= items.room
            if fits and not is_dead_end:
                trail.taken[depth] = at
                for total in range(4):
                    sums[depth + 1, total] = sums[depth, total] + data[at, total]
                depth += 1
                block_neighbours(blocked, conflicts, items.order[at], 1)
                if sums[depth, PROFIT] > trail.best_value[0]:
                    keep_as_best(trail, depth, sums[depth, PROFIT])
        if is_dead_end:
            if depth == 0:
                return steps
            depth -= 1
            at = trail.taken[depth]
            block_neighbours(blocked, conflicts, items.order[at], -1)
            while items.repeats[at + 1]:
                at += 1
        at += 1
        steps -= 1
    trail.counters[DEPTH], trail.counters[CURSOR] = depth, at
    return 0
