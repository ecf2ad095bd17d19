"""Generalized assignment, relaxed: each bin is a 0-1 knapsack of its own at given item prices.

For any prices u, no assignment costs less than Σu − Σ over bins of the most that its knapsack
earns, where an item earns its price less its cost. That is the master's Lagrangian bound. Forcing
an item into one knapsack and out of the others lowers their earnings by known amounts, which rules
out the places that would lift the bound past a target.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.jit import called_both_ways, interpreted_as, kernel, lean
from bnp.support.loops import copy_into
from bnp.support.workers import Workers

MARGIN = 1e-3
"""Costs are whole, so a bound this far over a target rules it out, whatever its rounding."""
NODE_STEPS, NODE_ROUNDS = 30, 3
MEMORY = 0.6
LEAST_SHARED_WORK = 2e5


class Assignment(NamedTuple):
    """A row per bin. Sizes and capacities are whole."""

    costs: Floats
    sizes: Ints
    capacities: Ints


class Options(NamedTuple):
    """What is left to decide. Bin b may take `items[starts[b] : starts[b + 1]]`."""

    starts: Ints
    items: Ints
    costs: Floats
    sizes: Ints
    rooms: Ints
    free: Ints
    paid: float


@kernel
def _unplaced(homes: Ints) -> Ints:
    free, count = np.empty(len(homes), np.int64), 0
    for item, home in enumerate(homes):
        free[count] = item
        count += home < 0
    return free[:count]


@kernel
@called_both_ways
def options_of(problem: Assignment, allowed: Flags, homes: Ints) -> Options:
    """Place each item that has one bin left, and bar what no longer fits. May pay infinity."""
    rooms, paid, free = problem.capacities.copy(), 0.0, _unplaced(homes)
    for placed, home in enumerate(homes):
        if home >= 0:
            rooms[home] -= problem.sizes[home, placed]
            paid += problem.costs[home, placed]
    is_changed = True
    while is_changed:
        is_changed = False
        for item in free:
            places, last = 0, 0
            for bin in range(len(rooms)):
                allowed[bin, item] &= problem.sizes[bin, item] <= rooms[bin]
                if allowed[bin, item]:
                    places, last = places + 1, bin
            if places == 1:
                homes[item], is_changed = last, True
                rooms[last] -= problem.sizes[last, item]
            paid += math.inf if places == 0 else problem.costs[last, item] * (places == 1)
        free = _unplaced(homes) if is_changed else free
    starts, items = np.zeros(len(rooms) + 1, np.int64), np.empty(len(rooms) * len(free), np.int64)
    costs, sizes, count = np.empty(len(items)), np.empty(len(items), np.int64), 0
    for bin in range(len(rooms)):
        for item in free:
            if allowed[bin, item]:
                items[count], costs[count] = item, problem.costs[bin, item]
                sizes[count] = problem.sizes[bin, item]
                count += 1
        starts[bin + 1] = count
    return Options(starts, items[:count], costs[:count], sizes[:count], rooms, free, paid)


def _add_in_numpy(
    row: Floats, below: Floats, size: int, profit: float, low: int, high: int
) -> None:
    row[low:high] = below[low:high]
    if (middle := max(low, size)) < high:
        row[middle:high] = np.maximum(row[middle:high], below[middle - size : high - size] + profit)


@lean
@interpreted_as(_add_in_numpy)
def _add(row: Floats, below: Floats, size: int, profit: float, low: int, high: int) -> None:
    """row[r] = max(below[r], below[r − size] + profit), for r from low up to high."""
    middle = min(max(low, size), high)
    for room in range(np.uint64(low), np.uint64(middle)):
        row[room] = below[room]
    target, kept, before = row[middle:high], below[middle:high], below[max(middle - size, 0) :]
    for at in range(len(target)):
        taken = before[at] + profit
        target[at] = taken if taken > kept[at] else kept[at]


@lean
def _pack(
    options: Options, bin: int, prices: Floats, table: Floats, useful: Ints, held: Floats
) -> float:
    """The most that one knapsack earns. Counts its items in `held`.

    Rooms that the later items could not use up are left out of the table.
    """
    count, later, room = 0, 0, options.rooms[bin]
    for at in range(options.starts[bin], options.starts[bin + 1]):
        if prices[options.items[at]] > options.costs[at]:
            useful[count], count, later = at, count + 1, later + options.sizes[at]
    room = min(room, later)
    table[0, : room + 1] = 0.0
    for rank in range(count):
        at = useful[rank]
        later -= options.sizes[at]
        profit = prices[options.items[at]] - options.costs[at]
        _add(
            table[rank + 1], table[rank], options.sizes[at], profit, max(room - later, 0), room + 1
        )
    earned = table[count, room]
    for rank in range(count - 1, -1, -1):
        if table[rank + 1, room] > table[rank, room]:
            held[options.items[useful[rank]]] += 1
            room -= options.sizes[useful[rank]]
    return float(earned)


@kernel
def _table_for(options: Options) -> Floats:
    most_items = most_room = 0
    for bin, room in enumerate(options.rooms):
        most_items = max(most_items, options.starts[bin + 1] - options.starts[bin])
        most_room = max(most_room, room)
    return np.empty((most_items + 1, most_room + 1))


class Walk(NamedTuple):
    """An ascent of the prices, between two of its steps."""

    trial: Floats
    direction: Floats
    state: Floats
    """The best bound, the steps since it rose, and the pace."""


@kernel
def _walk_from(prices: Floats) -> Walk:
    state = np.empty(3)
    state[0], state[1], state[2] = -math.inf, 0.0, 1.0
    return Walk(prices.copy(), np.zeros(len(prices)), state)


@kernel
def _pack_some(
    options: Options, prices: Floats, first: int, end: int, table: Floats
) -> tuple[float, Floats]:
    """What the knapsacks from `first` up to `end` earn, and how many of them hold each item."""
    earned, held, useful = 0.0, np.zeros(len(prices)), np.empty(len(prices), np.int64)
    for bin in range(first, end):
        earned += _pack(options, bin, prices, table, useful, held)
    return earned, held


@lean
def _step(
    options: Options,
    walk: Walk,
    earned: float,
    held: Floats,
    prices: Floats,
    aim: float,
    steps: int,
) -> bool:
    """Follow a running mean of how often each item is short. Says whether to go on."""
    trial, direction, (best, waited, pace) = walk
    bound, size, length = options.paid - earned, abs(options.paid), 0.0
    for item in options.free:
        bound, size = bound + trial[item], size + abs(trial[item])
        direction[item] = MEMORY * direction[item] + 1 - held[item]
        length += direction[item] * direction[item]
    bound -= 1e-12 * (size + abs(bound))
    waited += 1
    if bound > best:
        best, waited = bound, 0
        copy_into(prices, trial)
    if waited == 3 + steps // 12:
        pace, waited = pace * 0.6, 0
    walk.state[0], walk.state[1], walk.state[2] = best, waited, pace
    if best > aim - 1 + MARGIN or length < 1e-9:
        return False
    for item in options.free:
        trial[item] += pace * (aim - best) / length * direction[item]
    return True


@kernel
@called_both_ways
def ascend(options: Options, prices: Floats, aim: float, steps: int) -> tuple[float, int]:
    """Move the prices toward a bound of `aim`. Gives the best bound, and the steps taken."""
    walk, table = _walk_from(prices), _table_for(options)
    for step in range(steps):
        earned, held = _pack_some(options, walk.trial, 0, len(options.rooms), table)
        if not _step(options, walk, earned, held, prices, aim, steps):
            return walk.state[0], step + 1
    return walk.state[0], steps


def ascend_side_by_side(
    options: Options, prices: Floats, aim: float, steps: int, workers: Workers
) -> tuple[float, int]:
    """`ascend`, with the knapsacks shared among the threads where a step is long enough."""
    if workers.count == 1 or work_of(options, 1) < LEAST_SHARED_WORK:
        return ascend(options, prices, aim, steps)
    walk, ends = (
        _walk_from(prices),
        np.linspace(0, len(options.rooms), workers.count + 1, dtype=int),
    )
    shares = [(*share, _table_for(options)) for share in itertools.pairwise(ends.tolist())]
    for step in range(steps):
        earned, held = zip(*workers.map(lambda s: _pack_some(options, walk.trial, *s), shares))
        if not _step(options, walk, sum(earned), np.sum(held, axis=0), prices, aim, steps):
            return walk.state[0], step + 1
    return walk.state[0], steps


@kernel
@called_both_ways
def rises_of(options: Options, prices: Floats) -> Floats:
    """Per option, how much the bound at these prices rises if its item is put in its bin."""
    before, after = _table_for(options), _table_for(options)
    rises, losses = np.zeros(len(options.items)), np.zeros(len(prices))
    profits = np.empty(len(options.items))
    for at, item in enumerate(options.items):
        profits[at] = prices[item] - options.costs[at]
    for bin, room in enumerate(options.rooms):
        first, end = options.starts[bin], options.starts[bin + 1]
        before[0, : room + 1], after[0, : room + 1], row, side = 0.0, 0.0, 0, 0
        for at in range(first, end):
            if profits[at] > 0:
                _add(before[row + 1], before[row], options.sizes[at], profits[at], 0, room + 1)
                row += 1
        earned, whole = before[row, room], row
        for at in range(end - 1, first - 1, -1):
            size = options.sizes[at]
            if profits[at] <= 0:
                rises[at] = earned - profits[at] - before[whole, room - size]
                continue
            row -= 1
            without = _joined(before[row], after[side], room)
            rises[at] = without - profits[at] - _joined(before[row], after[side], room - size)
            losses[options.items[at]] += earned - without
            _add(after[1 - side], after[side], size, profits[at], 0, room + 1)
            side = 1 - side
    for at, item in enumerate(options.items):
        rises[at] += losses[item]
    return rises


@lean
@interpreted_as(lambda first, second, room: (first[: room + 1] + second[room::-1]).max(initial=0))
def _joined(first: Floats, second: Floats, room: int) -> float:
    best = 0.0
    for part in range(room + 1):
        best = max(best, first[part] + second[room - part])
    return best


@lean
def work_of(options: Options, steps: int) -> float:
    rooms = 0
    for room in options.rooms:
        rooms += room
    return steps * len(options.items) * (8 + 0.04 * rooms / len(options.rooms))


@kernel
def _split(options: Options, slacks: Floats, items: int) -> Ints:
    """An item and then its bins, the worst first. It is large, and has a good second choice."""
    best, second, sizes, places = np.zeros(items), np.zeros(items), np.zeros(items), np.zeros(items)
    for at, item in enumerate(options.items):
        if slacks[at] >= 0:
            second[item] = max(second[item], min(best[item], slacks[at] + 0.3))
            best[item] = max(best[item], slacks[at] + 0.3)
            sizes[item], places[item] = sizes[item] + options.sizes[at] + 1, places[item] + 1
    chosen, most = options.free[0], -math.inf
    for item in options.free:
        score = second[item] * sizes[item] / places[item] if places[item] else math.inf
        if score > most:
            chosen, most = item, score
    split, own, count = np.empty(len(options.rooms) + 1, np.int64), np.empty(len(options.rooms)), 0
    for bin in range(len(options.rooms)):
        for at in range(options.starts[bin], options.starts[bin + 1]):
            if options.items[at] == chosen and slacks[at] >= 0:
                place, count = count, count + 1
                while place and own[place - 1] > slacks[at]:
                    own[place], split[place + 1], place = own[place - 1], split[place], place - 1
                own[place], split[place + 1] = slacks[at], bin
    split[0] = chosen
    return split[: count + 1]


@kernel
def narrow(
    problem: Assignment, allowed: Flags, homes: Ints, prices: Floats, target: float
) -> tuple[Ints, float]:
    """Rule out, in place, what cannot cost `target` or less. Gives a split, and the work done.

    The split is empty if `homes` is now such an assignment, and has no bin if there is none.
    """
    split, work = np.empty(1, np.int64), 0.0
    split[0] = -1
    for _ in range(NODE_ROUNDS):
        options = options_of(problem, allowed, homes)
        work += 5 * allowed.size
        is_overfull = False
        for room in options.rooms:
            is_overfull |= room < 0
        if options.paid == math.inf or is_overfull:
            return split[:1], work
        if not len(options.free):
            return split[: int(options.paid > target)], work
        bound, steps = ascend(options, prices, target + 1, NODE_STEPS)
        work += work_of(options, steps + 8)
        if bound > target + MARGIN:
            return split[:1], work
        slacks, barred = rises_of(options, prices), 0
        for bin in range(len(options.rooms)):
            for at in range(options.starts[bin], options.starts[bin + 1]):
                slacks[at] = target + MARGIN - bound - slacks[at]
                allowed[bin, options.items[at]] = slacks[at] >= 0
                barred += slacks[at] < 0
        split = _split(options, slacks, len(homes))
        if 5 * barred < len(slacks):
            break
    return split, work
