"""Optima by enumeration in exact fractions, from the definitions. Nothing here imports bnp.

Only the tail of the normal distribution is a float.
"""

import functools
import itertools
import math
from fractions import Fraction

SLACK = 1 + Fraction(1, 10**9)


def exact(value):
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() else Fraction(value)
    if isinstance(value, dict):
        return {key: exact(entry) for key, entry in value.items()}
    return list(map(exact, value)) if isinstance(value, list | tuple) else value


def in_fractions(function):
    @functools.wraps(function)
    def converted(*arguments, **fields):
        return function(*exact(arguments), **exact(fields))

    return converted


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


def has_margin(mean, variance, factor, limit):
    """Whether mean + factor·√variance fits, without taking the root."""
    left = limit * SLACK - mean
    return left >= 0 and factor**2 * variance <= left**2


def submodular_fits(items, means, variances, capacity, sigma, conflicts=()):
    return not any(a in items and b in items for a, b in conflicts) and has_margin(
        total(means, items), total(variances, items), sigma, capacity
    )


def fewest_bins(size, fits):
    feasible = [frozenset(items) for items in subsets(range(size)) if items and fits(items)]

    @functools.cache
    def needed(left):
        if not left:
            return 0
        first = min(left)
        return 1 + min(needed(left - bin) for bin in feasible if first in bin and bin <= left)

    return needed(frozenset(range(size)))


@in_fractions
def submodular_bin_packing(**fields):
    return fewest_bins(len(fields["means"]), lambda items: submodular_fits(items, **fields))


@in_fractions
def submodular_knapsack(profits, **fields):
    return max(
        total(profits, s) for s in subsets(range(len(profits))) if submodular_fits(s, **fields)
    )


def overfill_cost(mean, variance, capacity, max_overfill=None, beta=0, penalty=None):
    """Infinite if the chance constraint is broken."""
    if max_overfill is not None and not has_margin(mean, variance, beta, capacity + max_overfill):
        return math.inf
    overfill = mean - capacity if mean > capacity * SLACK else 0
    if deviation := math.sqrt(variance):
        z = (mean - capacity) / deviation
        density, tail = math.exp(-z * z / 2) / math.sqrt(math.tau), math.erfc(-z / math.sqrt(2)) / 2
        overfill = exact(max(deviation * (density + z * tail), 0.0))
    if callable(penalty):
        return exact(penalty(float(overfill)))
    linear, quadratic = ((penalty or {}).get(term, 0) for term in ("linear", "quadratic"))
    return linear * overfill + quadratic * overfill**2


@in_fractions
def stochastic_knapsack(profits, means, variances, groups=None, copies=None, **shift):
    least, most = shift.pop("least_items", 0), shift.pop("most_items", math.inf)

    def value(x):
        labels = [label for label, amount in zip(groups or (), x) if amount and label is not None]
        if len(set(labels)) < len(labels) or not least <= sum(x) <= most:
            return -math.inf
        profit, mean, variance = (
            sum(a * b for a, b in zip(x, row)) for row in (profits, means, variances)
        )
        return profit - overfill_cost(mean, variance, **shift)

    return max(map(value, itertools.product(*(range(c + 1) for c in copies or [1] * len(profits)))))


@in_fractions
def stochastic_assignment(bin_types, skip_costs=None):
    size = len(bin_types[0]["means"])

    def cost(items, means, variances, costs=None, count=1, fixed_cost=0, **shift):
        if not items:
            return 0
        if not shift.pop("least_items", 0) <= len(items) <= shift.pop("most_items", math.inf):
            return math.inf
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


