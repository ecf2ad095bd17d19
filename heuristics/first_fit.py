"""A greedy start for any packing problem."""

import math
from collections import Counter

from bnp.model.abilities import splits_items
from bnp.model.bins import Bin
from bnp.model.search import Search


def first_fit(search: Search) -> None:
    """Put each item, in turn, where it adds the least cost: an open bin, a new one, or none."""
    problem, node = search.problem, search.node
    if not search.is_starting or splits_items(problem):
        return
    bins: list[Bin] = []
    for item in range(len(problem)):
        if search.budget.expired:
            return
        used = Counter(bin.type for bin in bins)
        empty = [Bin((), kind) for kind in node.open_types if used[kind] < node.most[kind]]
        least, choice = float(node.skip_costs[item]), None
        for index, bin in enumerate(bins + empty * (len(bins) < node.most_bins)):
            larger = Bin((*bin.items, item), bin.type)
            if node.obeys(larger) and problem.fits(larger):
                added = problem.cost(larger) - (problem.cost(bin) if bin.items else 0.0)
                if added < least:
                    least, choice = added, (min(index, len(bins)), larger)
        if choice is not None:
            bins[choice[0] : choice[0] + 1] = [choice[1]]
        elif least == math.inf:
            return
    search.consider(bins)
