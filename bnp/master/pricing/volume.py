"""Good prices before any LP, by the volume algorithm.

At given prices, each bin type takes its best bin. Items that are then short grow dearer, and those
that are covered twice grow cheaper. Steps follow a running mean of that shortfall, and the same
mean over the bins nears the LP's solution. Barahona and Anbil, "The volume algorithm: producing
primal solutions with a subgradient method".
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.master.pricing.lagrangian import Lagrangian
from bnp.master.pricing.oracles import Oracles, Survey
from bnp.model.bins import Bin
from bnp.model.node import Node
from bnp.support.arrays import Floats

MOST_STEPS = 600
MEMORY = 0.85
PATIENCE = 8
"""After so many steps without a better bound, the steps are shortened."""
FINEST_REACH = 2e-4
"""It ends once a step aims at less than this share of the bound."""


class Volume:
    def __init__(self, oracles: Oracles, root: Node) -> None:
        self._oracles, self._root, self._record = oracles, root, oracles.record
        self._lagrangian = Lagrangian(root)
        self._fixed = np.array([kind.fixed_cost for kind in root.problem.types], np.float64)
        self._worth = self._fixed
        self._weights: dict[Bin, float] = defaultdict(float)

    def ascend(self, each_step: Callable[[], None]) -> list[Bin]:
        """Leave the best prices with the oracles, and give the bins of the mean, heaviest first."""
        record, prices = self._record, self._first_prices()
        best, direction, waited = -math.inf, np.zeros(len(prices)), 0
        reach = max(
            record.scale.unit, 0.01 * abs(record.bound) if math.isfinite(record.bound) else 0
        )
        for step in range(MOST_STEPS):
            value, shortfall = self._evaluate(prices, step)
            waited += 1
            if value > best:
                reach *= 1.3 if waited == 1 else 1.0
                best, waited = value, 0
                self._oracles.start_from(prices, self._worth)
            if waited == PATIENCE:
                reach, waited = reach / 2, 0
            direction = MEMORY * direction + shortfall
            each_step()
            if (
                record.done
                or reach < FINEST_REACH * abs(best)
                or not math.isfinite(value)
                or not direction.any()
            ):
                break
            prices = (
                prices + min(reach, record.objective - best) / (direction @ direction) * direction
            )
            prices = prices.clip(0) if record.may_cover_twice else prices
        return sorted(self._weights, key=self._weights.__getitem__, reverse=True)

    def _first_prices(self) -> Floats:
        """The best so far, or else what the best packing pays, shared out among its items."""
        root = self._root
        if self._oracles.centre is not None:
            return self._oracles.centre.items
        prices = np.where(np.isfinite(root.skip_costs), root.skip_costs, 0.0)
        for bin in self._record.best or ():
            prices[list(bin.items)] = root.problem.cost(bin.times(1)) / len(bin)
        return prices

    def _evaluate(self, prices: Floats, step: int) -> tuple[float, Floats]:
        """The bound by the bins found, and each item's shortfall. What is proven is recorded."""
        root, record, point = self._root, self._record, Prices(prices, self._fixed, {})
        with record.timing("pricing_seconds"):
            thresholds = np.where(root.least > 0, 0.0, self._fixed.clip(0))
            survey: Survey = self._oracles.survey(
                root, point, thresholds, record.budget, lambda _: False, 1
            )
        proven, self._worth = np.full(len(self._fixed), math.inf), thresholds.copy()
        for kind, found in survey.items():
            proven[kind], self._worth[kind] = found.bound, max(found.best, thresholds[kind])
        record.prove(min(self._lagrangian.bound(point, proven), record.objective))
        shortfall = (root.demands - root.skippable * (prices > root.skip_costs)).astype(np.float64)
        for kind, count in enumerate(self._lagrangian.counts(point, self._worth).tolist()):
            if count and survey[kind].values:
                bin = max(survey[kind].values, key=survey[kind].values.__getitem__)
                np.subtract.at(shortfall, list(bin.items), count * np.array(bin.shares or 1.0))
                self._weights[bin] += 1.02**step
        return self._lagrangian.bound(point, self._worth), shortfall
