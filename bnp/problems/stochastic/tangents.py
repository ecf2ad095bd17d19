"""Planes above the objective that see the variance and the chance constraint.

For any k, the expected overfill is at least (μ − T)(1 − Φ(k)) + σ·φ(k), and a convex penalty is
above its tangents. On an interval of σ the secant is below σ and is linear in the variance. A
multiplier prices the chance constraint. So the objective is at most a constant plus, for each
item taken, profit − A·mean − B·variance.
"""

import math

from bnp.problems.stochastic.normal import Terms, tail_and_density
from bnp.support.jit import lean

FAR = 9.0
"""Standard deviations past which a tail is nothing."""


@lean
def tangent(terms: Terms, mean: float, deviation: float) -> tuple[float, float, float]:
    """penalty ≥ A·μ + C·σ − constant, touching at this mean and σ. Gives (A, C, constant)."""
    tail, density = tail_and_density((terms.capacity - mean) / deviation)
    overfill = max((mean - terms.capacity) * tail + deviation * density, 0.0)
    steepness = terms.linear + 2 * terms.quadratic * overfill
    constant = terms.quadratic * overfill * overfill + steepness * tail * terms.capacity
    return steepness * tail, steepness * density, constant


@lean
def _mean_at_slope(
    terms: Terms, slope: float, deviation: float, below: float, above: float
) -> float:
    """Return the mean in an interval whose tangent has about this A. Any would give a valid plane.

    This is Newton's method on log A, which is nearly concave. A step out of the interval bisects.
    """
    if slope <= 0:
        return below
    mean = min(max(terms.capacity, below), above)
    for _ in range(24):
        tail, density = tail_and_density((terms.capacity - mean) / deviation)
        overfill = max((mean - terms.capacity) * tail + deviation * density, 0.0)
        steepness = terms.linear + 2 * terms.quadratic * overfill
        per_mean = steepness * tail
        rise = 2 * terms.quadratic * tail * tail + steepness * density / deviation
        if per_mean > slope:
            above = mean
        else:
            below = mean
        if abs(per_mean - slope) <= 1e-6 * slope or above - below <= 1e-6 * deviation:
            break
        if per_mean / slope > 0 and rise > 0:
            mean -= math.log(per_mean / slope) * per_mean / rise
        if not below < mean < above:
            mean = (below + above) / 2
    return mean


@lean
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
    per_mean, per_deviation, constant = tangent(terms, above, deviation)
    if per_mean > slope:
        touching = _mean_at_slope(terms, slope, deviation, below, above)
        per_mean, per_deviation, constant = tangent(terms, touching, deviation)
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
