"""A pricing oracle of your own, as a cheap stage before the exact one.

Master: choose the fewest bins that cover all items.
Duals: a price per item. A bin improves the LP if its prices sum to more than the threshold.
"""

import numpy as np

import bnp


def densest_first(request):
    """Fill a bin by price per mean. It proves nothing, so it gives no bound."""
    prices, means = request.prices, request.total(request.problem.means)
    conflicts = request.conflicts.tolist()
    chosen = []
    for group in np.argsort(-prices / (means + 1e-12)).tolist():
        larger = [*chosen, group]
        clashes = any(first in larger and second in larger for first, second in conflicts)
        if prices[group] > 0 and not clashes and request.problem.fits(request.bin(larger)):
            chosen = larger
    return request.reply([chosen])


if __name__ == "__main__":
    problem = bnp.instances.cloud(items=40, confidence=0.99, model="robust", seed=1)
    print(bnp.check_oracle(densest_first, problem, exact=False), "random cases passed")
    result = bnp.solve(problem, oracle=[densest_first, "default"], preset="plain")
    print(result.status, result.objective, "bins,", result.statistics.columns, "columns")
