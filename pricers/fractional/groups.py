"""Pricing for the groups of a fragmented packing, by a table over the room left in the last bin."""

import math

import numpy as np

from bnp.model.oracle import Priced, Pricing
from bnp.model.plugin import takes_counts
from bnp.support.arrays import pairs_among

from ..kernels.selection import Goal
from ..kernels.table import WholeKnapsack, search_table


@takes_counts
def price_groups(request: Pricing, steps: float = math.inf, columns: int = 1) -> Priced:
    request = request.copy_by_copy()
    grouping, capacity = request.problem, request.problem.source.capacity
    first_bin = sum(price for _, price in request.row_prices)
    further_bin = first_bin + request.cost_weight * grouping.further_bin_cost
    sizes = np.array(
        [sum(map(grouping.source.sizes.item, group)) for group in request.groups], np.int64
    )
    full_bins = np.maximum(sizes - 1, 0) // capacity
    profits = request.prices - further_bin * full_bins
    kept = np.flatnonzero(profits > 0)
    knapsack = WholeKnapsack(
        profits[kept], (sizes - capacity * full_bins)[kept], capacity, further_bin
    )
    goal = Goal(max(request.threshold + first_bin, 0.0), request.budget)
    found = search_table(
        knapsack, pairs_among(len(sizes), request.conflicts, kept), goal, steps, columns
    )
    assert found.bound is not None
    return request.reply(
        (kept[chosen].tolist() for chosen in found.selections), found.bound - first_bin
    )


@takes_counts
def quick_groups(request: Pricing) -> Priced:
    return price_groups(request, steps=200_000, columns=20)
