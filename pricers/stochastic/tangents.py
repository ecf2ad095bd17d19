"""Planes above the objective that see the variance and the chance constraint.

For any k, the expected overfill is at least (μ − T)(1 − Φ(k)) + σ·φ(k), and a convex penalty is
above its tangents. On an interval of σ the secant is below σ and is linear in the variance. A
multiplier prices the chance constraint. So the objective is at most a constant plus, for each
item taken, profit − A·mean − B·variance.
"""

import math

import numpy as np

from bnp.problems.stochastic.normal import Terms, is_allowed, load_penalty, tail_and_density
from bnp.support.arrays import Adjacency, Floats, Ints
from bnp.support.jit import kernel
from bnp.support.tolerances import ROUNDING

from ..kernels.planes import PLANES, SLOPE_FACTORS, Planes, arrange, next_candidate
from ..kernels.trail import DEPTH, Trail, keep_as_best
from .knapsack import Knapsack

PROFIT, MEAN, VARIANCE = PLANES, PLANES + 1, PLANES + 2
FAR = 9.0
"""Standard deviations past which a tail is nothing."""
GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def _tangent(terms: Terms, mean: float, deviation: float) -> tuple[float, float, float]:
    """penalty ≥ A·μ + C·σ − constant, touching at this mean and σ. Gives (A, C, constant)."""
    tail, density = tail_and_density((terms.capacity - mean) / deviation)
    overfill = max((mean - terms.capacity) * tail + deviation * density, 0.0)
    steepness = terms.linear + 2 * terms.quadratic * overfill
    constant = terms.quadratic * overfill**2 + steepness * tail * terms.capacity
    return steepness * tail, steepness * density, constant


@kernel
def plane(
    terms: Terms, slope: float, low: float, high: float, share: float
) -> tuple[float, float, float]:
    """The plane for σ in [low, high] whose A is nearest to `slope`. Gives (A, B, constant).

    Only a `share` of B is charged per item; the rest is charged as if σ were `low`. That is
    tighter where the best items have less variance than the interval needs.
    """
    deviation = max((low + high) / 2, 1e-7 * terms.capacity, 1e-100)
    below = terms.capacity - FAR * deviation
    above = (
        terms.capacity
        + FAR * deviation
        + (slope / (2 * terms.quadratic) if terms.quadratic else 0.0)
    )
    above = min(above, terms.limit - terms.beta * deviation)
    per_mean, per_deviation, constant = _tangent(terms, above, deviation)
    if per_mean > slope:
        for _ in range(24):
            middle = (below + above) / 2
            if _tangent(terms, middle, deviation)[0] > slope:
                above = middle
            else:
                below = middle
        per_mean, per_deviation, constant = _tangent(terms, below, deviation)
    elif terms.limit < math.inf:
        multiplier = slope - per_mean
        per_mean, per_deviation = slope, per_deviation + multiplier * terms.beta
        constant += multiplier * terms.limit
    if high == 0:
        # A certain load within the fit tolerance pays no penalty.
        return per_mean, 0.0, constant + 1e-9 * terms.capacity * min(per_mean, terms.linear)
    per_variance = per_deviation / (low + high)
    constant -= per_variance * low * (high + (1 - share) * low)
    return per_mean, share * per_variance, constant


@kernel
def _bound(
    knapsack: Knapsack, slope: float, low: float, high: float, share: float, gains: Floats
) -> float:
    per_mean, per_variance, constant = plane(knapsack.terms, slope, low, high, share)
    gains[:] = 0.0
    for item, group in enumerate(knapsack.groups):
        cost = per_mean * knapsack.means[item] + per_variance * knapsack.variances[item]
        gains[group] = max(gains[group], knapsack.profits[item] - cost)
    return constant + float(gains.sum()) + 4 * ROUNDING * (abs(constant) + float(gains.sum()))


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
            terms, slope * SLOPE_FACTORS[index], low, high, share
        )
        for item in range(len(profits)):
            reduced[item, index] = (
                profits[item] - per_mean * means[item] - per_variance * variances[item]
            )
    for item in range(len(profits)):
        uses[item, 0], uses[item, 1], uses[item, 2] = profits[item], means[item], variances[item]
    most = np.array([np.inf, terms.limit - terms.beta * low, high * high * (1 + 1e-12)])
    groups: Ints = knapsack.groups
    return arrange(reduced, constants, uses, most, groups)


@kernel
def descend(terms: Terms, planes: Planes, rivals: Adjacency, trail: Trail, steps: int) -> int:
    while True:
        is_candidate, steps = next_candidate(planes, rivals, trail, steps)
        if not is_candidate:
            return steps
        depth = trail.counters[DEPTH]
        mean, variance = trail.sums[depth, MEAN], trail.sums[depth, VARIANCE]
        value = trail.sums[depth, PROFIT] - load_penalty(terms, mean, variance)
        if value > trail.best_value[0] and is_allowed(terms, mean, variance):
            keep_as_best(trail, depth, value)
