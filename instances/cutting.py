"""Cut lists, and items with sizes in several dimensions."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bnp.problems.cutting.stock import CuttingStock
from bnp.problems.cutting.vector import VectorBinPacking

from .parameters import Items, Seed, Size, within_limits


@within_limits
def cut_list(
    items: Items = 20,
    most_demand: Size = 50,
    capacity: Size = 6000,
    lengths: Annotated[int, Field(ge=1, le=100)] = 1,
    kerf: Annotated[int, Field(ge=0, le=10**9)] = 3,
    seed: Seed = 0,
) -> CuttingStock:
    """Pieces from 5% to 55% of the longest bar. Further `lengths` go down to 60% of it."""
    rng = np.random.default_rng(seed)
    sizes = np.ceil(capacity * rng.uniform(0.05, 0.55, items))
    demands = rng.integers(1, most_demand, items, endpoint=True)
    if lengths == 1:
        return CuttingStock(sizes=sizes, demands=demands, capacity=capacity, kerf=kerf)
    stock = np.ceil(capacity * np.linspace(0.6, 1, lengths)).tolist()
    return CuttingStock(sizes=sizes, demands=demands, stock=stock, kerf=kerf)


@within_limits
def vectors(
    items: Items = 60,
    dimensions: Annotated[int, Field(ge=1, le=100)] = 3,
    smallest: Size = 100,
    largest: Size = 400,
    capacity: Size = 1000,
    seed: Seed = 0,
) -> VectorBinPacking:
    """Whole sizes drawn evenly from a range, in each dimension on its own."""
    low, high = sorted((smallest, largest))
    sizes = np.random.default_rng(seed).integers(low, high, (items, dimensions), endpoint=True)
    return VectorBinPacking(sizes=sizes, capacity=[capacity] * dimensions)
