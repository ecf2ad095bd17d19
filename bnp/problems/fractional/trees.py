"""The cheapest way to split a group of items over the fewest bins.

Bins and the items that they share form a tree, and all bins but its root can be taken as full. So
a leaf holds some items, or their remainders, and a piece of one more item: its *parent*, which
pays a split. Taking leaves off one by one, with a rising limit on the cost, finds the best tree.
"""

import math

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.jit import called_both_ways, kernel, lean

MOST_ITEMS, MOST_SPLITS, MOST_STEPS = 16, 64, 30_000
PARENT, CONTENT = 0, 1
UNTRIED = -1


@lean
def _load(rests: Ints, items: int) -> int:
    """`items` is a set, by its bits."""
    load = 0
    for item, rest in enumerate(rests):
        load += rest * (items >> item & 1)
    return load


@lean
def _least_cost(rests: Ints, costs: Floats, items: int, capacity: int, splits: int) -> float:
    """Some splits are forced by size, and the others cost at least the least. −1 is all items."""
    cheapest, forced_cost = math.inf, 0.0
    for item, rest in enumerate(rests):
        if items < 0 or items >> item & 1:
            forced = max(rest - 1, 0) // capacity
            cheapest, forced_cost = min(cheapest, costs[item]), forced_cost + forced * costs[item]
            splits -= forced
    return forced_cost + splits * cheapest


@lean
def _next_content(rests: Ints, available: int, content: int, capacity: int) -> int:
    """The next subset that fits a bin, counting up; `UNTRIED` after the last."""
    if content == UNTRIED:
        return 0
    content = ((content | ~available) + 1) & available
    while content and _load(rests, content) > capacity:
        content = ((content | (content - 1) | ~available) + 1) & available
    return content or UNTRIED


@lean
def _is_in_order(leaves: Ints, depth: int) -> bool:
    """Of two leaves that could come off in either order, the lesser content does first."""
    if depth == 0 or leaves[depth, CONTENT] >> leaves[depth - 1, PARENT] & 1:
        return True
    return bool(leaves[depth, CONTENT] >= leaves[depth - 1, CONTENT])


@kernel
def _search(
    sizes: Ints, costs: Floats, capacity: int, limit: float, leaves: Ints, steps: int
) -> tuple[bool, float, int]:
    """Says whether `leaves` is a tree within the limit; the next limit; and the steps left."""
    rests, paid, splits = sizes.copy(), np.zeros(len(leaves) + 1), len(leaves)
    depth, left, higher = 0, (1 << len(sizes)) - 1, math.inf
    leaves[0, PARENT], leaves[0, CONTENT] = 0, UNTRIED
    while steps > 0:
        steps, parent, content = steps - 1, leaves[depth, PARENT], leaves[depth, CONTENT]
        if parent == len(sizes):
            if depth == 0:
                break
            depth -= 1
            left |= leaves[depth, CONTENT]
            rests[leaves[depth, PARENT]] += capacity - _load(rests, leaves[depth, CONTENT])
            continue
        paid[depth + 1] = paid[depth] + costs[parent]
        least = paid[depth + 1] + (splits - depth - 1) * costs[0]
        if left >> parent & 1 and least <= limit:
            content = _next_content(rests, left & ~(1 << parent), content, capacity)
        else:
            higher = min(higher, least) if least > limit else higher
        leaves[depth, PARENT], leaves[depth, CONTENT] = parent + (content == UNTRIED), content
        piece = capacity - _load(rests, content)
        if content == UNTRIED or piece > rests[parent] or not _is_in_order(leaves, depth):
            continue
        if depth + 1 == splits:
            return True, higher, steps
        rests[parent] -= piece
        to_come = _least_cost(rests, costs, left & ~content, capacity, splits - depth - 1)
        if paid[depth + 1] + to_come > limit:
            higher, rests[parent] = min(higher, paid[depth + 1] + to_come), rests[parent] + piece
        else:
            depth, left = depth + 1, left & ~content
            leaves[depth, PARENT], leaves[depth, CONTENT] = 0, UNTRIED
    return False, higher, steps


@kernel
@called_both_ways
def cheapest_tree(
    sizes: Ints, costs: Floats, capacity: int, enough: float
) -> tuple[float, Ints, int]:
    """A bound on the cost of the splits, the leaves of a tree that meets it, and the steps taken.

    The items must be sorted by cost, and then by size. There are no leaves if a chain is as good,
    if the search is too long, or once the bound is `enough`.
    """
    load = 0
    for size in sizes:
        load += size
    splits = max(load - 1, 0) // capacity
    limit, steps = _least_cost(sizes, costs, -1, capacity, splits), MOST_STEPS
    is_searched = 0 < splits <= MOST_SPLITS and len(sizes) <= MOST_ITEMS and costs[0] < costs[-1]
    leaves = np.empty((splits if is_searched else 0, 2), np.int64)
    while is_searched and limit < enough:
        tolerant = limit * (1 + 1e-14)
        is_found, higher, steps = _search(sizes, costs, capacity, tolerant, leaves, steps)
        if is_found:
            return limit, leaves, MOST_STEPS - steps
        if steps <= 0:
            break
        limit = higher
    return limit, leaves[:0], MOST_STEPS - steps
