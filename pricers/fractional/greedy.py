"""Greedy selections, and the bound of the continuous knapsack."""

import math

import numpy as np

from bnp.arrays import Floats, Ints
from bnp.problems.fractional import FractionalKnapsack
from bnp.tolerances import room


def by_ratio(problem: FractionalKnapsack) -> Ints:
    """The items that have a profit, by falling profit per weight."""
    items = np.flatnonzero(problem.profits > 0)
    with np.errstate(divide="ignore", over="ignore"):
        return items[np.argsort(-problem.profits[items] / problem.weights[items], kind="stable")]


def largest_parts(problem: FractionalKnapsack) -> Floats:
    """The most of each item that fits."""
    is_over = problem.weights > room(problem.capacity)
    return np.divide(problem.capacity, problem.weights, out=np.ones(len(problem)), where=is_over)


def best_parts(problem: FractionalKnapsack) -> Floats:
    """The supremum of what a true part of each item earns alone, by the penalty's terms."""
    most, curvature = largest_parts(problem), problem.penalty_curvature
    slope = problem.profits + problem.penalty_start - problem.penalty_end - curvature
    top = np.divide(slope, -2 * curvature, out=most.copy(), where=curvature < 0)
    return problem.split_profit(np.arange(len(problem)), top.clip(0, most))


def best_alone(problem: FractionalKnapsack, items: Ints) -> Floats:
    """What each item earns at most. For a profit function that holds only if it is convex."""
    earned = problem.profit(items, largest_parts(problem)[items])
    return earned if problem.has_function else np.maximum(earned, best_parts(problem)[items])


def greedy(
    problem: FractionalKnapsack, stop_at_critical: bool = False, items: Ints | None = None
) -> Floats:
    """Whole items in order of ratio: all that fit, or only those before the first that does not."""
    x, left = np.zeros(len(problem)), room(problem.capacity) * (1 - 1e-13)
    for item in (by_ratio(problem) if items is None else items).tolist():
        if problem.weights[item] <= left:
            x[item], left = 1.0, left - problem.weights[item]
        elif stop_at_critical:
            break
    return x


def add_best_part(problem: FractionalKnapsack, x: Floats) -> bool:
    """Give the room that is left to the unpacked item that earns most in it, if any earns."""
    left = math.fsum([problem.capacity, *(-problem.weights * x)[x > 0]])
    items = np.flatnonzero((x == 0) & (problem.weights > 0))
    if left <= 1e-13 * problem.capacity or not len(items):
        return False
    parts = np.minimum(1.0, left / problem.weights[items])
    profits = problem.profit(items, parts)
    if profits[best := profits.argmax()] > 0:
        x[items[best]] = parts[best]
    return bool(profits[best] > 0)


def continuous_bound(problem: FractionalKnapsack) -> float | None:
    """Dantzig's bound, which holds where profits are convex."""
    if not problem.is_convex:
        return None
    items = by_ratio(problem)
    weights = problem.weights[items]
    left = room(problem.capacity) - (np.cumsum(weights) - weights)
    parts = np.divide(left, weights, out=np.ones(len(items)), where=weights > np.maximum(left, 0))
    return float(problem.profits[items] @ parts.clip(0, 1))
