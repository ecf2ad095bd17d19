"""Cutting stock: pieces with quantities, cut from bars of one length or of several."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.abilities import BinLimits, Resources, most_bins
from bnp.model.alterations import built_in
from bnp.model.bins import Bin, BinType, Flat, Packing
from bnp.model.figures import Figures
from bnp.problems.cutting.linear import CutItems
from bnp.support import validation as valid
from bnp.support.arrays import Flags
from bnp.support.errors import InputError, located
from bnp.support.tolerances import ROUNDING, plainly_within, room


class Bar:
    def __init__(
        self, *, capacity: float, cost: float | None = None, count: int | None = None
    ) -> None:
        self.capacity = valid.number("capacity", capacity, valid.Positive)
        self.cost = self.capacity if cost is None else valid.number("cost", cost)
        self.count: int | None = valid.checked("count", count, valid.Whole | None)

    def fields(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}


def _bars(stock: object) -> list[Bar]:
    """An entry that is a bare number is a capacity."""
    if not (entries := valid.listed("stock", stock, Any)):
        raise InputError("stock: should list at least one bar")
    valid.require_few_types("stock", len(entries))
    bars = []
    for index, entry in enumerate(entries):
        with located(f"stock, bar {index}"):
            fields = entry if isinstance(entry, Mapping) else {"capacity": entry}
            bars.append(valid.construct(Bar, fields))
    return bars


@built_in
class CuttingStock(CutItems, BinLimits, Figures):
    """With `capacity`, the fewest bars; with `stock`, the least cost.

    k pieces fit a bar if Σsize + (k − 1)·kerf + trim ≤ its capacity, and k ≤ `max_pieces`. `stock`
    lists bars as {"capacity", "cost", "count"}; the cost is the capacity unless given, and the
    count has no limit.
    """

    name = "cutting-stock"
    item_fields = ("sizes",)
    margin_label = "kerf and trim"

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        demands: ArrayLike = 1,
        capacity: float | None = None,
        stock: Sequence[Mapping[str, Any] | float] | None = None,
        kerf: float = 0,
        trim: float = 0,
        max_pieces: int | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.sizes = valid.numbers("sizes", sizes)
        self._copies_needed = valid.demands(demands, len(self))
        self.kerf, self.trim = valid.number("kerf", kerf), valid.number("trim", trim)
        self.max_pieces = valid.checked("max_pieces", max_pieces, valid.PositiveWhole | None)
        self.names = valid.item_names(names, len(self))
        if (capacity is None) == (stock is None):
            raise InputError("capacity: give either `capacity`, or `stock` as a list of bars")
        self._bars = _bars(stock) if capacity is None else [Bar(capacity=capacity, cost=1)]
        self.capacity = None if capacity is None else self._bars[0].capacity
        self.stock = None if stock is None else [bar.fields() for bar in self._bars]
        self.types = [BinType(bar.cost, most=bar.count) for bar in self._bars]
        longest = max(bar.capacity for bar in self._bars)
        is_too_long = (self.sizes + self.trim > room(longest)) & (self.demands > 0)
        for item in np.flatnonzero(is_too_long).tolist():
            trimmed = f" with a trim of {self.trim:.12g}" * bool(self.trim)
            raise InputError(
                f"sizes: {self.label(item)} is {self.sizes[item]:.12g} long, and fits no bar"
                f"{trimmed}: the longest is {longest:.12g}"
            )
        self._require_listable_bins()

    def __len__(self) -> int:
        return len(self.sizes)

    def _margin(self, bin: Bin) -> float:
        return (len(bin) - 1) * self.kerf + self.trim

    def load(self, bin: Bin) -> float:
        return math.fsum([*map(self.sizes.item, bin.items), self._margin(bin)])

    def fits(self, bin: Bin) -> bool:
        is_few = self.max_pieces is None or len(bin) <= self.max_pieces
        return is_few and self.load(bin) <= room(self._bars[bin.type].capacity)

    def _plainly_fit(self, flat: Flat) -> Flags:
        loads = flat.total(self.sizes) + (flat.lengths - 1) * self.kerf + self.trim
        rooms = np.array([room(bar.capacity) for bar in self._bars])[flat.types]
        return plainly_within(loads, rooms) & (flat.lengths <= (self.max_pieces or math.inf))

    def resources(self) -> Resources:
        """Each piece brings a kerf along, and the bar gains one, as the last piece needs none."""
        lengths = np.array([room(bar.capacity) for bar in self._bars])
        # Against the rounding of a trim that takes up nearly all of the bar.
        lengths = (lengths - self.trim + ROUNDING * self.trim + self.kerf).clip(0)
        if self.max_pieces is None:
            return Resources((self.sizes + self.kerf)[:, None], lengths[:, None])
        return Resources(
            np.column_stack((self.sizes + self.kerf, np.ones(len(self)))),
            np.column_stack((lengths, np.full(len(lengths), self.max_pieces))),
        )

    def bin_range(self, cutoff: float) -> tuple[int, int]:
        cheapest, most = min(bar.cost for bar in self._bars), most_bins(self)
        if len(self._bars) > 1 and cutoff < cheapest * most:
            return 0, math.floor(cutoff / cheapest * (1 + 1e-12))
        return 0, most

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        """The offcut is what is left after the cut that frees the last piece."""
        load, capacity = self.load(bin), self._bars[bin.type].capacity
        return {"load": load, "capacity": capacity, "offcut": max(capacity - load - self.kerf, 0.0)}

    def describe(self, bins: Packing) -> dict[str, Any]:
        bought = math.fsum(self._bars[bin.type].capacity * bin.count for bin in bins)
        cut = math.fsum(self.sizes.item(item) * bin.count for bin in bins for item in bin.items)
        return {"bars": sum(bin.count for bin in bins), "waste": max(bought - cut, 0.0)}

    def profile(self, bin: Bin) -> tuple[Sequence[float], float, float]:
        heights = self.sizes[list(bin.items)].tolist()
        return heights, self._margin(bin), self._bars[bin.type].capacity
