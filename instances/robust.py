"""The families of "Robust extensible bin packing and revisiting the convex knapsack problem"."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bnp.problems.robust.knapsack import ConvexKnapsack
from bnp.problems.robust.packing import RobustExtensibleBinPacking, paper_fields
from bnp.support.limits import MAX_BINS
from bnp.support.validation import NonNegative

from .parameters import Items, Percent, Seed, Size, within_limits


@within_limits
def convex_knapsack(
    items: Items = 100, spread: Size = 1000, fill: Percent = 50, seed: Seed = 0
) -> ConvexKnapsack:
    """Table 1: a profit up to `spread` (R) is earned over the last unit of a limit R/10 above it.

    The capacity is fill/101 of all limits.
    """
    profits = np.random.default_rng(seed).integers(1, spread + 1, items).astype(np.float64)
    limits = np.ceil(profits + spread / 10)
    return ConvexKnapsack(
        intercepts=-profits * (limits - 1),
        slopes=profits,
        limits=limits,
        capacity=fill * limits.sum() / 101,
    )


@within_limits
def robust(
    items: Items = 30,
    largest: Size = 20,
    least_deviation: NonNegative = 0.4,
    most_deviation: NonNegative = 0.4,
    seed: Seed = 0,
    priced_bins: Annotated[int, Field(ge=0, le=MAX_BINS)] = 0,
) -> RobustExtensibleBinPacking:
    """Whole sizes up to `largest`, deviations between two shares of them, the rest as in 5.2.

    With `priced_bins` there are so many bins, and overtime in each costs 1 to 2 per capacity.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, largest + 1, items)
    low, high = sorted((least_deviation, most_deviation))
    deviations = sizes * rng.uniform(low, high, items)
    fields = paper_fields(sizes, deviations=deviations)
    if priced_bins:
        fields["overtime_cost"] = rng.uniform(1, 2, priced_bins) / fields["capacity"]
    return RobustExtensibleBinPacking(**fields)
