"""The search for a group of a fragmented packing, under a table over its size modulo the capacity.

A group of m bins pays at least m − 1 times its least split cost. As m = (size + waste) / capacity,
that is a charge on each item's size and one on the waste, which follows from the residue of the
size. So a table over residues bounds what the items still to come can add. It has a bucket for
each residue, or for a range of them if the capacity is large. The true cost of the splits is found
only for the groups that this bound leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.fractional.trees import MOST_ITEMS, cheapest_tree
from bnp.support.arrays import Adjacency, Floats, Ints
from bnp.support.conflicts import block_neighbours
from bnp.support.jit import inline, interpreted_as, kernel, lean
from bnp.support.loops import copy_into

from ..kernels.trail import CURSOR, DEPTH, Trail, keep_as_best

PROFIT, SIZE, COPIES = range(3)


class Kinds(NamedTuple):
    """What a group is made of: items, or merged items. They come by rising split cost."""

    sizes: Ints
    limits: Ints
    members: Adjacency
    conflicts: Adjacency
    item_sizes: Ints
    split_costs: Floats


class Level(NamedTuple):
    """The charges of the groups whose splits cost at least `split_cost`."""

    profits: Floats
    """Per kind, its price less the charge on its size and on the splits that this forces."""
    forced: Floats
    """Per kind, what those splits cost beyond `split_cost`."""
    split_cost: float
    bonus: float
    """The first bin needs no split."""
    waste_charge: float
    cost_weight: float
    capacity: int
    most_waste: int
    most_split_cost: float


def _shifted_max_in_numpy(row: Floats, below: Floats, shift: int, profit: float) -> None:
    np.maximum(row, profit + np.concatenate((below[shift:], below[:shift])), out=row)


@lean
@interpreted_as(_shifted_max_in_numpy)
def _shifted_max(row: Floats, below: Floats, shift: int, profit: float) -> None:
    """row[b] = max(row[b], profit + below[b + shift]), around the circle."""
    near, far = row[: len(row) - shift], row[len(row) - shift :]
    ahead = below[shift:]
    for bucket in range(len(near)):
        near[bucket] = max(near[bucket], profit + ahead[bucket])
    for bucket in range(len(far)):
        far[bucket] = max(far[bucket], profit + below[bucket])


@lean
def fill_endings(level: Level, endings: Floats) -> None:
    """Per bucket, the most that a group adds by ending there."""
    capacity, buckets = level.capacity, len(endings)
    for bucket in range(buckets):
        low, high = -(-bucket * capacity // buckets), ((bucket + 1) * capacity - 1) // buckets
        least, most = (capacity - high) * (bucket > 0), min(capacity - low, level.most_waste)
        charge = level.waste_charge * (least if level.waste_charge > 0 else most)
        endings[bucket] = level.bonus - charge if least <= most else -math.inf


@kernel
def residue_table(kinds: Kinds, level: Level, first: int, buckets: int) -> Floats:
    """Per kind from `first` on and per bucket: the most that this kind and the later ones add."""
    capacity, table = level.capacity, np.empty((len(kinds.sizes) + 1, buckets))
    fill_endings(level, table[-1])
    below = np.empty(buckets)
    for kind in range(len(kinds.sizes) - 1, first - 1, -1):
        left, copies = kinds.limits[kind], 1
        copy_into(table[kind], table[kind + 1])
        while left:  # Bundles of 1, 2, 4 and so on make up any number of copies.
            shift, is_between = divmod(copies * kinds.sizes[kind] % capacity * buckets, capacity)
            profit = copies * level.profits[kind]
            copy_into(below, table[kind])
            _shifted_max(table[kind], below, shift, profit)
            if is_between:
                _shifted_max(table[kind], below, (shift + 1) % buckets, profit)
            left -= copies
            copies = min(2 * copies, left)
    return table


@lean
def bucket_of(size: int, capacity: int, buckets: int) -> int:
    residue = size % capacity
    return residue if buckets == capacity else residue * buckets // capacity


@kernel
def _items_of(kinds: Kinds, group: Ints) -> tuple[Ints, Floats]:
    """The sizes and split costs of its items, sorted as far as `cheapest_tree` needs them so."""
    (starts, members), count = kinds.members, 0
    for kind in group:
        count += starts[kind + 1] - starts[kind]
    sizes, costs, count = np.empty(count, np.int64), np.empty(count), 0
    for kind in group:
        for item in members[starts[kind] : starts[kind + 1]]:
            at, size, cost = count, kinds.item_sizes[item], kinds.split_costs[item]
            while at and count <= MOST_ITEMS and (costs[at - 1], sizes[at - 1]) > (cost, size):
                sizes[at], costs[at], at = sizes[at - 1], costs[at - 1], at - 1
            sizes[at], costs[at], count = size, cost, count + 1
    return sizes, costs


@kernel
def _value(kinds: Kinds, level: Level, trail: Trail, depth: int) -> tuple[float, int]:
    """Of the group on the trail, if it beats the best one; and the steps that this took."""
    size, best = int(trail.sums[depth, SIZE]), trail.best_value[0]
    splits = max(size - 1, 0) // level.capacity
    waste = (splits + 1) * level.capacity - size
    value = trail.sums[depth, PROFIT] + level.bonus - level.waste_charge * waste
    if waste > level.most_waste or value <= best:
        return -math.inf, 0
    if splits == 0 or level.cost_weight == 0:
        return value, 0
    (sizes, costs), charged = _items_of(kinds, trail.taken[:depth]), splits * level.split_cost
    for kind in trail.taken[:depth]:
        charged += level.forced[kind]
    enough = min(charged + (value - best) / level.cost_weight, level.most_split_cost)
    cost, _, steps = cheapest_tree(sizes, costs, level.capacity, enough)
    value -= level.cost_weight * (cost - charged)
    return value if cost < enough else -math.inf, 200 + 4 * steps


@lean
def _completion_bound(
    kinds: Kinds, level: Level, table: Floats, kind: int, copies: int, size: int
) -> float:
    """What a group of this size can still add, with so many copies of its last kind."""
    upper_bound, profit = -math.inf, level.profits[kind]
    for more in range(kinds.limits[kind] - copies + 1):
        bucket = bucket_of(size + more * kinds.sizes[kind], level.capacity, table.shape[1])
        if more * profit + table[kind, bucket] <= upper_bound:
            break
        upper_bound = max(upper_bound, more * profit + table[kind + 1, bucket])
    return upper_bound


@inline
def _is_too_dear(level: Level, size: int) -> bool:
    return max(size - 1, 0) // level.capacity * level.split_cost >= level.most_split_cost


@kernel
def descend(kinds: Kinds, level: Level, table: Floats, first: int, trail: Trail, steps: int) -> int:
    """Search the groups whose first kind is `first`. Gives the steps left, if it has finished."""
    taken, sums, blocked, counters, _, best_value = trail
    depth, kind = counters[DEPTH], max(counters[CURSOR], first)
    sizes, limits, profits, capacity = kinds.sizes, kinds.limits, level.profits, level.capacity
    while steps > 0:
        steps, size = steps - 1, int(sums[depth, SIZE])
        upper_bound = sums[depth, PROFIT] + table[kind, bucket_of(size, capacity, table.shape[1])]
        if kind == len(sizes) or upper_bound <= best_value[0] or (depth == 0 and kind > first):
            if depth == 0:
                return steps + 1
            depth, kind = depth - 1, taken[depth - 1] + 1
            block_neighbours(blocked, kinds.conflicts, kind - 1, -1)
            continue
        copies = 1 + int(sums[depth, COPIES] if depth and taken[depth - 1] == kind else 0)
        size, profit = size + sizes[kind], sums[depth, PROFIT] + profits[kind]
        is_open = not blocked[kind] and not _is_too_dear(level, size)
        if (
            is_open
            and profit + _completion_bound(kinds, level, table, kind, copies, size) > best_value[0]
        ):
            block_neighbours(blocked, kinds.conflicts, kind, 1)
            taken[depth], depth, kind = kind, depth + 1, kind + (copies == limits[kind])
            sums[depth, PROFIT], sums[depth, SIZE], sums[depth, COPIES] = profit, size, copies
            value, spent = _value(kinds, level, trail, depth)
            if value > best_value[0]:
                keep_as_best(trail, depth, value)
            steps = max(steps - spent - 5, 0)
        else:
            kind += 1
    counters[DEPTH], counters[CURSOR] = depth, kind
    return 0


@kernel
def completion_bounds(kinds: Kinds, level: Level, table: Floats, firsts: Ints) -> Floats:
    """For each of these kinds, a bound on the groups that begin with it."""
    upper_bounds = np.empty(len(firsts))
    for at, kind in enumerate(firsts):
        upper_bounds[at] = level.profits[kind] + _completion_bound(
            kinds, level, table, kind, 1, kinds.sizes[kind]
        )
    return upper_bounds
