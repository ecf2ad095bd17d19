"""Vector bin packing: items use several resources, such as cores, memory and disk."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.abilities import Resources
from bnp.model.alterations import built_in
from bnp.model.bins import Bin, Flat
from bnp.model.figures import Figures, Profile
from bnp.problems.cutting.linear import CutItems
from bnp.support import validation as valid
from bnp.support.arrays import Flags
from bnp.support.errors import InputError
from bnp.support.tolerances import plainly_within, room


@built_in
class VectorBinPacking(CutItems, Figures):
    """Fewest bins, each within every capacity and with no pair in conflict.

    `sizes` has a row per item, and `capacity` a number per column of it.
    """

    name = "vector-bin-packing"

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        capacity: ArrayLike,
        demands: ArrayLike = 1,
        conflicts: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.capacity = valid.numbers("capacity", capacity, valid.Positive)
        if not (dimensions := len(self.capacity)):
            raise InputError("capacity: should list at least one number")
        rows = valid.listed("sizes", sizes, list[valid.NonNegative])
        self.names = valid.item_names(names, len(rows))
        for item, row in enumerate(rows):
            if len(row) != dimensions:
                fault = f"has {len(row)} sizes for {dimensions} capacities"
                raise InputError(f"sizes: {self.label(item)} {fault}")
        self.sizes = np.array(rows, np.float64).reshape(-1, dimensions)
        self._by_dimension = list(self.sizes.T)
        self._copies_needed = valid.demands(demands, len(rows))
        self.conflicts = valid.item_pairs("conflicts", conflicts, len(rows), with_itself=True)
        self._rooms = np.array([room(capacity) for capacity in self.capacity.tolist()])
        for item, at in np.argwhere((self.sizes > self._rooms) & (self.demands > 0)[:, None]):
            raise InputError(
                f"sizes: {self.label(item)} needs {self.sizes[item, at]:.12g} in dimension {at}, "
                f"more than the capacity {self.capacity[at]:.12g}"
            )
        self._require_listable_bins()

    def __len__(self) -> int:
        return len(self.sizes)

    def load(self, bin: Bin) -> list[float]:
        return [math.fsum(map(sizes.item, bin.items)) for sizes in self._by_dimension]

    def fits(self, bin: Bin) -> bool:
        return all(map(float.__le__, self.load(bin), self._rooms.tolist()))

    def _plainly_fit(self, flat: Flat) -> Flags:
        loads = np.column_stack([flat.total(sizes) for sizes in self.sizes.T])
        return np.asarray(plainly_within(loads, self._rooms).all(axis=1))

    def resources(self) -> Resources:
        return Resources(self.sizes, self._rooms[None])

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        return {"load": self.load(bin)}

    def profiles(self, bin: Bin) -> list[Profile]:
        sizes = self.sizes.take(bin.items, axis=0).T.tolist()
        return [
            (heights, 0.0, capacity) for heights, capacity in zip(sizes, self.capacity.tolist())
        ]
