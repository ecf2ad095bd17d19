"""The two questions that an oracle may be asked: price a bin, or solve a knapsack."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.bins import Bin, Row
from bnp.model.node import Node
from bnp.model.packing import has_extra_costs
from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.budget import Budget

StoppedBy: TypeAlias = Literal["memory_limit"] | None
"""What cut an oracle short, other than its budget."""


@dataclass(frozen=True)
class Priced:
    """An oracle's reply to `Pricing`."""

    bins: Sequence[Bin] = ()
    """Bins worth more than the threshold."""
    bound: float | None = None
    """Proven: no bin is worth more than this. None if nothing is proven."""
    stopped_by: StoppedBy = None


@dataclass(frozen=True)
class Pricing:
    """Find bins of `bin_type` that are worth more than `threshold`.

    A bin is worth its items' prices, less `cost_weight` times its extra cost, less its usage of
    each side row times that row's price. Branching has merged the items into `groups`, and
    `prices` and `conflicts` refer to those.
    """

    node: Node
    bin_type: int
    item_prices: Floats
    threshold: float
    budget: Budget
    cost_weight: float = 1.0
    """1, or 0 while the master looks for any feasible solution."""
    row_prices: Sequence[tuple[Row, float]] = ()
    exhaustive: bool = True
    """If false, any bin above the threshold will do, and proving it the best may be left out."""

    @property
    def problem(self) -> Any:
        return self.node.problem

    @property
    def groups(self) -> Sequence[tuple[int, ...]]:
        """The items of each group. A bin takes a group whole or not at all."""
        return self.node.groups(self.bin_type).members

    @property
    def prices(self) -> Floats:
        """The price of each group, of either sign."""
        return self.total(self.item_prices)

    @property
    def conflicts(self) -> Ints:
        """Pairs of groups that may not share a bin, from the problem and from branching."""
        return self.node.groups(self.bin_type).conflicts

    @property
    def required(self) -> Flags:
        """Where items split, the groups of which the bin must list a piece, even an empty one."""
        return self.node.groups(self.bin_type).required

    def total(self, values: ArrayLike) -> Floats:
        """Sum a number per item into a number per group."""
        return self.node.groups(self.bin_type).total(np.asarray(values, np.float64))

    def bin(self, chosen: Iterable[int]) -> Bin:
        """The bin that holds the chosen groups."""
        groups = self.groups
        return Bin(tuple(item for group in chosen for item in groups[group]), self.bin_type)

    def value(self, bin: Bin) -> float:
        """What a bin is worth. One that does not fit has no extra cost to ask for: it gets −∞."""
        problem = self.node.problem
        if has_extra_costs(problem) and bin.items and not problem.fits(bin):
            return -math.inf
        return self._value_if_fitting(bin)

    def _value_if_fitting(self, bin: Bin) -> float:
        price = self.item_prices.item
        value = math.fsum(price(item) * share for item, share in bin.pieces())
        value -= sum(price * row.usage(bin) for row, price in self.row_prices)
        if not (bin.items and self.cost_weight):
            return value
        return value - self.cost_weight * self.node.problem.extra_cost(bin)

    def reply(self, choices: Iterable[Iterable[int]], bound: float | None = None) -> Priced:
        """The reply that offers those choices of groups which beat the threshold."""
        bins = [self.bin(chosen) for chosen in choices]
        # A bin that does not fit stays in, so that the master reports it.
        return Priced([b for b in bins if not -math.inf < self.value(b) <= self.threshold], bound)


@dataclass(frozen=True)
class Task:
    """Solve a knapsack problem."""

    problem: Any
    budget: Budget
    gap: float = 0.0
    """The relative gap at which the oracle may stop."""


@dataclass(frozen=True)
class Answer:
    """An oracle's reply to a `Task`."""

    x: ArrayLike
    bound: float | None = None
    """Proven: no solution has more profit than this. None if nothing is proven."""
    stopped_by: StoppedBy = None


Oracle: TypeAlias = Callable[[Pricing], Priced]
KnapsackOracle: TypeAlias = Callable[[Task], Answer]
