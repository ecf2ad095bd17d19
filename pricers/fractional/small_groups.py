"""Many good groups of a few items each, for LPs of hundreds of sizes.

While prices are poor the best group is huge, and all good groups share the same few items. Neither
helps the LP. So these have at most `MOST_ITEMS`, and an item that has been used often is put aside.
"""

import math

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.jit import kernel, lean

from .residues import Level, fill_endings

MOST_ITEMS, USES_PER_KIND = 5, 3
TABLES, KINDS_PER_TABLE = 6, 60
NONE = -1


@lean
def _fill(sizes: Ints, profits: Floats, values: Floats, choices: Ints) -> None:
    """Per number of further items and residue: the most that they add, and the first of them."""
    capacity = values.shape[1]
    for more in range(1, len(values)):
        row, below, chosen = values[more], values[more - 1], choices[more]
        for residue in range(capacity):
            row[residue], chosen[residue] = values[0, residue], NONE
        for kind, profit in enumerate(profits):
            shift = sizes[kind] % capacity
            for start, end, step in (
                (0, capacity - shift, shift),
                (capacity - shift, capacity, shift - capacity),
            ):
                own, ahead, firsts = row[start:end], below[start + step :], chosen[start:end]
                for at in range(len(own) if profit > -math.inf else 0):
                    is_better = profit + ahead[at] > own[at]
                    own[at] = profit + ahead[at] if is_better else own[at]
                    firsts[at] = kind if is_better else firsts[at]


@lean
def _follow(sizes: Ints, limits: Ints, uses: Ints, choices: Ints, group: Ints) -> bool:
    """Complete a group from its first two kinds. Says whether all of them can still be had."""
    size = sizes[group[0]]
    for at in range(1, MOST_ITEMS):
        if at > 1:
            is_over = group[at - 1] == NONE
            group[at] = NONE if is_over else choices[MOST_ITEMS - at, size % choices.shape[1]]
        if group[at] != NONE:
            size, copies = size + sizes[group[at]], 1
            for earlier in range(at):
                copies += group[earlier] == group[at]
            if copies > limits[group[at]] or uses[group[at]] >= USES_PER_KIND:
                return False
    return True


@kernel
def small_groups(sizes: Ints, limits: Ints, level: Level, order: Ints, threshold: float) -> Ints:
    """For each kind in this order a good group, padded with `NONE`. Conflicts are ignored."""
    capacity, profits, uses = level.capacity, level.profits.copy(), np.zeros(len(sizes), np.int64)
    values = np.empty((MOST_ITEMS - 1, capacity))
    choices, groups = np.empty(values.shape, np.int64), np.empty((len(order), MOST_ITEMS), np.int64)
    trial, count, due = np.empty(MOST_ITEMS, np.int64), 0, 0
    fill_endings(level, values[0])
    for first in order:
        if count == TABLES * KINDS_PER_TABLE:
            break
        if count == due:
            _fill(sizes, profits, values, choices)
            due += KINDS_PER_TABLE
        best = threshold
        for second in range(len(sizes) if profits[first] > -math.inf else 0):
            value = profits[first] + profits[second]
            value += values[-1, (sizes[first] + sizes[second]) % capacity]
            trial[0], trial[1] = first, second
            if value > best and _follow(sizes, limits, uses, choices, trial):
                best = value
                for at in range(MOST_ITEMS):
                    groups[count, at] = trial[at]
        if best > threshold:
            for kind in groups[count]:
                if kind != NONE:
                    uses[kind] += 1
                    profits[kind] = profits[kind] if uses[kind] < USES_PER_KIND else -math.inf
            count += 1
    return groups[:count]
