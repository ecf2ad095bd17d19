"""Dual bounds from any prices. They rest on the oracles' bounds, not on the LP's accuracy."""

import math

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.model.abilities import constant_cost, side_rows
from bnp.model.node import Node
from bnp.model.packing import has_extra_costs
from bnp.support.arrays import Floats
from bnp.support.tolerances import ROUNDING


class Lagrangian:
    """The bounds of one node, given per bin type a limit on what a bin is worth."""

    def __init__(self, node: Node) -> None:
        problem = node.problem
        self._node = node
        self._fixed = np.array([kind.fixed_cost for kind in problem.types], np.float64)
        self.constant = constant_cost(problem) + math.fsum(map(problem.cost, node.packed))
        self.bin_cost = float(self._fixed[0])
        self.counts_bins = (
            len(problem.types) == 1
            and self.bin_cost > 0
            and not (
                has_extra_costs(problem) or side_rows(problem) or problem.skip_costs is not None
            )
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
