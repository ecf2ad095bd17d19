"""The best planes of `bnp.problems.stochastic.tangents` and a search under them."""

import math

import numpy as np

from bnp.problems.stochastic.normal import Terms, is_allowed, load_penalty
from bnp.problems.stochastic.tangents import plane
from bnp.support.arrays import Adjacency, Floats, Ints
from bnp.support.jit import interpreted_as, kernel, lean
from bnp.support.loops import total
from bnp.support.tolerances import ROUNDING

from ..kernels.planes import PLANES, SLOPE_FACTORS, Planes, arrange, next_candidate
from ..kernels.trail import DEPTH, Trail, keep_as_best
from .knapsack import Knapsack

PROFIT, MEAN, VARIANCE = PLANES, PLANES + 1, PLANES + 2
GOLDEN = (math.sqrt(5) - 1) / 2


def _gain_in_numpy(
    knapsack: Knapsack, per_mean: float, per_variance: float, gains: Floats
) -> float:
    gains[:] = 0.0
    costs = per_mean * knapsack.means + per_variance * knapsack.variances
    np.maximum.at(gains, knapsack.groups, knapsack.profits - costs)
    return float(np.add.accumulate(gains)[-1]) if len(gains) else 0.0


@lean
@interpreted_as(_gain_in_numpy)
def _gain(knapsack: Knapsack, per_mean: float, per_variance: float, gains: Floats) -> float:
    """Return the most that the items add under a plane: the best reduced profit of each group."""
    gains[:] = 0.0
    for item, group in enumerate(knapsack.groups):
        cost = per_mean * knapsack.means[item] + per_variance * knapsack.variances[item]
        gains[group] = max(gains[group], knapsack.profits[item] - cost)
    return total(gains)


@lean
def _bound(
    knapsack: Knapsack, slope: float, low: float, high: float, share: float, gains: Floats
) -> float:
    per_mean, per_variance, constant = plane(knapsack.terms, slope, low, high, share)
    gain = _gain(knapsack, per_mean, per_variance, gains)
    return constant + gain + 4 * ROUNDING * (abs(constant) + gain)


@kernel
def best_slope(knapsack: Knapsack, low: float, high: float) -> tuple[float, float, float]:
    """The least bound, with its slope and share. The slope is found by golden section."""
    terms, steepest = knapsack.terms, 1e-100
    for item in range(len(knapsack.profits)):
        size = knapsack.means[item] + 1e-3 * math.sqrt(knapsack.variances[item])
        steepest = max(steepest, knapsack.profits[item] / size if size > 1e-100 else 0.0)
    if terms.limit == math.inf and terms.quadratic == 0:
        steepest = max(min(steepest, terms.linear), 1e-100)
    gains = np.empty(len(knapsack.profits))
    start, end = math.log(steepest) - 16, math.log(steepest)
    left, right = end - GOLDEN * (end - start), start + GOLDEN * (end - start)
    at_left = _bound(knapsack, math.exp(left), low, high, 1.0, gains)
    at_right = _bound(knapsack, math.exp(right), low, high, 1.0, gains)
    for _ in range(20):
        if at_left < at_right:
            end, right, at_right = right, left, at_left
            left = end - GOLDEN * (end - start)
            at_left = _bound(knapsack, math.exp(left), low, high, 1.0, gains)
        else:
            start, left, at_left = left, right, at_right
            right = start + GOLDEN * (end - start)
            at_right = _bound(knapsack, math.exp(right), low, high, 1.0, gains)
    slope, best_share = math.exp(right), 1.0
    for share in (0.5, 0.0):
        bound = _bound(knapsack, slope, low, high, share, gains)
        if bound < at_right:
            at_right, best_share = bound, share
    return at_right, slope, best_share


@kernel
def planes_around(
    knapsack: Knapsack, slope: float, low: float, high: float, share: float
) -> Planes:
    profits, means, variances = knapsack.profits, knapsack.means, knapsack.variances
    terms, constants = knapsack.terms, np.empty(PLANES)
    reduced, uses = np.empty((len(profits), PLANES)), np.empty((len(profits), 3))
    for index in range(PLANES):
        per_mean, per_variance, constants[index] = plane(
            terms, slope * float(SLOPE_FACTORS[index]), low, high, share
        )
        for item in range(len(profits)):
            reduced[item, index] = (
                profits[item] - per_mean * means[item] - per_variance * variances[item]
            )
    for item in range(len(profits)):
        uses[item, 0], uses[item, 1], uses[item, 2] = profits[item], means[item], variances[item]
    most = np.empty(3)
    most[0], most[1], most[2] = math.inf, terms.limit - terms.beta * low, high * high * (1 + 1e-12)
    groups: Ints = knapsack.groups
    return arrange(reduced, constants, uses, most, groups)


@kernel
def descend(terms: Terms, planes: Planes, conflicts: Adjacency, trail: Trail, steps: int) -> int:
    while True:
        is_candidate, steps = next_candidate(planes, conflicts, trail, steps)
        if not is_candidate:
            return steps
        depth = trail.counters[DEPTH]
        mean, variance = trail.sums[depth, MEAN], trail.sums[depth, VARIANCE]
        value = trail.sums[depth, PROFIT] - load_penalty(terms, mean, variance)
        if value > trail.best_value[0] and is_allowed(terms, mean, variance):
            keep_as_best(trail, depth, value)
