"""The most valuable set of items for one bin, fast enough to be asked thousands of times a second.

On each interval of the standard deviation, one plane of `bnp.problems.stochastic.tangents` lies
above the value of a set. It gives each item a *gain*, and no set is worth more than the plane's
constant and all positive gains. The plane is as steep as it is where a bin of divisible items is
full. Then the items with the best gains are searched depth-first.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.stochastic.normal import Terms, is_allowed, load_penalty
from bnp.problems.stochastic.tangents import plane, tangent
from bnp.support.arrays import Floats, Ints
from bnp.support.jit import inline, kernel, lean
from bnp.support.tolerances import FIT_TOLERANCE

GAIN, PROFIT, MEAN, VARIANCE = range(4)
MOST_RICHEST, STEEPEST_FALL = 16, 0.8


class Offer(NamedTuple):
    """An item in this bin earns its price less its cost."""

    prices: Floats
    costs: Floats
    means: Floats
    variances: Floats
    terms: Terms


class Effort(NamedTuple):
    items: int
    steps: int


@kernel
def value_of(offer: Offer, items: Ints) -> float:
    profit = mean = variance = 0.0
    for item in items:
        profit += offer.prices[item] - offer.costs[item]
        mean, variance = mean + offer.means[item], variance + offer.variances[item]
    return profit - load_penalty(offer.terms, mean, variance)


@inline
def _insert(listed: Ints, scores: Floats, count: int, item: int, score: float) -> int:
    """Add to a list by falling score. Its last place is spare, for the item that drops out."""
    at = count
    while at and scores[at - 1] < score:
        listed[at], scores[at], at = listed[at - 1], scores[at - 1], at - 1
    listed[at], scores[at] = item, score
    return min(count + 1, len(listed) - 1)


@kernel
def _best_slope(offer: Offer, low: float, high: float, guess: float) -> float:
    """Fill a bin by profit per size, until more of its penalty is paid than the next item earns."""
    prices, costs, means, variances, terms = offer
    per_mean, per_variance, _ = plane(terms, guess, low, high, 1.0)
    weight = per_variance / per_mean if per_mean > 0 else 0.0
    listed, rates, count = np.empty(MOST_RICHEST + 1, np.int64), np.zeros(MOST_RICHEST + 1), 0
    least = rates[-1] = STEEPEST_FALL * guess
    for item in range(len(prices)):
        profit, size = prices[item] - costs[item], means[item] + weight * variances[item]
        if profit > least * size:
            count = _insert(listed, rates, count, item, profit / (size + 1e-100))
            least = rates[-1]
    deviation, mean, slope = max((low + high) / 2, 1e-7 * terms.capacity, 1e-100), 0.0, 1e-100
    for at in range(count):
        mean += means[listed[at]]
        steeper = tangent(terms, mean, deviation)[0]
        if steeper >= rates[at] or mean + terms.beta * deviation > terms.limit:
            return float(max(slope, rates[at]))
        slope = steeper
    return float(max(slope, least, 1e-100))


@lean
def _all_gains(offer: Offer, per_mean: float, per_variance: float) -> float:
    """The sum of the positive gains, with room for rounding."""
    prices, costs, means, variances, _ = offer
    total = 0.0
    for item in range(len(prices)):
        gain = prices[item] - costs[item] - per_mean * means[item] - per_variance * variances[item]
        if gain > 0:
            total += gain + 1e-14 * (abs(prices[item]) + abs(costs[item]))
    return total


@lean
def _shortlist(
    offer: Offer, per_mean: float, per_variance: float, least: float, listed: Ints, gains: Floats
) -> tuple[int, float]:
    """List the best gains over `least`. Gives their number, and a limit on all other gains."""
    prices, costs, means, variances, _ = offer
    count, gains[-1] = 0, least
    for item in range(len(prices)):
        gain = prices[item] - costs[item] - per_mean * means[item] - per_variance * variances[item]
        if gain > least and prices[item] > costs[item]:
            count = _insert(listed, gains, count, item, gain)
            least = gains[-1]
    return count, least


@kernel
def _descend(
    offer: Offer, gains: Floats, listed: Ints, constant: float, high: float, best: float, steps: int
) -> tuple[Ints, float, int]:
    """A set worth more than `best`, or an empty one; its value; and the steps that are left."""
    still_to_gain = np.zeros(len(listed) + 1)
    for at in range(len(listed) - 1, -1, -1):
        still_to_gain[at] = still_to_gain[at + 1] + max(gains[at], 0.0)
    taken, sums = np.empty(len(listed), np.int64), np.zeros((len(listed) + 1, 4))
    chosen, size, depth, at = np.empty(len(listed), np.int64), 0, 0, 0
    sums[0, GAIN] = constant
    while steps > 0:
        if at < len(listed) and sums[depth, GAIN] + gains[at] + still_to_gain[at + 1] > best:
            item, at, steps = listed[at], at + 1, steps - 1
            mean = sums[depth, MEAN] + offer.means[item]
            variance = sums[depth, VARIANCE] + offer.variances[item]
            if variance <= high * high and is_allowed(offer.terms, mean, variance):
                gain = sums[depth, GAIN] + gains[at - 1]
                profit = sums[depth, PROFIT] + offer.prices[item] - offer.costs[item]
                taken[depth], depth = at - 1, depth + 1
                sums[depth, GAIN], sums[depth, PROFIT] = gain, profit
                sums[depth, MEAN], sums[depth, VARIANCE] = mean, variance
                if min(gain, profit) > best:
                    value = profit - load_penalty(offer.terms, mean, variance)
                    if value > best:
                        for place in range(depth):
                            chosen[place] = listed[taken[place]]
                        size, best = depth, value
        elif depth:
            depth, at = depth - 1, taken[depth - 1] + 1
        else:
            break
    return chosen[:size], best, steps


class Found(NamedTuple):
    items: Ints
    """Empty, unless they beat the value that was given."""
    value: float
    bound: float
    slope: float
    work: float


@kernel
def search_interval(
    offer: Offer, low: float, high: float, slope: float, best: float, effort: Effort
) -> Found:
    """Look for a set whose deviation is in [low, high], and that is worth more than `best`."""
    slope = _best_slope(offer, low, high, slope)
    per_mean, per_variance, constant = plane(offer.terms, slope, low, high, 1.0)
    # A certain load within the fit tolerance pays no penalty.
    constant += FIT_TOLERANCE * offer.terms.capacity * per_mean + 1e-13 * abs(constant)
    bound = constant + _all_gains(offer, per_mean, per_variance)
    work = 3.0 * len(offer.prices) + 5e3
    listed, gains = np.empty(effort.items + 1, np.int64), np.empty(effort.items + 1)
    if not math.isfinite(bound):
        return Found(listed[:0], best, math.inf, STEEPEST_FALL * slope, work)
    if bound <= best:
        return Found(listed[:0], best, best, slope, work)
    count, missed = _shortlist(offer, per_mean, per_variance, best - bound, listed, gains)
    chosen, best, left = _descend(
        offer, gains, listed[:count], constant, high * (1 + 1e-12), best, effort.steps
    )
    bound = max(best, bound + (min(missed, 0.0) if left > 0 else 0.0))
    return Found(chosen, best, bound, slope, work + count * count + 15.0 * (effort.steps - left))