@in_fractions
def fractional_knapsack(profits, weights, capacity, penalty_start, penalty_end, penalty_curvature):
    """Each item is out, in or split. The split ones are stationary at one price of weight."""
    size, best = len(profits), 0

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
            rest = Fraction(left - sum(weights[j] * x[j] for j in x))
            return x | {i: rest / weights[i] for i in others}

        def residual(price):
            x = parts(price)
            for i in others:
                return slope_at_zero(i) + 2 * penalty_curvature[i] * x[i] - price * weights[i]
            return left - sum(weights[i] * x[i] for i in x)

        if all(weights[i] for i in others):
            zero, one = Fraction(0), Fraction(1)
            yield parts(zero)
            if change := residual(one) - residual(zero):
                yield parts(-residual(zero) / change)

    for states in itertools.product("01s", repeat=size):
        whole, split = ([i for i in range(size) if states[i] == state] for state in "1s")
        is_hopeless = sum(penalty_curvature[i] >= 0 for i in split) > 1
        if is_hopeless or total(weights, whole) > capacity * SLACK:
            continue
        left = max(capacity - total(weights, whole), 0)
        for x in candidates(split, left):
            if all(0 < p < 1 for p in x.values()) and sum(weights[i] * x[i] for i in x) <= left:
                best = max(best, total(profits, whole) + sum(earned(i, x[i]) for i in x))
    return best


def best_vertex(intercepts, slopes, limits, capacity, slack):
    """Some optimum is a vertex: full items, and one that takes the rest."""
    items, best = range(len(limits)), -math.inf
    for full in subsets(items):
        if (used := total(limits, full)) <= capacity * slack:
            left = max(capacity - used, 0)
            earned = [max(0, intercepts[i] + slopes[i] * limits[i] * (i in full)) for i in items]
            gains = (
                intercepts[i] + slopes[i] * min(limits[i], left) - earned[i]
                for i in items
                if i not in full
            )
            best = max(best, sum(earned) + max([0, *gains]))
    return best


@in_fractions
def convex_knapsack(intercepts, slopes, limits, capacity):
    return best_vertex(intercepts, slopes, limits, capacity, SLACK)


@in_fractions
def worst_case(bins, costs, sizes, deviations, capacity, budget):
    intercepts = [cost * (total(sizes, bin) - capacity) for bin, cost in zip(bins, costs)]
    return best_vertex(intercepts, costs, [total(deviations, bin) for bin in bins], budget, 1)


@in_fractions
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
                best = min(best, len(bins) + worst_case.__wrapped__(bins, costs, **fields))
    return best


@in_fractions
def fragmented_bin_packing(sizes, capacity, split_costs, bin_cost, max_bins):
    """Choose the bins that each item touches. By Hall's theorem the pieces then fit or not."""
    best = math.inf if sizes else 0

    def extend(item, confined, cost, masks, holds):
        """`confined[bins]` is the size of the items that touch no other bins."""
        nonlocal best
        if item == len(sizes):
            best = cost
            return
        for touched in masks:
            more = cost + split_costs[item] * (touched.bit_count() - 1)
            loads = [c + sizes[item] * (touched & ~bins == 0) for bins, c in enumerate(confined)]
            if more < best and all(load <= most for load, most in zip(loads, holds)):
                extend(item + 1, loads, more, masks, holds)

    for count in range(1, max_bins + 1) if sizes else ():
        holds = [math.floor(capacity * SLACK * bins.bit_count()) for bins in range(2**count)]
        extend(0, [0] * 2**count, bin_cost * count, range(1, 2**count), holds)
    return best


@in_fractions
def own_problem(size, costs, types, skip_costs, max_bins):
    """`costs[type][items]` is an allowed bin's extra cost. A type is (fixed cost, least, most)."""

    @functools.cache
    def least(left, counts):
        if not left:
            return 0 if all(count >= kind[1] for count, kind in zip(counts, types)) else math.inf
        first, *others = left
        options = [math.inf]
        if skip_costs and skip_costs[first] is not None:
            options.append(skip_costs[first] + least(tuple(others), counts))
        for kind, (fixed_cost, _, most) in enumerate(types):
            if counts[kind] != most and sum(counts) != max_bins:
                more = tuple(count + (at == kind) for at, count in enumerate(counts))
                for company in subsets(others):
                    if (cost := costs[kind].get((first, *company))) is not None:
                        rest = tuple(item for item in others if item not in company)
                        options.append(fixed_cost + cost + least(rest, more))
        return min(options)

    return least(tuple(range(size)), (0,) * len(types))


