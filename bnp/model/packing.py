"""A packing problem, as a user defines one, and the check of its solutions."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bnp.model.bins import Bin, BinType, Packing
from bnp.model.problem import Problem, overridable
from bnp.support.arrays import Floats, Ints, no_pairs
from bnp.support.errors import InputError, located
from bnp.support.tolerances import typical


class PackingProblem(Problem):
    """Put every item in a bin, at least cost.

    A subclass defines `__len__` and `fits`. The rest has defaults, which describe bins of one type
    that cost 1 each.
    """

    types: Sequence[BinType] = (BinType(),)
    conflicts: Ints = no_pairs()
    """Pairs of items that may not share a bin. Oracles get them with the branching conflicts."""
    skip_costs: Floats | None = None
    """The price of leaving each item out; None or infinite where it must be placed."""
    max_bins: int | None = None
    _least_share: ClassVar[float] = 1.0

    def fits(self, bin: Bin) -> bool:
        """Whether these items can share a bin of this type, `conflicts` aside."""
        raise NotImplementedError(f"{type(self).__name__} must define fits")

    def extra_cost(self, bin: Bin) -> float:
        """What the bin costs beyond its type's fixed cost. Asked only of items that fit."""
        return 0.0

    @overridable
    def monotone(self) -> bool:
        """Whether a bin that loses an item still fits and costs no more.

        The master then covers items at least once, which converges faster than exactly once.
        """
        return False

    @overridable
    def integral(self) -> bool:
        """Whether every packing has a whole objective, so that bounds may be rounded up."""
        skips = skip_prices(self)
        costs = np.append([kind.fixed_cost for kind in self.types], skips[np.isfinite(skips)])
        return not has_extra_costs(self) and bool((costs == np.rint(costs)).all())

    @overridable
    def cost_unit(self) -> float:
        """A typical cost, which scales the LP until a first solution shows what is paid."""
        return typical([kind.fixed_cost for kind in self.types]) or 1.0

    def cost(self, bin: Bin) -> float:
        return self.types[bin.type].fixed_cost + (self.extra_cost(bin) if bin.items else 0.0)

    def objective(self, bins: Packing) -> float:
        skips = skip_prices(self)[self.skipped(bins)]
        return math.fsum([*map(self.cost, bins), *skips])

    def skipped(self, bins: Packing) -> list[int]:
        return sorted(set(range(len(self))).difference(*(bin.items for bin in bins)))

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        """Figures that the result carries for each bin."""
        return {}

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
        if bin.shares is not None and not all(
            self._least_share <= share <= 1 for share in bin.shares
        ):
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


def has_extra_costs(problem: PackingProblem) -> bool:
    return getattr(problem.extra_cost, "__func__", None) is not PackingProblem.extra_cost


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
