"""A depth-first search over patterns: how many copies of each item, the heaviest first.

The search obeys every resource, conflicts and subset-row cuts. A branch is cut where the tables of
`completions.py` cannot lift it above the best so far. Cuts only lower a pattern's worth, so the
tables stay upper bounds. After da Silva and Schouery, "Solving cutting stock problems via an
extended Ryan-Foster branching scheme and fast column generation".
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Adjacency, Floats, Ints
from bnp.support.conflicts import block_neighbours
from bnp.support.jit import called_both_ways, inline, kernel, lean
from bnp.support.loops import copy_into

from .completions import Completions, Items

DEPTH, CURSOR, COPIES, LAST_FIRST, BEST_DEPTH = range(5)
TIE = 1e-13
"""Relative gains below this are rounding noise, and are not searched for."""


class Ties(NamedTuple):
    """What binds groups together, other than resources."""

    conflicts: Adjacency
    cuts_of: Adjacency
    """A cut stands here once for each of its items in the group."""
    penalties: Floats
    """Per cut, what a pattern with two of its items loses."""


class Path(NamedTuple):
    """The state of a search, from which it can be resumed."""

    taken: Ints
    """Per depth, an item and its copies."""
    values: Floats
    left: Floats
    blocked: Ints
    hits: Ints
    counters: Ints
    best: Ints
    best_value: Floats


def new_path(items: Items, ties: Ties) -> Path:
    size = len(items.profits) + 1
    left = np.empty((size + 1, len(items.rooms)))
    left[0] = items.rooms
    return Path(
        np.zeros((size, 2), np.int64),
        np.zeros(size + 1),
        left,
        np.zeros(len(ties.conflicts.starts), np.int64),
        np.zeros(len(ties.penalties), np.int64),
        np.zeros(5, np.int64),
        np.zeros((size, 2), np.int64),
        np.zeros(1),
    )


@inline
def bind(ties: Ties, blocked: Ints, hits: Ints, group: int, change: int) -> float:
    """Put a group in, or take it out. Gives the penalties that putting it in incurs."""
    block_neighbours(blocked, ties.conflicts, group, change)
    penalty = 0.0
    for at in range(ties.cuts_of.starts[group], ties.cuts_of.starts[group + 1]):
        cut = ties.cuts_of.neighbours[at]
        hits[cut] += change
        if hits[cut] == 2:
            penalty += ties.penalties[cut]
    return penalty


@lean
@called_both_ways
def restart(items: Items, ties: Ties, path: Path, first: int, last: int, target: float) -> None:
    """Begin a search of the patterns whose heaviest item is one from `first` to `last`."""
    for depth in range(path.counters[DEPTH]):
        bind(ties, path.blocked, path.hits, items.groups[path.taken[depth, 0]], -1)
    path.counters[:] = 0
    path.counters[CURSOR], path.counters[LAST_FIRST] = first - 1, last
    path.best_value[0] = target


@inline
def _may_earn(tables: Completions, item: int, left: Floats, depth: int, needed: float) -> bool:
    """Whether the items from this one on might earn more than is needed."""
    if tables.rate * left[depth, 0] + tables.surplus_from[item] <= needed:
        return False
    resource, scales = 0, tables.scales
    while resource < len(scales):
        cell = tables.starts[item, resource] + int(left[depth, resource] * scales[resource])
        if tables.cells[cell] <= needed:
            break
        resource += 1
    return resource == len(scales)


@inline
def _fitting(uses: Floats, item: int, left: Floats, depth: int, most: int) -> int:
    for resource in range(uses.shape[1]):
        use, room = uses[item, resource], left[depth, resource]
        if use * most > room:
            most = 0 if use > room else int(room / use)
            most -= use * most > room
    return most


@inline
def _first_light_enough(uses: Floats, low: int, room: float) -> int:
    high = len(uses)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if uses[middle, 0] > room else (low, middle)
    return low


@lean
@called_both_ways
def descend(
    items: Items, tables: Completions, ties: Ties, path: Path, stops_at_first: bool, steps: int
) -> int:
    """Search on. Gives the steps that are left over: none unless it has finished."""
    groups, profits, uses, limits, _, most_waste = items
    taken, values, left, blocked, hits, counters, best, best_value = path
    depth, item, copies = counters[DEPTH], counters[CURSOR], counters[COPIES]
    target = best_value[0] * (1 + TIE)
    while steps > 0:
        steps -= 1
        if copies == 0:
            item += 1
            if depth == 0 and item > counters[LAST_FIRST]:
                counters[DEPTH] = 0
                return steps + 1
            if depth and (
                item == len(profits)
                or (
                    item % 4 == 0
                    and not _may_earn(tables, item, left, depth, target - values[depth])
                )
            ):
                depth -= 1
                item, copies = taken[depth, 0], taken[depth, 1] - 1
                bind(ties, blocked, hits, groups[item], -1)
            elif blocked[groups[item]] == 0:
                copies = _fitting(uses, item, left, depth, limits[item])
            if copies == 0:
                continue
        value, is_full = values[depth] + copies * profits[item], True
        for resource in range(len(most_waste)):
            left[depth + 1, resource] = left[depth, resource] - copies * uses[item, resource]
            is_full &= left[depth + 1, resource] <= most_waste[resource]
        if not _may_earn(tables, item + 1, left, depth + 1, target - value):
            copies -= 1
            continue
        value -= bind(ties, blocked, hits, groups[item], 1)
        taken[depth, 0], taken[depth, 1] = item, copies
        depth += 1
        values[depth] = value
        if value > best_value[0] and is_full:
            for level in range(depth):
                best[level, 0], best[level, 1] = taken[level, 0], taken[level, 1]
            counters[BEST_DEPTH], best_value[0], target = depth, value, value * (1 + TIE)
            if stops_at_first:
                counters[DEPTH] = depth
                return steps + 1
        item, copies = _first_light_enough(uses, item + 1, left[depth, 0]) - 1, 0
    counters[DEPTH], counters[CURSOR], counters[COPIES] = depth, item, copies
    return 0


def best_pattern(items: Items, path: Path) -> Ints:
    """Its groups, once for each copy. Empty if no pattern beat the target."""
    chosen = path.best[: path.counters[BEST_DEPTH]]
    return items.groups[chosen[:, 0]].repeat(chosen[:, 1])


@kernel
def completion_bounds(items: Items, tables: Completions) -> Floats:
    """Per item, a bound on the patterns in which it is the heaviest."""
    upper_bounds, empty_bin = np.empty(len(items.profits)), np.empty((1, len(items.rooms)))
    copy_into(empty_bin[0], items.rooms)
    for item, limit in enumerate(items.limits):
        upper_bounds[item] = -math.inf
        for copies in range(1, _fitting(items.uses, item, empty_bin, 0, limit) + 1):
            rest = tables.rate * (items.rooms[0] - copies * items.uses[item, 0])
            rest += tables.surplus_from[item + 1]
            for resource, scale in enumerate(tables.scales):
                left = items.rooms[resource] - copies * items.uses[item, resource]
                rest = min(
                    rest, tables.cells[tables.starts[item + 1, resource] + int(left * scale)]
                )
            upper_bounds[item] = max(upper_bounds[item], copies * items.profits[item] + rest)
    return upper_bounds


def greedy_pattern(items: Items, ties: Ties) -> tuple[Ints, float]:
    """By profit per use, and its value. With many small items, a search takes long to match it."""
    order = np.argsort(-items.profits / np.maximum(items.uses[:, 0], 1e-200), kind="stable")
    value = _fill_in_order(
        items, ties, new_path(items, ties), order, copies := np.zeros_like(order)
    )
    return items.groups.repeat(copies), value


@lean
def _fill_in_order(items: Items, ties: Ties, path: Path, order: Ints, copies: Ints) -> float:
    value = 0.0
    for item in order:
        if path.blocked[items.groups[item]] == 0:
            copies[item] = _fitting(items.uses, item, path.left, 0, items.limits[item])
        if copies[item]:
            for resource in range(len(items.rooms)):
                path.left[0, resource] -= copies[item] * items.uses[item, resource]
            value += copies[item] * items.profits[item]
            value -= bind(ties, path.blocked, path.hits, items.groups[item], 1)
    return value


class Quota(NamedTuple):
    threshold: float
    patterns: int
    uses_per_group: int
    steps_each: int
    steps: int


def many_columns(
    items: Items, tables: Completions, ties: Ties, upper_bounds: Floats, wanted: Quota
) -> tuple[list[Ints], float, int]:
    """Good patterns that differ much: one for each heaviest item, without the much used groups.

    Each is the first that beats the threshold. That has few, heavy items, and helps the LP more
    than the best one, which tends to be a heap of small items.

    Gives the best value and the steps taken too.
    """
    path, firsts = new_path(items, ties), np.argsort(-upper_bounds, kind="stable")
    firsts = firsts[: np.count_nonzero(upper_bounds > wanted.threshold)]
    # A group is put aside once it has been used so often, which limits the entries.
    found = np.empty((wanted.uses_per_group * len(path.blocked), 3), np.int64)
    count, best, steps = _first_patterns(items, tables, ties, path, firsts, wanted, found)
    numbers, groups, copies = found[:count].T
    listed, ends = groups.repeat(copies), np.bincount(numbers, copies).cumsum().astype(int).tolist()
    return [listed[start:end] for start, end in zip([0, *ends], ends)], best, steps


@kernel
def _first_patterns(
    items: Items,
    tables: Completions,
    ties: Ties,
    path: Path,
    firsts: Ints,
    wanted: Quota,
    found: Ints,
) -> tuple[int, float, int]:
    """Fill `found` with lines of a pattern's number, a group and its copies. Count the lines."""
    patterns, count, best, steps = 0, 0, wanted.threshold, 0
    times_used = np.zeros(len(path.blocked), np.int64)
    for first in firsts:
        if patterns == wanted.patterns or steps > wanted.steps:
            break
        restart(items, ties, path, first, first, wanted.threshold)
        steps += wanted.steps_each - descend(items, tables, ties, path, True, wanted.steps_each)
        for depth in range(path.counters[BEST_DEPTH]):
            group, copies = items.groups[path.best[depth, 0]], path.best[depth, 1]
            found[count, 0], found[count, 1], found[count, 2] = patterns, group, copies
            times_used[group] += 1
            path.blocked[group] += times_used[group] == wanted.uses_per_group
            count += 1
        patterns += path.counters[BEST_DEPTH] > 0
        best = max(best, path.best_value[0])
    return count, best, steps