def multisets(most):
    """Each way to hold up to `most[i]` copies of item i, as a sorted tuple; the empty one first."""
    for copies in itertools.product(*(range(limit + 1) for limit in most)):
        yield tuple(item for item, count in enumerate(copies) for _ in range(count))


def has_conflict(items, conflicts):
    return any(a in items and items.count(b) > (a == b) for a, b in conflicts or ())


@in_fractions
def model(demands, columns, types, rows=(), skip_costs=None, conflicts=None):
    """A column is (items, type, data, cost, usages), a type (fixed cost, least, most), and a row
    (least, most)."""
    columns = [column for column in columns if not has_conflict(column[0], conflicts)]
    limits = [(least, most) for _, least, most in types] + list(rows)
    is_limited = [
        least not in (None, 0) or most is not None for least, most in limits[: len(types)]
    ]

    @functools.cache
    def least(left, totals):
        if not any(left):
            lows_hold = all(low is None or t >= low for t, (low, _) in zip(totals, limits))
            highs_hold = all(high is None or t <= high for t, (_, high) in zip(totals, limits))
            return 0 if lows_hold and highs_hold else math.inf
        first, options = next(item for item, copies in enumerate(left) if copies), [math.inf]

        def without(items):
            return tuple(copies - items.count(item) for item, copies in enumerate(left))

        if skip_costs and skip_costs[first] is not None:
            options.append(skip_costs[first] + least(without([first]), totals))
        for items, kind, _, cost, usages in columns:
            if first in items and min(rest := without(items)) >= 0:
                added = [at == kind and is_limited[at] for at in range(len(types))] + usages
                more = tuple(total + extra for total, extra in zip(totals, added))
                options.append(types[kind][0] + cost + least(rest, more))
        return min(options)

    return least(tuple(demands), (0,) * len(limits))


@in_fractions
def cutting_stock(sizes, demands, kerf, trim, max_pieces, capacity=None, stock=None):
    bars = stock or [{"capacity": capacity, "cost": 1}]
    columns = [
        (items, kind, None, 0, [])
        for items in multisets(demands)
        for kind, bar in enumerate(bars)
        if 0 < len(items) <= (max_pieces or math.inf)
        and sum(sizes[i] + kerf for i in items) - kerf + trim <= bar["capacity"] * SLACK
    ]
    return model(
        demands, columns, [(b.get("cost", b["capacity"]), 0, b.get("count")) for b in bars]
    )


@in_fractions
def vector_bin_packing(sizes, capacity, demands, conflicts):
    columns = [
        (items, 0, None, 0, [])
        for items in multisets(demands)
        if all(sum(sizes[i][at] for i in items) <= most * SLACK for at, most in enumerate(capacity))
    ]
    return model(demands, columns, [(1, 0, None)], conflicts=conflicts)


def bin_packing(sizes, capacity, conflicts):
    return vector_bin_packing([[size] for size in sizes], [capacity], [1] * len(sizes), conflicts)


def altered_built_in(kind, sizes, demands, changes, by_subclass):
    """Each kind is bin packing with a capacity of 20, before its changes."""
    sizes = [changes.get("first_size", sizes[0]), *sizes[1:]]
    capacity = changes.get("capacity", 20) + changes.get("overbooking", 0)
    colours = changes.get("colours", [0] * len(sizes))
    columns = [
        (items, 0, None, changes.get("surcharge", 0) * len(items) ** 2, [1])
        for items in multisets(demands)
        if items
        and total(sizes, items) <= capacity
        and len({colours[item] for item in items}) <= 2
        and len(items) != changes.get("never_holds")
    ]
    types, rows = [changes.get("types", (1, 0, None))], [(None, changes.get("max_bins"))]
    return model(demands, columns, types, rows, changes.get("skip_costs"), changes.get("conflicts"))
