"""A relaxation for items that are multiples of a few, as in Pisinger's spanner classes.

Branching on such items gets nowhere, as very many selections weigh and earn the same. Cut into
their common unit they are identical, and only the numbers of whole and of split units matter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.problems.fractional.knapsack import FractionalKnapsack
from bnp.support.arrays import Floats, Ints

MOST_UNITS, MOST_UNITS_PER_ITEM = 50_000, 100


class Units(NamedTuple):
    problem: FractionalKnapsack
    """Of the units, kind by kind. Every solution of the items is one of them, and earns no less."""
    kinds: Ints
    multiples: Ints
    """Per item, the kind of its units and their number."""

    def amounts(self, x: Floats) -> Floats:
        """Amounts of the items that come near to these of the units."""
        result = np.zeros(len(self.kinds))
        ends = np.cumsum(np.bincount(self.kinds, self.multiples)).astype(np.int64)
        for kind, own in enumerate(np.split(x, ends[:-1])):
            for taken in own[own == 1], own[(own > 0) & (own < 1)]:
                free = np.flatnonzero((self.kinds == kind) & (result == 0))
                if len(taken):
                    chosen = _subset_of_sum(self.multiples[free].tolist(), len(taken))
                    result[free[chosen]] = taken.mean()
        return result


def units_of(problem: FractionalKnapsack) -> Units | None:
    """None unless the weights are whole, and most items share their unit with others."""
    is_whole = (problem.weights % 1 == 0) & (problem.weights > 0) & (problem.weights < 2**53)
    if len(problem) > MOST_UNITS or not is_whole.all():
        return None
    terms = problem.penalty_start, problem.penalty_end, problem.penalty_curvature
    rates = np.column_stack((-problem.profits, *terms)) / problem.weights[:, None]
    mantissas, exponents = np.frexp(rates)
    keys, kinds = np.unique(np.ldexp(mantissas.round(11), exponents), axis=0, return_inverse=True)
    if 3 * len(keys) > len(problem):
        return None
    kinds, weights = kinds.ravel(), np.zeros(len(keys), np.int64)
    np.gcd.at(weights, kinds, problem.weights.astype(np.int64))
    multiples = problem.weights.astype(np.int64) // weights[kinds]
    if multiples.sum(dtype=float) > min(MOST_UNITS, MOST_UNITS_PER_ITEM * len(problem)):
        return None
    mildest = np.full(keys.shape, np.inf)
    np.minimum.at(mildest, kinds, rates)
    listed = np.sort(kinds.repeat(multiples))
    losses, starts, ends, curvatures = (mildest * weights[:, None])[listed].T
    relaxed = FractionalKnapsack(
        profits=-losses,
        weights=weights[listed],
        capacity=problem.capacity,
        penalty_start=starts,
        penalty_end=ends,
        penalty_curvature=curvatures,
    )
    return Units(relaxed, kinds, multiples)


def _subset_of_sum(numbers: Sequence[int], most: int) -> list[int]:
    """The positions of numbers that add up to as much of `most` as is possible."""
    reachable = [1]  # Bit s says that the numbers so far can add up to s.
    for number in numbers:
        reachable.append((reachable[-1] | reachable[-1] << number) & ((2 << most) - 1))
    chosen, left = [], reachable[-1].bit_length() - 1
    for at in reversed(range(len(numbers))):
        if not reachable[at] >> left & 1:
            chosen.append(at)
            left -= numbers[at]
    return chosen
