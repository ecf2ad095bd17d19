"""Dual bounds from any prices. They rest on the oracles' bounds, not on the LP's accuracy.

Move the rows into the objective, at their prices. What is left is to choose how many bins of each
type to open, each at its fixed cost less the most that a bin can be worth. That is a relaxation.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.model.abilities import constant_cost
from bnp.model.node import Node
from bnp.model.packing import has_extra_costs
from bnp.model.rows import ExcessRow
from bnp.support.arrays import Floats
from bnp.support.tolerances import ROUNDING


def cost_outside_lp(node: Node) -> float:
    packed = (node.problem.cost(bin.times(1)) * bin.count for bin in node.packed)
    return constant_cost(node.problem) + math.fsum(packed)


class Sum(NamedTuple):
    total: float
    size: float
    """Of the terms without their signs."""

    @classmethod
    def of(cls, terms: list[float], *parts: "Sum") -> "Sum":
        total = math.fsum([*terms, *(part.total for part in parts)])
        return cls(total, sum(map(abs, terms)) + sum(part.size for part in parts))

    @property
    def at_least(self) -> float:
        """Large prices can cancel, and leave their rounding errors as a bound."""
        return self.total - 10 * ROUNDING * self.size


class Lagrangian:
    """The bounds of one node, given per bin type a limit on what a bin is worth."""

    def __init__(self, node: Node) -> None:
        problem = node.problem
        self._node = node
        self._fixed = np.array([kind.fixed_cost for kind in problem.types], np.float64)
        self.constant = cost_outside_lp(node)
        self._most_bins: float = node.most_bins
        self._rewarded: tuple[Prices, Sum] | None = None
        self._needed, self._skippable = np.flatnonzero(node.demands), np.flatnonzero(node.skippable)

    def expecting(self, bins: float) -> "Lagrangian":
        """Its figures are estimates and no bounds: they hold if no more bins are opened."""
        guide = copy.copy(self)
        guide._most_bins = min(max(bins, self._node.least_bins), self._most_bins)
        return guide

    def bound(self, prices: Prices, worth: Floats) -> float:
        return self._balance(prices, worth).at_least

    def proves_infeasible(self, ray: Prices, worth: Floats) -> bool:
        """With costs left out, a positive bound can be scaled up at will."""
        total, size = self._balance(ray, worth)
        return total > 1e-9 * size

    def thresholds(self, point: Prices, target: float, step: float) -> Floats:
        """What no bin may be worth, for the bound to reach `target`, or else the LP's value."""
        return point.thresholds

    def centre(self, point: Prices, worth: Floats) -> Prices | None:
        """Prices near `point` at which no bin improves, and which give the same bound."""
        return point.scaled(1.0, worth) if np.isfinite(worth).all() else None

    def counts(self, prices: Prices, worth: Floats) -> Floats:
        """How many bins of each type the relaxation opens: the cheapest that the limits allow."""
        node = self._node
        costs = (prices.cost_weight * self._fixed - worth).tolist()
        counts, most = node.least.tolist(), node.most.tolist()
        total = float(sum(counts))
        for kind in sorted(node.open_types, key=costs.__getitem__):
            wanted = self._most_bins if costs[kind] < 0 else node.least_bins
            more = max(0, min(wanted - total, most[kind] - counts[kind]))
            counts[kind] += more
            total += more
        return np.array(counts, np.float64)

    def pace(self, prices: Prices, worth: Floats) -> Floats:
        """Per type, how fast the bound falls as the worth of its best bin rises."""
        return self.counts(prices, worth)

    def _rewards(self, prices: Prices) -> Sum:
        """What the demands and the rows' sides come to at these prices, less what skips save."""
        if self._rewarded is None or self._rewarded[0] is not prices:
            node, needed, items = self._node, self._needed, self._skippable
            terms = [-p * node.sides(row)[p > 0] for row, p in prices.rows.items() if p]
            terms += (prices.items[needed] * node.demands[needed]).tolist()
            if len(items):
                savings = prices.cost_weight * node.skip_costs[items] - prices.items[items]
                terms += (np.minimum(0, savings) * node.skippable[items]).tolist()
            self._rewarded = prices, Sum.of(terms)
        return self._rewarded[1]

    def _balance(self, prices: Prices, worth: Floats) -> Sum:
        weight, counts = prices.cost_weight, self.counts(prices, worth).tolist()
        terms = [weight * self.constant]
        for count, fixed, most in zip(counts, self._fixed.tolist(), worth.tolist()):
            if count > 0 and most == math.inf:
                return Sum(-math.inf, math.inf)
            terms += (count * weight * fixed, -count * most) if count > 0 else ()
        return Sum.of(terms, self._rewards(prices))


class BinCounting(Lagrangian):
    """Where bins of one type are all that costs, there is Farley's bound too.

    If no bin holds more than `worth` of the total price, then Σprice / worth bins are needed.
    """

    def _total(self, prices: Prices) -> float:
        return self._rewards(prices).at_least

    def _farley(self, prices: Prices, worth: Floats) -> float:
        if not prices.cost_weight or worth[0] <= 0:
            return -math.inf
        return self.constant + self._fixed.item(0) * self._total(prices) / worth.item(0)

    def bound(self, prices: Prices, worth: Floats) -> float:
        return max(super().bound(prices, worth), self._farley(prices, worth))

    def thresholds(self, point: Prices, target: float, step: float) -> Floats:
        """If no bin is worth Σprice / (k − 1), k are needed. That is far easier to prove."""
        beaten = target - step - self.constant
        if not (step and point.cost_weight) or beaten <= 0:
            return point.thresholds
        enough = self._fixed[0] * self._total(point) / (beaten + 1e-6 + 1e-10 * target)
        return point.thresholds.clip(min=enough)

    def centre(self, point: Prices, worth: Floats) -> Prices | None:
        if math.inf > worth[0] > 0 and self._farley(point, worth) >= super().bound(point, worth):
            return point.scaled(self._fixed.item(0) / worth.item(0), worth)
        return super().centre(point, worth)

    def pace(self, prices: Prices, worth: Floats) -> Floats:
        return self._total(prices) / worth if worth[0] > 0 else super().pace(prices, worth)


def only_bins_count(node: Node) -> bool:
    problem = node.problem
    return (
        len(problem.types) == 1
        and problem.types[0].fixed_cost > 0
        and not (has_extra_costs(problem) or problem.skip_costs is not None)
        and not any(isinstance(row, ExcessRow) for row in node.rows)
    )


def lagrangian_of(node: Node) -> Lagrangian:
    return BinCounting(node) if only_bins_count(node) else Lagrangian(node)
