"""Optima by enumeration, straight from the definitions. Nothing here imports bnp."""

import functools
import itertools
import math
from statistics import NormalDist

SLACK = 1 + 1e-9


def subsets(items):
    items = list(items)
    return (c for size in range(len(items) + 1) for c in itertools.combinations(items, size))


def partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for others in partitions(rest):
        yield [[first], *others]
        for at in range(len(others)):
            yield [*others[:at], [first, *others[at]], *others[at + 1 :]]


def total(values, items):
    return sum(values[item] for item in items)


def submodular_fits(items, means, variances, capacity, sigma, conflicts=()):
    load = total(means, items) + sigma * math.sqrt(total(variances, items))
    return load <= capacity * SLACK and not any(a in items and b in items for a, b in conflicts)


def fewest_bins(size, fits):
    feasible = [frozenset(items) for items in subsets(range(size)) if items and fits(items)]

    @functools.cache
    def needed(left):
        if not left:
            return 0
        first = min(left)
        return 1 + min(needed(left - bin) for bin in feasible if first in bin and bin <= left)

    return needed(frozenset(range(size)))


def submodular_bin_packing(**fields):
    return fewest_bins(len(fields["means"]), lambda items: submodular_fits(items, **fields))


def submodular_knapsack(profits, **fields):
    return max(
        total(profits, s) for s in subsets(range(len(profits))) if submodular_fits(s, **fields)
    )


def overfill_cost(mean, variance, capacity, max_overfill=None, beta=0, penalty=None):
    """Infinite if the chance constraint is broken."""
    deviation = math.sqrt(variance)
    if max_overfill is not None and mean + beta * deviation > (capacity + max_overfill) * SLACK:
        return math.inf
    overfill = max(mean - capacity, 0)
    if deviation:
        z = (mean - capacity) / deviation
        overfill = max(deviation * (NormalDist().pdf(z) + z * NormalDist().cdf(z)), 0)
    if callable(penalty):
        return penalty(overfill)
    return (penalty or {}).get("linear", 0) * overfill + (penalty or {}).get(
        "quadratic", 0
    ) * overfill**2


def stochastic_knapsack(profits, means, variances, groups=None, copies=None, **shift):
    def value(x):
        labels = [label for label, amount in zip(groups or (), x) if amount and label is not None]
        if len(set(labels)) < len(labels):
            return -math.inf
        profit, mean, variance = (
            sum(a * b for a, b in zip(x, row)) for row in (profits, means, variances)
        )
        return profit - overfill_cost(mean, variance, **shift)

    return max(map(value, itertools.product(*(range(c + 1) for c in copies or [1] * len(profits)))))


def stochastic_assignment(bin_types, skip_costs=None):
    size = len(bin_types[0]["means"])

    def cost(items, means, variances, costs=None, count=1, fixed_cost=0, **shift):
        if not items:
            return 0
        if costs and any(costs[item] is None for item in items):
            return math.inf
        load = total(means, items), total(variances, items)
        return fixed_cost + total(costs or [0] * size, items) + overfill_cost(*load, **shift)

    days = [kind for kind in bin_types for _ in range(kind.get("count", 1))]
    skips = [math.inf if price is None else price for price in skip_costs or [None] * size]

    @functools.cache
    def least(day, left):
        if day == len(days):
            return total(skips, left)
        return min(
            cost(items, **days[day]) + least(day + 1, left - set(items)) for items in subsets(left)
        )

    return least(0, frozenset(range(size)))


def fractional_knapsack(profits, weights, capacity, penalty_start, penalty_end, penalty_curvature):
    """Each item is out, in or split. The split ones are stationary at one price of weight."""
    size, best = len(profits), 0.0

    def earned(item, x):
        start, end = penalty_start[item], penalty_end[item]
        return profits[item] * x - (
            start + (end - start) * x + penalty_curvature[item] * x * (1 - x)
        )

    def slope_at_zero(item):
        return profits[item] + penalty_start[item] - penalty_end[item] - penalty_curvature[item]

    def candidates(split, left):
        concave = [item for item in split if penalty_curvature[item] < 0]
        others = [item for item in split if item not in concave]

        def at_price(price):
            return {
                i: (price * weights[i] - slope_at_zero(i)) / (2 * penalty_curvature[i])
                for i in concave
            }

        def parts(price):
            x = at_price(price)
            return x | {i: (left - sum(weights[j] * x[j] for j in x)) / weights[i] for i in others}

        def residual(price):
            x = parts(price)
            for i in others:
                return slope_at_zero(i) + 2 * penalty_curvature[i] * x[i] - price * weights[i]
            return left - sum(weights[i] * x[i] for i in x)

        if len(others) <= 1 and all(weights[i] for i in others):
            yield parts(0.0)
            if abs(change := residual(1.0) - residual(0.0)) > 1e-12:
                yield parts(-residual(0.0) / change)

    for states in itertools.product("01s", repeat=size):
        whole, split = ([i for i in range(size) if states[i] == state] for state in "1s")
        for x in candidates(split, capacity - total(weights, whole)):
            load = total(weights, whole) + sum(weights[i] * x[i] for i in x)
            if all(0 < part < 1 for part in x.values()) and load <= capacity * SLACK:
                best = max(best, total(profits, whole) + sum(earned(i, x[i]) for i in x))
    return best


def convex_knapsack(intercepts, slopes, limits, capacity):
    """Some optimum is a vertex: full items, and one that takes the rest."""
    items, best = range(len(limits)), -math.inf
    for full in subsets(items):
        left = capacity - total(limits, full)
        for last in (None, *items) if left >= -1e-9 * capacity else ():
            x = [
                limits[i] if i in full else min(limits[i], max(left, 0)) * (i == last)
                for i in items
            ]
            best = max(best, sum(max(0, g + b * a) for g, b, a in zip(intercepts, slopes, x)))
    return best


def worst_case(bins, costs, sizes, deviations, capacity, budget):
    intercepts = [cost * (total(sizes, bin) - capacity) for bin, cost in zip(bins, costs)]
    return convex_knapsack(intercepts, costs, [total(deviations, bin) for bin in bins], budget)


def robust_bin_packing(overtime_cost, max_bins=None, **fields):
    size, best = len(fields["sizes"]), math.inf
    for bins in partitions(list(range(size))):
        if len(bins) < best and (max_bins is None or len(bins) <= max_bins):
            is_list = isinstance(overtime_cost, list)
            choices = (
                itertools.permutations(overtime_cost, len(bins))
                if is_list
                else [[overtime_cost] * len(bins)]
            )
            for costs in choices:
                best = min(best, len(bins) + worst_case(bins, costs, **fields))
    return best


def fragmented_bin_packing(sizes, capacity, split_costs, bin_cost, max_bins):
    """Choose the bins that each item touches. By Hall's theorem the pieces then fit or not."""
    best = math.inf if sizes else 0
    for count in range(1, max_bins + 1):
        masks = range(1, 2**count)
        for touched in itertools.product(masks, repeat=len(sizes)):
            cost = bin_cost * count + sum(
                k * (m.bit_count() - 1) for k, m in zip(split_costs, touched)
            )
            if cost < best and all(
                sum(s for s, m in zip(sizes, touched) if m & ~bins == 0)
                <= capacity * bins.bit_count()
                for bins in masks
            ):
                best = cost
    return best
