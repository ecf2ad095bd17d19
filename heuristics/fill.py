"""First fit decreasing, a bin at a time, for bins whose resources are linear.

A pattern is repeated as often as the demands allow, so the time does not depend on them.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.model.bins import Flat
from bnp.model.packing import demands_of
from bnp.model.plugin import takes_counts
from bnp.model.search import Search
from bnp.support.arrays import Adjacency, Floats, Ints, adjacency
from bnp.support.jit import kernel
from bnp.support.rivals import block_rivals

MOST_MISSES = 30_000_000
"""With very many items, a bin is closed after its share of so many that did not fit."""


class Pile(NamedTuple):
    """The items by falling weight, which is the sum of their shares of the resources."""

    uses: Floats
    lightness: Floats
    """The weight, negated."""
    rivals: Adjacency
    left: Ints
    onward: Ints
    """Leads past the items that are used up."""
    held: Ints
    """The items of the bin that is being filled, with their copies."""
    barred: Ints
    """Per item, how many rivals it has in that bin."""


@kernel
def _next_left(onward: Ints, item: int) -> int:
    while onward[item] != item:
        onward[item] = onward[onward[item]]
        item = onward[item]
    return item


@kernel
def _fill(pile: Pile, rooms: Floats, units: Floats) -> int:
    """Fill one bin, and give the length of its pattern in `held`."""
    rooms, length, size = rooms * (1 - 1e-13), 0, len(pile.left)
    item, misses = _next_left(pile.onward, 0), 20 + MOST_MISSES // (size + 1)
    while item < size and misses > 0:
        copies = pile.left[item] * (pile.barred[item] == 0)
        for resource in range(len(rooms)):
            use = pile.uses[item, resource]
            copies = int(rooms[resource] / use) if use * copies > rooms[resource] else copies
        misses -= copies <= 0
        if copies > 0:
            block_rivals(pile.barred, pile.rivals, item, 1)
            copies = 1 if pile.barred[item] else copies
            weight = 1e-12
            for resource in range(len(rooms)):
                rooms[resource] -= copies * pile.uses[item, resource]
                weight += rooms[resource] / units[resource]
            pile.held[length, 0], pile.held[length, 1] = item, copies
            length += 1
            item = max(item, int(np.searchsorted(pile.lightness, -weight)) - 1)
        item = _next_left(pile.onward, item + 1)
    for item in pile.held[:length, 0]:
        block_rivals(pile.barred, pile.rivals, item, -1)
    return length


@kernel
def _best_pattern(
    pile: Pile, rooms: Floats, units: Floats, costs: Floats, stock: Ints
) -> tuple[int, int]:
    """Of the types that take the heaviest item, the one that costs least for the weight it holds.

    Gives that type, or −1, and the length of its pattern in `held`.
    """
    chosen, least = -1, (math.inf, math.inf)
    kinds = np.flatnonzero(stock)
    for kind in kinds if len(kinds) > 1 else kinds[:0]:
        held = pile.held[: _fill(pile, rooms[kind], units)]
        if len(held):
            weight = -(pile.lightness[held[:, 0]] * held[:, 1]).sum()
            rank = float(held[0, 0]), costs[kind] / (weight + 1e-30)
            if rank < least:
                chosen, least = kind, rank
    chosen = kinds[0] if len(kinds) == 1 else chosen
    return chosen, _fill(pile, rooms[chosen], units) if chosen >= 0 else 0


@kernel
def pack(pile: Pile, rooms: Floats, units: Floats, costs: Floats, stock: Ints) -> tuple[Ints, Ints]:
    """Each pattern's length, type and count; and likewise its items with their copies."""
    patterns, contents = [0][:0], [0][:0]
    while True:
        kind, length = _best_pattern(pile, rooms, units, costs, stock)
        if length == 0:
            return np.array(patterns), np.array(contents)
        times, pieces = stock[kind], 0
        for item, copies in pile.held[:length]:
            times, pieces = min(times, pile.left[item] // copies), pieces + copies
            contents.extend((item, copies))
        for item, copies in pile.held[:length]:
            pile.left[item] -= times * copies
            pile.onward[item] += pile.left[item] == 0
        stock[kind] -= times
        patterns.extend((pieces, kind, times))


@takes_counts
def first_fit_decreasing(search: Search) -> None:
    if not search.is_starting:
        return
    problem, demands = search.problem, demands_of(search.problem)
    uses, rooms = problem.resources()
    units = rooms.max(axis=0).clip(1e-200)
    lightness = -(uses / units).sum(axis=1)
    order = np.argsort(np.where(demands > 0, lightness, math.inf), kind="stable")
    rivals = adjacency(len(order), np.argsort(order)[problem.conflicts])
    order = order[: np.count_nonzero(demands)]
    scratch = np.arange(len(order) + 1), np.empty((len(order), 2), np.int64), np.zeros_like(demands)
    pile = Pile(uses[order], lightness[order], rivals, demands[order], *scratch)
    costs = np.array([kind.fixed_cost for kind in problem.types], np.float64)
    stock = np.array([demands.sum() if kind.most is None else kind.most for kind in problem.types])
    patterns, contents = pack(pile, rooms, units, costs, stock)
    (lengths, kinds, counts), (items, copies) = patterns.reshape(-1, 3).T, contents.reshape(-1, 2).T
    search.consider(Flat(lengths, order[items].repeat(copies), kinds, counts).sorted().bins())
