"""What the master needs to know of a packing problem."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bnp.arrays import Floats, Ints, no_pairs
from bnp.errors import InputError, located
from bnp.problems.base import Problem, overridable
from bnp.problems.bins import Bin, BinType, Packing, Row, WeightedBins
from bnp.problems.pools import Pools
from bnp.tolerances import typical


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
    """The price of leaving each item out; None or infinite where it must be placed."""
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
        """What the bin costs beyond its type's fixed cost. Asked only of items that fit."""
        return 0.0

    @overridable
    def has_extra_costs(self) -> bool:
        return getattr(self.extra_cost, "__func__", None) is not PackingProblem.extra_cost

    @overridable
    def monotone(self) -> bool:
        """Whether a bin that loses an item still fits and costs no more.

        The master then covers items at least once, which converges faster than exactly once.
        """
        return False

    @overridable
    def integral(self) -> bool:
        """Whether every packing has a whole objective, so that bounds may be rounded up."""
        costs = self._listed_costs()
        return not self.has_extra_costs and bool((costs == np.rint(costs)).all())

    @overridable
    def cost_unit(self) -> float:
        """A typical cost, which scales the LP until a first solution shows what is paid."""
        return typical([kind.fixed_cost for kind in self.types]) or 1.0

    @overridable
    def least_objective(self) -> float:
        """A bound that holds without any work."""
        fixed = min(kind.fixed_cost for kind in self.types)
        if (self.has_extra_costs and not self.monotone) or fixed < 0:
            return -math.inf
        return self.constant_cost + math.fsum(np.minimum(skip_prices(self), 0))

    def _listed_costs(self) -> Floats:
        skips = skip_prices(self)
        fixed = [kind.fixed_cost for kind in self.types]
        return np.concatenate(([self.constant_cost], fixed, skips[np.isfinite(skips)]))

    def _paid(self, bins: Packing) -> float:
        """The sum of the packing's costs without their signs."""
        costs = [*(self.types[bin.type].fixed_cost for bin in bins), *map(self.extra_cost, bins)]
        return math.fsum(map(abs, [*costs, *skip_prices(self)[self.skipped(bins)]]))

    def _without_never_costs(self, objective: float) -> "PackingProblem":
        """A problem with smaller numbers, and the same packings that cost `objective` or less."""
        return self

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
        return self.types[bin.type].fixed_cost + (self.extra_cost(bin) if bin.items else 0.0)

    def objective(self, bins: Packing) -> float:
        skips = skip_prices(self)[self.skipped(bins)]
        return math.fsum([self.constant_cost, *map(self.cost, bins), *skips])

    def skipped(self, bins: Packing) -> list[int]:
        return sorted(set(range(len(self))).difference(*(bin.items for bin in bins)))

    def trivial_packing(self) -> Packing:
        """A packing found without search. It is checked before use, so it may be wrong."""
        return [Bin((item,)) for item in np.flatnonzero(np.isinf(skip_prices(self))).tolist()]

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
        skips = skip_prices(self)
        for item in np.flatnonzero(np.abs(placed - 1) > 1e-9).tolist():
            if placed[item] > 0:
                raise InputError(f"{self.label(item)} is placed {placed[item]:g} times")
            if math.isinf(skips[item]):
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


def skip_prices(problem: PackingProblem) -> Floats:
    """What leaving each item out costs, and infinity where it must be placed."""
    if problem.skip_costs is None:
        return np.full(len(problem), np.inf)
    prices = np.asarray(problem.skip_costs, np.float64)  # None becomes NaN.
    return np.where(np.isnan(prices), np.inf, prices)


def empty_bins_are_harmless(problem: PackingProblem) -> bool:
    """Whether a packing stays feasible, and gets no dearer, when its empty bins are dropped."""
    return all(kind.least == 0 and kind.fixed_cost >= 0 for kind in problem.types)


def may_cover_twice(problem: PackingProblem) -> bool:
    """Whether bins that overlap can always be trimmed to a packing that costs no more."""
    is_trimmable = problem.monotone and empty_bins_are_harmless(problem)
    return is_trimmable and bool((skip_prices(problem) >= 0).all())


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
