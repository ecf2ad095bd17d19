"""The completion bound (17)-(19) of the labeling algorithm: the most that a label can still earn.

Each group that is left becomes a divisible item, with the greatest mean and the best profit per
mean of its members. Variance is dropped, which can only lower the expected overfill. What remains
is a concave function of the mean that is added, and its top is the bound.

The groups are sorted by their ratio L. The paper sorts by M·L, which makes (17) invalid.
"""

from typing import NamedTuple

import numpy as np

from bnp.problems.stochastic.normal import NO_FUNCTION, Terms, penalty_of
from bnp.support.arrays import Floats, Ints
from bnp.support.jit import kernel


class Completion(NamedTuple):
    """The groups in order of falling ratio, each relaxed to its greatest mean at its best ratio."""

    ratios: Floats
    mean_before: Floats
    profit_from: Floats
    free_from: Floats
    """The profit of items that weigh next to nothing, which have no ratio."""


def completion(profits: Floats, means: Floats, groups: Ints) -> tuple[Completion, Ints]:
    """The relaxation, and each item's group in its order."""
    count = int(groups.max(initial=-1)) + 1
    is_free = means <= 1e-6 * means.max(initial=0)
    ratios, widest, free = np.zeros((3, count))
    np.maximum.at(ratios, groups[~is_free], profits[~is_free] / means[~is_free])
    np.maximum.at(widest, groups, means)
    np.maximum.at(free, groups[is_free], profits[is_free])
    order = np.argsort(-ratios, kind="stable")

    def suffix(values: Floats) -> Floats:
        return np.append(np.cumsum(values[order][::-1])[::-1], 0.0)

    before = np.append(0.0, np.cumsum(widest[order]))
    relaxed = Completion(ratios[order], before, suffix(ratios * widest), suffix(free))
    return relaxed, np.argsort(order)[groups]


@kernel
def _best_load(terms: Terms, ratio: float, low: float, high: float) -> float:
    """The load in [low, high] with the most ratio·load − penalty((load − capacity)+)."""
    if high <= terms.capacity:
        return high
    low = max(low, terms.capacity)
    if terms.function == NO_FUNCTION:
        if terms.quadratic == 0:
            return high if ratio >= terms.linear else low
        return min(max(terms.capacity + (ratio - terms.linear) / (2 * terms.quadratic), low), high)
    end = high
    for _ in range(60):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rise = penalty_of(terms, right - terms.capacity) - penalty_of(terms, left - terms.capacity)
        low, high = (left, high) if rise <= ratio * (right - left) else (low, right)
    return high if high == end else (low + high) / 2


@kernel
def completion_bound(
    relaxed: Completion, terms: Terms, first: int, mean: float
) -> tuple[float, float]:
    """The most that groups `first` on can add, less the final penalty; and the mean m they add.

    The function of m is concave, so a binary search finds the piece that holds its top.
    """
    offset = mean - relaxed.mean_before[first]
    piece, high = first, len(relaxed.ratios)
    load = offset + relaxed.mean_before[high]
    while piece < high:
        middle = (piece + high) // 2
        start, end = offset + relaxed.mean_before[middle], offset + relaxed.mean_before[middle + 1]
        top = start
        if start < terms.limit:
            top = _best_load(terms, relaxed.ratios[middle], start, min(end, terms.limit))
        if start < end <= top:
            piece = middle + 1
        else:
            high, load = middle, top
    gain = relaxed.free_from[first] + relaxed.profit_from[first] - relaxed.profit_from[piece]
    if piece < len(relaxed.ratios):
        gain += relaxed.ratios[piece] * (load - offset - relaxed.mean_before[piece])
    overfill = load - terms.capacity * (1 + 1e-9)
    return gain - (penalty_of(terms, overfill) if overfill > 0 else 0.0), load - mean
