"""What the master needs to know of a packing problem."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bnp.arrays import Floats, Ints, no_pairs
from bnp.errors import InputError, located
from bnp.problems.base import Problem
from bnp.problems.bins import Bin, BinType, Packing, Row, WeightedBins
from bnp.problems.pools import Pools


class PackingProblem(Problem):
    """Put every item in a bin, at least cost.

    A subclass defines `__len__` and `fits`. The rest has defaults, which describe bins of one type
    that cost 1 each.
    """

    defaults: ClassVar[Mapping[str, Any]] = {}

    types: Sequence[BinType] = (BinType(),)
    conflicts: Ints = no_pairs()
    """Pairs of items that may not share a bin. Oracles get them with the branching conflicts."""
    skip_costs: Floats | None = None
    """The price of leaving each item out; infinite where it must be placed."""
    max_bins: int | None = None
    rows: Sequence[Row] = ()
    splits_items: ClassVar[bool] = False
    constant_cost: float = 0.0
    margin_label: ClassVar[str] = "safety margin"
    """What plots call the margin of `profile`."""

    def fits(self, bin: Bin) -> bool:
        """Whether these items can share a bin of this type, `conflicts` aside."""
        raise NotImplementedError(f"{type(self).__name__} must define fits")

    def extra_cost(self, bin: Bin) -> float:
        """What the bin costs beyond its type's fixed cost. Zero for an empty bin."""
        return 0.0

    @property
    def has_extra_costs(self) -> bool:
        return type(self).extra_cost is not PackingProblem.extra_cost

    @property
    def monotone(self) -> bool:
        """Whether a bin that loses an item still fits and costs no more.

        The master then covers items at least once, which converges faster than exactly once.
        """
        return False

    @property
    def integral(self) -> bool:
        """Whether every packing has a whole objective, so that bounds may be rounded up."""
        costs = [self.constant_cost, *(kind.fixed_cost for kind in self.types)]
        if self.skip_costs is not None:
            costs.extend(self.skip_costs[np.isfinite(self.skip_costs)])
        return not self.has_extra_costs and all(float(cost).is_integer() for cost in costs)

    @property
    def cost_unit(self) -> float:
        """A typical cost. The LP is scaled by it, and tolerances near zero refer to it."""
        return max(kind.fixed_cost for kind in self.types) or 1.0

    @property
    def least_objective(self) -> float:
        """A bound that holds without any work."""
        return -math.inf if self.has_extra_costs else self.constant_cost

    def item_classes(self) -> Ints:
        """A number per item, counting from 0. Items with the same number are interchangeable."""
        return np.arange(len(self))

    def coarsenings(self) -> Iterable[Pools]:
        """Pools of similar items, ever finer, whose small LPs may give the root's bound sooner."""
        return ()

    def bin_range(self, cutoff: float) -> tuple[int, int]:
        """The least and most bins that a packing cheaper than `cutoff` can have."""
        return 0, len(self) if self.max_bins is None else min(self.max_bins, len(self))

    def is_hopeless(self, bin: Bin, least_bins: int, cutoff: float) -> bool:
        """Whether every packing with this bin, and so many bins, costs `cutoff` or more."""
        return False

    def cost(self, bin: Bin) -> float:
        return self.types[bin.type].fixed_cost + self.extra_cost(bin)

    def objective(self, bins: Packing) -> float:
        costs = [self.constant_cost, *map(self.cost, bins)]
        if self.skip_costs is not None:
            costs.extend(self.skip_costs[self.skipped(bins)])
        return math.fsum(costs)

    def skipped(self, bins: Packing) -> list[int]:
        return sorted(set(range(len(self))).difference(*(bin.items for bin in bins)))

    def trivial_packing(self) -> Packing:
        """A packing found without search. It is checked before use, so it may be wrong."""
        if self.skip_costs is None:
            return [Bin((item,)) for item in range(len(self))]
        return [Bin((item,)) for item in np.flatnonzero(np.isinf(self.skip_costs)).tolist()]

    def assemble(self, columns: WeightedBins) -> Packing | None:
        """The packing that an LP solution stands for, if any: each item stays in its first bin."""
        placed: set[int] = set()
        bins = []
        for bin, _ in sorted(columns, key=lambda column: -column[1]):
            if items := set(bin.items) - placed:
                placed |= items
                bins.append(Bin(tuple(items), bin.type))
        return bins

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        """Figures that the result carries for each bin."""
        return {}

    def describe_bins(self, bins: Packing) -> list[dict[str, Any]]:
        """The same, where one bin's figures depend on the others."""
        return [self.describe_bin(bin) for bin in bins]

    def describe(self, bins: Packing) -> dict[str, Any]:
        """Figures that the result carries for the whole packing."""
        return {} if self.skip_costs is None else {"skipped": self.skipped(bins)}

    def profile(self, bin: Bin) -> tuple[Sequence[float], float, float | None]:
        """For plots: each item's height, the margin on top of them, and the capacity."""
        return [1.0] * len(bin), 0.0, None

    def check_bin(self, bin: Bin) -> None:
        """Raise `InputError` unless the bin names real items once, and they fit."""
        if not 0 <= bin.type < len(self.types):
            raise InputError(f"there is no bin type {bin.type}")
        for item in bin.items[:1] + bin.items[-1:]:
            if not 0 <= item < len(self):
                raise InputError(f"there is no item {item}")
        if len(set(bin.items)) < len(bin.items):
            raise InputError(
                f"{self.label(Counter(bin.items).most_common(1)[0][0])} is in it twice"
            )
        least_share = 0 if self.splits_items else 1
        if bin.shares is not None and not all(least_share <= share <= 1 for share in bin.shares):
            raise InputError(f"the shares {list(bin.shares)} are not possible")
        if bin.items and not self.fits(bin):
            raise InputError(f"the items {list(bin.items)} do not fit in a bin of type {bin.type}")

    def check(self, bins: Packing) -> float:
        """The objective of a packing; `InputError` if it is not feasible."""
        homes: dict[int, int] = {}
        placed = np.zeros(len(self))
        for index, bin in enumerate(bins):
            with located(f"bin {index}"):
                if not bin.items:
                    raise InputError("it is empty")
                self.check_bin(bin)
            for item, share in bin.pieces():
                homes[item] = index
                placed[item] += share
        for item in np.flatnonzero(np.abs(placed - 1) > 1e-9).tolist():
            if placed[item] > 0:
                raise InputError(f"{self.label(item)} is placed {placed[item]:g} times")
            if self.skip_costs is None or math.isinf(self.skip_costs[item]):
                raise InputError(f"{self.label(item)} is in no bin")
        for first, second in np.asarray(self.conflicts).tolist():
            if first in homes and homes[first] == homes.get(second):
                pair = f"{self.label(first)} and {self.label(second)}"
                raise InputError(f"bin {homes[first]}: {pair} are in conflict")
        self._check_counts(bins)
        return self.objective(bins)

    def _check_counts(self, bins: Packing) -> None:
        if self.max_bins is not None and len(bins) > self.max_bins:
            raise InputError(f"{len(bins)} bins are more than the {self.max_bins} allowed")
        counts = Counter(bin.type for bin in bins)
        for index, kind in enumerate(self.types):
            if counts[index] < kind.least or (kind.most is not None and counts[index] > kind.most):
                raise InputError(f"bin type {index} cannot be used {counts[index]} times")
        for row in self.rows:
            if not row.elastic and sum(map(row.usage, bins)) > row.limit + 1e-9 * abs(row.limit):
                raise InputError(f"the packing breaks {row}")


def as_packing(bins: Iterable[Any]) -> list[Bin]:
    """Bins from `Bin`s, lists of items, or the objects of a result file."""
    packing = []
    for index, bin in enumerate(bins):
        try:
            if isinstance(bin, Mapping):
                packing.append(Bin(bin["items"], bin.get("type", 0), bin.get("shares")))
            else:
                packing.append(bin if isinstance(bin, Bin) else Bin(tuple(bin)))
        except (TypeError, KeyError, ValueError):
            raise InputError(f"bin {index}: {bin!r:.60} is not a list of item numbers") from None
    return packing
