"""Fragmented packing as a partition into groups, which is exact when split costs are equal.

Bins that share items form a group. One of m bins needs at least m − 1 splits, and a chain of its
items needs no more. So only the groups matter, and they are columns of the same master.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from bnp.model.abilities import (
    CostFacts,
    EasyPacking,
    EqualItems,
    SideRows,
)
from bnp.model.bins import Bin, BinType, Packing
from bnp.model.rows import Row
from bnp.problems.fractional.packing import FragmentedBinPacking
from bnp.support.arrays import Ints


class Grouping(EqualItems, SideRows, EasyPacking, CostFacts):
    """A relaxation in which every split that a size does not force costs the least split cost."""

    name = "grouping"
    defaults: ClassVar[Mapping[str, Any]] = {
        "oracle": [
            f"bnp.pricers.fractional.groups:{name}" for name in ("quick_groups", "price_groups")
        ],
        "branching": ["ryan-foster"],
        "heuristics": ["diving", "restricted-master"],
    }

    def __init__(self, source: FragmentedBinPacking) -> None:
        self.source = source
        split_cost = float(source.split_costs.min())
        self.further_bin_cost = source.bin_cost + split_cost
        self.constant_cost = float((source.split_costs - split_cost) @ (source.least_pieces - 1))
        self.types = [BinType(source.bin_cost)]
        self.rows = [Row(self.bins_for, most=source.most_bins, key="bins")]

    def __len__(self) -> int:
        return len(self.source)

    def bins_for(self, group: Bin) -> int:
        size = sum(map(self.source.sizes.item, group.items))
        return max(self.source.bins_for(size), min(len(group), 1))

    def fits(self, bin: Bin) -> bool:
        return True

    def extra_cost(self, bin: Bin) -> float:
        return self.further_bin_cost * max(self.bins_for(bin) - 1, 0)

    @property
    def monotone(self) -> bool:
        return True

    @property
    def integral(self) -> bool:
        return self.source.integral

    @property
    def cost_unit(self) -> float:
        return self.source.cost_unit

    def objective(self, bins: Packing) -> float:
        return self.constant_cost + super().objective(bins)

    def least_objective(self) -> float:
        return self.constant_cost

    def item_classes(self) -> Ints:
        return np.unique(self.source.sizes, return_inverse=True)[1]

    def trivial_packing(self) -> Packing:
        return [Bin(tuple(range(len(self))))]
