"""Upper bounds on what the rest of a pattern can earn, where a bin has linear resources.

Items stand in a fixed order. For one resource, table[j, r] is the most that the items from j on can
earn with r of it left:

    table[j, r] = max over k of  k·profit[j] + table[j + 1, r − k·use[j]]

A table ignores the other resources, conflicts and cuts, so it is an upper bound. Where a resource
has too many units, uses are rounded down to a coarser grid, and it is an upper bound still.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.jit import interpreted_as, kernel, lean
from bnp.support.loops import copy_into, rising_order, total

BLENDING_STEPS = 20


class Items(NamedTuple):
    """By falling use of resource 0, which leads the search."""

    groups: Ints
    profits: Floats
    uses: Floats
    limits: Ints
    rooms: Floats
    most_waste: Floats
    """Per resource, the most that a pattern may leave unused."""


class Completions(NamedTuple):
    """Resource r's table[j, x] is `cells[starts[j, r] + int(x * scales[r])]`."""

    cells: Floats
    starts: Ints
    scales: Floats
    rate: float
    surplus_from: Floats
    """With x of resource 0, the items from j on also earn at most rate·x + `surplus_from[j]`."""


@kernel
def fractional_fill(
    profits: Floats, uses: Floats, limits: Ints, room: float
) -> tuple[float, Floats]:
    """The best filling of a resource by divisible items: the last one's rate, and the amounts."""
    rates, amounts = np.empty(len(profits)), np.zeros(len(profits))
    for item in range(len(profits)):
        rates[item] = -profits[item] / max(uses[item], 1e-200)
    for item in rising_order(rates):
        if uses[item] * limits[item] > room:
            amounts[item] = room / uses[item]
            return max(-rates[item], 0.0), amounts
        amounts[item] = limits[item]
        room -= uses[item] * limits[item]
    return 0.0, amounts


@kernel
def blend(profits: Floats, shares: Floats, limits: Ints) -> tuple[Floats, Floats]:
    """A weighted mean of each item's shares of the resources, which no bin may sum to more than 1.

    Weight moves to the resources that a filling of the blend overdraws, which tightens it. The
    weights are returned too.
    """
    size, resources = shares.shape
    weights, loads = np.empty(resources), np.empty(resources)
    best, blended, least = np.zeros(size), np.empty(size), math.inf
    best_weights = np.zeros(resources)
    weights[:] = 1 / resources
    for step in range(BLENDING_STEPS):
        _weigh(blended, shares, weights)
        amounts, profit = fractional_fill(profits, blended, limits, 1.0)[1], 0.0
        loads[:] = 0.0
        for item in range(size):
            if amounts[item]:
                profit += amounts[item] * profits[item]
                for resource in range(resources):
                    loads[resource] += amounts[item] * shares[item, resource]
        if profit < least:
            least = profit
            copy_into(best, blended)
            copy_into(best_weights, weights)
        _shift_weight(weights, loads, 1 + step / 4)
    for item in range(size):
        best[item] *= 1 - 1e-14
    return best, best_weights


def _weigh_in_numpy(blended: Floats, shares: Floats, weights: Floats) -> None:
    blended[:] = np.add.accumulate(shares * weights, axis=1)[:, -1]


@lean
@interpreted_as(_weigh_in_numpy)
def _weigh(blended: Floats, shares: Floats, weights: Floats) -> None:
    for item in range(len(blended)):
        blended[item] = 0.0
        for resource in range(len(weights)):
            blended[item] += shares[item, resource] * weights[resource]


@lean
def _shift_weight(weights: Floats, loads: Floats, damping: float) -> None:
    low, high = math.inf, -math.inf
    for load in loads:
        low, high = min(low, load), max(high, load)
    for resource, load in enumerate(loads):
        weights[resource] *= math.exp((load - high) / (high - low + 1e-9) / damping)
    whole = total(weights)
    for resource in range(len(weights)):
        weights[resource] /= whole


@kernel
def lay_out(items: Items, scales: Floats) -> tuple[Ints, Ints, int]:
    """Where each row of each table starts, its length, and the number of cells in all.

    Row j is read only once an earlier item is in the bin, which shortens it. If item j itself
    cannot fit then, the row is a part of the next one.
    """
    size, resources = items.uses.shape
    starts = np.zeros((size + 1, resources), np.int64)
    lengths, cells = np.zeros((size + 1, resources), np.int64), 0
    for resource, scale in enumerate(scales):
        for row in range(1, size + 1):
            left = int(items.rooms[resource] * scale) - int(items.uses[row - 1, resource] * scale)
            lengths[row, resource] = max(lengths[row - 1, resource], left + 2)
        for row in range(size, 0, -1):
            if row < size and int(items.uses[row, resource] * scale) >= lengths[row, resource]:
                starts[row, resource] = starts[row + 1, resource]
            else:
                starts[row, resource] = cells
                cells += lengths[row, resource]
    return starts, lengths, cells


def _with_lot_in_numpy(row: Floats, below: Floats, use: int, profit: float) -> None:
    row[:] = below[: len(row)]
    np.maximum(row[use:], below[: max(len(row) - use, 0)] + profit, out=row[use:])


@lean
@interpreted_as(_with_lot_in_numpy)
def _with_lot(row: Floats, below: Floats, use: int, profit: float) -> None:
    for left in range(min(use, len(row))):
        row[left] = below[left]
    with_room, without = row[use:], below[use:]
    for left in range(len(with_room)):
        kept, taken = without[left], below[left] + profit
        with_room[left] = taken if taken > kept else kept


@lean
def _with_item(
    row: Floats, below: Floats, spare: Floats, use: int, profit: float, most: int
) -> None:
    """Lots of 1, 2, 4, ... copies can make up any number. They alternate between two buffers."""
    most = min(most, len(row) // use) if use else most
    lots = 1
    while most >> lots:
        lots += 1
    target, other = (row, spare[: len(row)]) if lots % 2 else (spare[: len(row)], row)
    for lot in range(lots):
        copies = min(1 << lot, most)
        _with_lot(target, other if lot else below, copies * use, copies * profit)
        target, other, most = other, target, most - copies


@kernel
def fill_tables(
    items: Items, scales: Floats, is_exact: Flags, starts: Ints, lengths: Ints, cells: Floats
) -> Completions:
    size, longest = len(items.profits), 0
    for resource in range(len(scales)):
        longest = max(longest, lengths[size, resource])
    spare, leading = np.empty(longest), np.empty(size)
    for resource, scale in enumerate(scales):
        below = cells[starts[size, resource] :][: lengths[size, resource]]
        below[:] = 0.0
        if is_exact[resource] and items.most_waste[resource] < len(below):
            below[int(items.most_waste[resource]) + 1 :] = -math.inf
        for item in range(size - 1, 0, -1):
            if starts[item, resource] != starts[item + 1, resource]:
                row = cells[starts[item, resource] :][: lengths[item, resource]]
                use = int(items.uses[item, resource] * scale)
                _with_item(row, below, spare, use, items.profits[item], items.limits[item])
                below = row
    for item in range(size):
        leading[item] = items.uses[item, 0]
    rate = fractional_fill(items.profits, leading, items.limits, items.rooms[0])[0]
    surplus_from = np.zeros(size + 1)
    for item in range(size - 1, -1, -1):
        surplus = max(items.profits[item] - rate * leading[item], 0.0) * items.limits[item]
        surplus_from[item] = surplus_from[item + 1] + surplus
    return Completions(cells, starts, scales, rate, surplus_from)
