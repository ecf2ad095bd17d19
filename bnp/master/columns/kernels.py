"""Questions asked of many columns at once: which obey a node, what they earn, which cuts they use.

A column is a list of *markers*: its items, and after them its tags, numbered on from the items.
"""

from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Adjacency, Flags, Floats, Ints
from bnp.support.jit import kernel

NO_BUNDLE, DEAD_TAG = -1, -2


class Matrix(NamedTuple):
    """Column j has `amounts[k]` of `markers[k]`, for k from `starts[j]` up to `starts[j + 1]`."""

    starts: Ints
    markers: Ints
    amounts: Floats
    types: Ints


class Restrictions(NamedTuple):
    """A node's decisions. `Node.groups_in` tests the same for one column."""

    items: int
    bundle_of: Ints
    """Per marker, the bundle that it stands for."""
    members: Adjacency
    limits: Ints
    rivals: Adjacency
    bar_of: Ints
    """Per group, its row of `bars`."""
    bars: Flags
    """Which types may not hold a group. Row 0 bars none."""


@kernel
def obeying(matrix: Matrix, columns: Ints, node: Restrictions) -> Flags:
    """Take each column's bundles out of its items, and test the groups that result."""
    members, rivals = node.members, node.rivals
    verdicts = np.ones(len(columns), np.bool_)
    free, held = np.zeros(len(node.limits), np.int64), np.zeros(len(node.limits), np.int64)
    touched = np.empty(2 * len(node.bundle_of) + len(members.neighbours) + 1, np.int64)
    for index, column in enumerate(columns):
        count, obeys = 0, True
        for at in range(matrix.starts[column], matrix.starts[column + 1]):
            marker, copies = matrix.markers[at], max(1, int(matrix.amounts[at]))
            bundle = node.bundle_of[marker]
            obeys &= bundle != DEAD_TAG
            if bundle >= 0:
                held[bundle] += copies
                touched[count] = bundle
                count += 1
                for member in members.neighbours[
                    members.starts[bundle] : members.starts[bundle + 1]
                ]:
                    free[member] -= copies
                    touched[count] = member
                    count += 1
            if marker < node.items:
                free[marker] += copies
                touched[count] = marker
                count += 1
        for group in touched[:count]:
            copies = free[group] + held[group]
            obeys &= free[group] >= 0 and copies <= node.limits[group]
            if obeys and copies > 0:
                obeys = not node.bars[node.bar_of[group], matrix.types[column]]
                for at in range(rivals.starts[group], rivals.starts[group + 1]):
                    rival = rivals.neighbours[at]
                    obeys &= rival == group or free[rival] + held[rival] <= 0
        for group in touched[:count]:
            free[group] = held[group] = 0
        verdicts[index] = obeys
    return verdicts


@kernel
def earnings(matrix: Matrix, columns: Ints, prices: Floats) -> Floats:
    totals = np.zeros(len(columns))
    for index, column in enumerate(columns):
        for at in range(matrix.starts[column], matrix.starts[column + 1]):
            totals[index] += prices[matrix.markers[at]] * matrix.amounts[at]
    return totals


@kernel
def amounts_in_sets(matrix: Matrix, columns: Ints, sets_of: Adjacency, sets: int) -> Floats:
    """Per set of markers and per column, how much of the set the column holds."""
    amounts = np.zeros((sets, len(columns)))
    for index, column in enumerate(columns):
        for at in range(matrix.starts[column], matrix.starts[column + 1]):
            marker = matrix.markers[at]
            for link in range(sets_of.starts[marker], sets_of.starts[marker + 1]):
                amounts[sets_of.neighbours[link], index] += matrix.amounts[at]
    return amounts
