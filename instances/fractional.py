"""Pisinger's classes 11 to 16 ("Where are the hard knapsack problems?"), and fragmentation."""

import math
from typing import Literal

import numpy as np

from bnp.problems.fractional.knapsack import FractionalKnapsack
from bnp.problems.fractional.packing import FragmentedBinPacking
from bnp.support.arrays import Ints
from bnp.support.validation import NonNegative, Probability

from .parameters import Items, Percent, Seed, Size, within_limits

PENALTIES = {
    "constant": (0.1, 0.1, 0.0),
    "increasing": (0.0, 0.1, 0.0),
    "decreasing": (0.1, 0.0, 0.0),
    "convex": (0.1, 0.1, 0.4),
    "concave": (0.1, 0.1, -0.4),
}
"""Start, end and curvature, as shares of the profit."""


def _items(kind: int, items: int, spread: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    tenth = spread // 10
    weights = rng.integers(1, spread + 1, 2 if kind <= 13 else items)
    if kind == 14:
        return weights + np.where(weights % 6 == 0, 3, 2) * tenth, weights
    if kind == 15:
        return 3 * -(-weights // 3), weights
    if kind == 16:
        return (2 / 3 * np.sqrt(4.0 * spread**2 - (weights - 2.0 * spread) ** 2)).astype(
            np.int64
        ), weights
    uncorrelated, weak = (
        rng.integers(1, spread + 1, 2),
        weights + rng.integers(-tenth, tenth + 1, 2),
    )
    profits = np.maximum({11: uncorrelated, 12: weak, 13: weights + tenth}[kind], 1)
    spanner, multiples = rng.integers(2, size=items), rng.integers(1, 11, items)
    return -(-profits // 5)[spanner] * multiples, -(-weights // 5)[spanner] * multiples


@within_limits
def pisinger(
    kind: Literal[11, 12, 13, 14, 15, 16] = 11,
    items: Items = 100,
    spread: Size = 1000,
    penalty: Literal["constant", "increasing", "decreasing", "convex", "concave"] = "constant",
    fill: Percent = 1,
    seed: Seed = 0,
) -> FractionalKnapsack:
    """Weights up to `spread` (R). The capacity is fill/101 of their sum, or the largest."""
    profits, weights = _items(kind, items, spread, np.random.default_rng(seed))
    start, end, curvature = (share * profits for share in PENALTIES[penalty])
    return FractionalKnapsack(
        profits=profits,
        weights=weights,
        capacity=max(fill * int(weights.sum()) // 101, int(weights.max())),
        penalty_start=start,
        penalty_end=end,
        penalty_curvature=curvature,
    )


@within_limits
def fragmentation(
    items: Items = 20,
    capacity: Size = 1000,
    smallest: Probability = 0.1,
    largest: NonNegative = 0.9,
    slack: NonNegative = 0.0,
    dearest_split: Size = 1,
    seed: Seed = 0,
) -> FragmentedBinPacking:
    """The cheapest splits in the fewest bins that hold 1 + `slack` times the items' total size.

    Sizes are drawn between two shares of the capacity, and split costs from 1 to `dearest_split`.
    """
    rng = np.random.default_rng(seed)
    sizes = np.ceil(capacity * rng.uniform(min(smallest, largest), max(smallest, largest), items))
    return FragmentedBinPacking(
        sizes=sizes,
        capacity=capacity,
        split_costs=rng.integers(1, dearest_split + 1, items),
        bin_cost=0,
        max_bins=math.ceil((1 + slack) * sizes.sum() / capacity),
    )
