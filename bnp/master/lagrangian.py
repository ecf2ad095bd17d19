"""Dual bounds from any prices. They rest on the oracles' bounds, not on the LP's accuracy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bnp.arrays import Floats
from bnp.plugins.node import Node
from bnp.problems.bins import Row
from bnp.tolerances import ROUNDING


@dataclass(frozen=True)
class Prices:
    """A point of the dual space."""

    items: Floats
    thresholds: Floats
    """Per bin type, what a bin must be worth to improve the LP."""
    rows: Mapping[Row, float]
    cost_weight: float = 1.0

    def toward(self, centre: "Prices", step: float) -> "Prices":
        rows = dict.fromkeys([*self.rows, *centre.rows])
        return Prices(
            self.items + step * (centre.items - self.items),
            self.thresholds + step * (centre.thresholds - self.thresholds),
            {r: (1 - step) * self.rows.get(r, 0) + step * centre.rows.get(r, 0) for r in rows},
        )

    def active_rows(self) -> list[tuple[Row, float]]:
        return [(row, price) for row, price in self.rows.items() if price > 0]


class Lagrangian:
    """The bounds of one node, given per bin type a limit on what a bin is worth."""

    def __init__(self, node: Node) -> None:
        problem = node.problem
        self._node = node
        self._fixed = np.array([kind.fixed_cost for kind in problem.types], np.float64)
        self.constant = problem.constant_cost + math.fsum(map(problem.cost, node.packed))
        self.bin_cost = float(self._fixed[0])
        self.counts_bins = (
            len(problem.types) == 1
            and self.bin_cost > 0
            and not (problem.has_extra_costs or problem.rows or problem.skip_costs is not None)
        )
        """Whether bins are all that costs, which is when Farley's bound applies."""

    def bound(self, prices: Prices, worth: Floats) -> float:
        return max(self._relaxed(prices, worth), self.farley(prices, worth))

    def farley(self, prices: Prices, worth: Floats) -> float:
        """No bin holds more than `worth` of the total price, so Σprice / worth bins are needed."""
        if not self.counts_bins or not prices.cost_weight or prices.active_rows() or worth[0] <= 0:
            return -math.inf
        return self.constant + self.bin_cost * math.fsum(prices.items) / float(worth[0])

    def counts(self, prices: Prices, worth: Floats) -> Floats:
        """How many bins of each type the relaxation opens: the cheapest that the limits allow."""
        node = self._node
        costs = prices.cost_weight * self._fixed - worth
        counts = node.least.astype(np.float64)
        for kind in sorted(node.open_types, key=costs.item):
            wanted = node.most_bins if costs[kind] < 0 else node.least_bins
            counts[kind] += np.clip(wanted - counts.sum(), 0, node.most[kind] - counts[kind])
        return counts

    def _relaxed(self, prices: Prices, worth: Floats) -> float:
        node, weight = self._node, prices.cost_weight
        counts = self.counts(prices, worth)
        used = counts > 0
        if np.isposinf(worth[used]).any():
            return -math.inf
        skippable = np.isfinite(node.skip_costs) & node.unpacked
        savings = np.minimum(0, weight * node.skip_costs[skippable] - prices.items[skippable])
        terms = np.concatenate(
            (
                [weight * self.constant],
                prices.items,
                savings,
                [-price * node.slack(row) for row, price in prices.active_rows()],
                counts[used] * weight * self._fixed[used],
                -counts[used] * worth[used],
            )
        )
        # Large prices can cancel, and leave their rounding errors as a bound.
        return math.fsum(terms) - 10 * ROUNDING * float(np.abs(terms).sum())
