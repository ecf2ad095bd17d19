"""What a built-in problem may offer the master, beyond what a user defines.

A problem takes on an ability by subclassing it, so a user's attribute of the same name means
nothing. The function below each ability asks any problem, and answers for one that lacks it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from bnp.model.bins import Bin, Packing, Row, WeightedBins
from bnp.model.packing import PackingProblem, has_extra_costs, skip_prices
from bnp.model.pools import Pools
from bnp.support.arrays import Ints
from bnp.support.errors import InputError


class EqualItems(PackingProblem, ABC):
    """Some items are interchangeable, or nearly so."""

    @abstractmethod
    def item_classes(self) -> Ints:
        """A number per item, counting from 0. Items with the same number are interchangeable."""

    def coarsenings(self) -> Iterable[Pools]:
        """Pools of similar items, ever finer, whose small LPs may give the root's bound sooner."""
        return ()


def item_classes(problem: PackingProblem) -> Ints:
    return problem.item_classes() if isinstance(problem, EqualItems) else np.arange(len(problem))


def coarsenings(problem: PackingProblem) -> Iterable[Pools]:
    return problem.coarsenings() if isinstance(problem, EqualItems) else ()


class BinLimits(PackingProblem, ABC):
    """The cost to beat limits the bins of a packing."""

    @abstractmethod
    def bin_range(self, cutoff: float) -> tuple[int, int]:
        """The least and most bins that a packing cheaper than `cutoff` can have."""

    def is_hopeless(self, bin: Bin, least_bins: int, cutoff: float) -> bool:
        """Whether every packing with this bin, and so many bins, costs `cutoff` or more."""
        return False


def most_bins(problem: PackingProblem) -> int:
    return len(problem) if problem.max_bins is None else min(problem.max_bins, len(problem))


def bin_range(problem: PackingProblem, cutoff: float) -> tuple[int, int]:
    return problem.bin_range(cutoff) if isinstance(problem, BinLimits) else (0, most_bins(problem))


def is_hopeless(problem: PackingProblem, bin: Bin, least_bins: int, cutoff: float) -> bool:
    return isinstance(problem, BinLimits) and problem.is_hopeless(bin, least_bins, cutoff)


class EasyPacking(PackingProblem, ABC):
    @abstractmethod
    def trivial_packing(self) -> Packing:
        """A packing found without search. It is checked before use, so it may be wrong."""


def trivial_packing(problem: PackingProblem) -> Packing:
    if isinstance(problem, EasyPacking):
        return problem.trivial_packing()
    return [Bin((item,)) for item in np.flatnonzero(np.isinf(skip_prices(problem))).tolist()]


class SplitItems(PackingProblem, ABC):
    """An item may lie in several bins, each of which holds a share of it."""

    _least_share: ClassVar[float] = 0.0

    @abstractmethod
    def assemble(self, columns: WeightedBins) -> Packing | None:
        """The packing that an LP solution stands for, if any."""


def splits_items(problem: PackingProblem) -> bool:
    return isinstance(problem, SplitItems)


def assemble(problem: PackingProblem, columns: WeightedBins) -> Packing | None:
    """Whole items each stay in their heaviest bin. The packing may well be infeasible."""
    if isinstance(problem, SplitItems):
        return problem.assemble(columns)
    placed: set[int] = set()
    bins = []
    for bin, _ in sorted(columns, key=lambda column: -column[1]):
        if items := set(bin.items) - placed:
            placed |= items
            bins.append(Bin(tuple(items), bin.type))
    return bins


class SideRows(PackingProblem):
    """The master has further rows from the start."""

    rows: Sequence[Row]

    def check(self, bins: Packing) -> float:
        objective = super().check(bins)
        for row in self.rows:
            if not row.elastic and sum(map(row.usage, bins)) > row.limit + 1e-9 * abs(row.limit):
                raise InputError(f"the packing breaks {row}")
        return objective


def side_rows(problem: PackingProblem) -> Sequence[Row]:
    return problem.rows if isinstance(problem, SideRows) else ()


class CostFacts(PackingProblem, ABC):
    """The objective is more than a sum over bins, or more is known of it."""

    constant_cost: float = 0.0
    """What the objective has beside the costs of bins and skips."""

    @abstractmethod
    def least_objective(self) -> float:
        """A bound that holds without any work."""

    def paid(self, bins: Packing) -> float:
        """The sum of the packing's costs without their signs."""
        return self.objective(bins)

    def without_never_costs(self, objective: float) -> PackingProblem:
        """A problem with smaller numbers, and the same packings that cost `objective` or less."""
        return self


def constant_cost(problem: PackingProblem) -> float:
    return problem.constant_cost if isinstance(problem, CostFacts) else 0.0


def least_objective(problem: PackingProblem) -> float:
    if isinstance(problem, CostFacts):
        return problem.least_objective()
    fixed = min(kind.fixed_cost for kind in problem.types)
    if (has_extra_costs(problem) and not problem.monotone) or fixed < 0:
        return -math.inf
    return math.fsum(np.minimum(skip_prices(problem), 0))


def paid(problem: PackingProblem, bins: Packing) -> float:
    if isinstance(problem, CostFacts):
        return problem.paid(bins)
    costs = [*(problem.types[bin.type].fixed_cost for bin in bins), *map(problem.extra_cost, bins)]
    return math.fsum(map(abs, [*costs, *skip_prices(problem)[problem.skipped(bins)]]))


def without_never_costs(problem: PackingProblem, objective: float) -> PackingProblem:
    return problem.without_never_costs(objective) if isinstance(problem, CostFacts) else problem
