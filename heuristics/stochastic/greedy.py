"""A start for stochastic assignment: the items one by one, the most urgent first."""

import math

import numpy as np

from bnp.problems.stochastic.week import Week, assess
from bnp.support.arrays import Ints
from bnp.support.jit import kernel

MOST_TYPES_TRIED = 200
OPEN_BINS = 12
"""Of a type's bins, so many of the newest are tried."""


def greedy_homes(week: Week) -> Ints:
    """Each item's bin. One that fits nowhere and must be placed breaks a chance constraint."""
    sizes = week.means[:-1].mean(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        urgency = (week.costs[-1] - week.costs.min(axis=0)) / sizes
    first = week.type_of_bin.searchsorted(np.arange(len(week.fixed_costs) + 1))
    return _place(week, np.lexsort((-sizes, -urgency)), first, first.copy())


@kernel
def _place(week: Week, order: Ints, first: Ints, fresh: Ints) -> Ints:
    """Each item goes where it adds the least. A new bin charges it a share of the fixed cost.

    `first` is each type's first bin, and `fresh` its first one that is still empty.
    """
    kinds, bins = len(week.fixed_costs), len(week.type_of_bin)
    homes = np.empty(len(order), np.int64)
    means, variances, paid = np.zeros(bins), np.zeros(bins), np.zeros(bins)
    for turn, item in enumerate(order):
        choice, least = bins - 1, (math.inf, math.inf)
        for tried in range(kinds):
            if tried >= MOST_TYPES_TRIED and least[0] == 0:
                break
            kind = kinds - 1 if tried == 0 else (turn * MOST_TYPES_TRIED + tried) % (kinds - 1)
            cost = week.costs[kind, item]
            if cost == math.inf or (0.0, cost) >= least:
                continue
            mean, variance = week.means[kind, item], week.variances[kind, item]
            waived = week.fixed_costs[kind] * max(1 - mean / (week.terms[kind, 0] + 1e-100), 0.0)
            oldest = max(first[kind], fresh[kind] - OPEN_BINS)
            for bin in range(oldest, min(fresh[kind] + 1, first[kind + 1])):
                after, excess = assess(week, kind, means[bin] + mean, variances[bin] + variance, 1)
                rank = excess, cost + after - (waived if bin == fresh[kind] else paid[bin])
                if rank < least:
                    choice, least = bin, rank
        kind, homes[item] = week.type_of_bin[choice], choice
        means[choice] += week.means[kind, item]
        variances[choice] += week.variances[kind, item]
        paid[choice] = assess(week, kind, means[choice], variances[choice], 1)[0]
        fresh[kind] = max(fresh[kind], choice + 1)
    return homes
