"""A round of pricing: from LP duals to new columns and a proven bound."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.master.pricing.lagrangian import lagrangian_of, only_bins_count
from bnp.master.pricing.oracles import Oracles, Survey, request_at
from bnp.master.pricing.smoothing import Smoother
from bnp.model.bins import Bin
from bnp.model.bundles import Column, Tag
from bnp.model.node import Node
from bnp.model.rows import is_hidden
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.errors import PluginError

REDUCED_COST_TOLERANCE = 1e-9
FIRST_ALLOWANCE = 3e8
"""The work that one round may take before the heuristics get a turn."""
MOST_COLUMNS_PER_ITEM = 3
PLAIN_ROUNDS = 10
"""Below the root most nodes end within so many rounds, and smoothing would only add calls."""
GAP_LEFT = 0.1
"""An exact call for a bound alone must promise to leave only this share of the node's gap."""

IsKnown = Callable[[Column], bool]


class ColumnGeneration:
    """Column generation at one node."""

    def __init__(self, oracles: Oracles, node: Node, bound: float) -> None:
        self._oracles = oracles
        self._record = oracles.record
        self._node = node
        self._lagrangian = self._guide = lagrangian_of(node)
        self.depends_on_count = not only_bins_count(node)
        self._unit = self._record.scale.unit
        # Each bin of a packing may hide this much, and together they must not spoil a proof.
        spare = 0.1 * self._record.tolerance / max(node.most_bins, 1) or math.inf
        self.tolerance = min(REDUCED_COST_TOLERANCE * self._unit, spare)
        self._allowance = FIRST_ALLOWANCE
        self._rounds = 0
        self.bound = bound
        """Proven for this node, and not rounded."""
        centre, merit = oracles.centre, -math.inf
        if centre is not None:
            rows = {r: p for r, p in centre.rows.items() if math.isfinite(node.sides(r)[p > 0])}
            centre = Prices(centre.items * (node.demands > 0), centre.thresholds, rows)
            merit = self._lagrangian.bound(centre, centre.thresholds)
        self._smoother = Smoother(oracles.config.smoothing, centre, merit)

    def objective(self, lp_cost: float) -> float:
        """An LP's value with the costs that are outside it."""
        return lp_cost + self._lagrangian.constant

    def expect(self, bins: float) -> None:
        """Judge prices as if so many bins were opened. The true limit is often far too loose."""
        self._guide = self._lagrangian.expecting(bins)
        if (centre := self._smoother.centre) is not None:
            self._smoother.merit = self._guide.bound(centre, centre.thresholds)

    def may_stop(self, lp_value: float) -> bool:
        """Whether further columns could not raise the node's bound, or what it rounds to."""
        record = self._record
        if (
            record.done
            or record.suffices(self.bound)
            or lp_value < self.bound + record.tolerance / 100
        ):
            return True
        return bool(record.step) and record.rounded(self.bound) >= record.rounded(lp_value)

    def price(self, duals: Prices, lp_value: float, is_known: IsKnown) -> list[Column]:
        """Columns that improve the LP, whose value is infinite while it is infeasible."""
        while not self.may_stop(lp_value):
            portion = self._record.budget.portion(self._allowance)
            with self._record.timing("pricing_seconds"):
                columns = self._round(duals, lp_value, is_known, portion)
            if columns or not portion.expired:
                return columns
            self._allowance *= 2
            self._oracles.interlude()
        return []

    def _round(
        self, duals: Prices, lp_value: float, is_known: IsKnown, budget: Budget
    ) -> list[Column]:
        """A *misprice* finds no column for the LP's own duals, which are then tried themselves."""
        self._rounds += 1
        is_early = self._node.decisions and self._rounds <= PLAIN_ROUNDS
        points = self._smoother.points(duals) if duals.cost_weight and not is_early else [duals]
        for misprices, point in enumerate(points):
            survey = self._survey(point, lp_value, budget, may_miss=point is not duals)
            self._learn(point, survey, None if misprices else duals)
            if columns := self._select(point, survey, duals, is_known, budget):
                return columns
            if budget.expired or self.may_stop(lp_value):
                return []
        self._refuse_if_stuck(duals, survey, is_known)
        for found in survey.values():
            self._record.stopped_by = self._record.stopped_by or found.stopped_by
        return []

    def _survey(self, point: Prices, lp_value: float, budget: Budget, may_miss: bool) -> Survey:
        tolerance = self.tolerance
        if abs(lp_value) < 1e-3 * self._unit:  # Near zero, a proof has no relative tolerance.
            tolerance = min(tolerance, 1e-10 * min(self._unit, 1) / max(self._node.most_bins, 1))
        thresholds = point.thresholds + tolerance
        if self._oracles.config.exact_pricing != "hybrid":  # That rule asks for any gain at all.
            target = min(self._record.objective, self._record.rounded(lp_value))
            enough = self._lagrangian.thresholds(point, target, self._record.step)
            thresholds = np.maximum(thresholds, enough)
        return self._oracles.survey(
            self._node,
            point,
            thresholds,
            budget,
            lambda found: self._could_raise_bound(point, found, lp_value),
            may_miss=may_miss,
        )

    def _worth(self, point: Prices, survey: Survey) -> Floats:
        """Per type, the best value found: an estimate, and no bound."""
        worth = point.thresholds.copy()
        for kind, found in survey.items():
            worth[kind] = found.best if found.values else min(worth[kind], found.bound)
        return worth

    def _could_raise_bound(self, point: Prices, survey: Survey, lp_value: float) -> bool:
        """The hybrid rule: an exact call cannot prove more than the bins at hand leave room for."""
        if not point.cost_weight:
            return False
        hope = self._lagrangian.bound(point, self._worth(point, survey))
        if self._oracles.config.exact_pricing == "hybrid":
            return hope > self.bound
        record = self._record
        raises_rounded = bool(record.step) and record.rounded(hope) > record.rounded(self.bound)
        is_a_leap = lp_value - record.rounded(hope) <= GAP_LEFT * (lp_value - self.bound)
        return (raises_rounded and is_a_leap) or record.suffices(hope)

    def _learn(self, point: Prices, survey: Survey, duals: Prices | None) -> None:
        """Raise the bound, move the centre, and adapt the smoothing."""
        proven = np.full(len(point.thresholds), math.inf)
        proven[list(survey)] = [found.bound for found in survey.values()]
        if not point.cost_weight:
            if self._lagrangian.proves_infeasible(point, proven + self.tolerance):
                self.bound = math.inf
            return
        self.bound = max(self.bound, self._lagrangian.bound(point, proven))
        worth = self._worth(point, survey)
        if duals is not None and self._smoother.centre is not None:
            self._smoother.adapt(self._slope(point, worth, survey, duals) > 0)
        if (centre := self._lagrangian.centre(point, worth)) is not None:
            self._smoother.observe(centre, self._guide.bound(point, worth))
        self._oracles.centre = self._smoother.centre

    def _slope(self, point: Prices, worth: Floats, survey: Survey, duals: Prices) -> float:
        """The subgradient of the bound at `point`, along the way to the LP's duals."""
        step = duals.items - point.items
        pace = self._guide.pace(point, worth)
        slope = float(step @ self._node.demands)
        for kind, found in survey.items():
            if found.values:
                best = max(found.values, key=found.values.__getitem__)
                slope -= pace[kind] * sum(step.item(item) * share for item, share in best.pieces())
        return slope

    def _select(
        self, point: Prices, survey: Survey, duals: Prices, is_known: IsKnown, budget: Budget
    ) -> list[Column]:
        """The best bins that are new and improve the LP, less those too like the ones before."""
        requests, merits = {}, []
        for kind, found in survey.items():
            threshold = duals.thresholds.item(kind)
            requests[kind] = request_at(self._node, duals, kind, threshold, budget)
            merits += [(v - point.thresholds.item(kind), bin) for bin, v in found.values.items()]
            if threshold < 0 and self._oracles.takes_empty_bins:
                merits += [] if requests[kind].required.any() else [(-threshold, Bin((), kind))]
        chosen: list[Column] = []
        uses: Counter[int] = Counter()
        for _, bin in sorted(merits, key=lambda pair: -pair[0]):
            items, request = set(bin.items), requests[bin.type]
            if len(chosen) == self._oracles.config.columns_per_round:
                break
            if (
                sum(map(uses.get, items, itertools.repeat(0))) <= MOST_COLUMNS_PER_ITEM * len(items)
                and request._value_if_fitting(bin) - request.threshold > self.tolerance / 2
                and not is_known(column := self._read(bin, request._tag_prices))
            ):
                chosen.append(column)
                uses.update(items)
        self._record.meet(bin for bin, _ in chosen)
        statistics = self._record.statistics
        statistics.columns += len(chosen)
        statistics.exact_columns += sum(bin in survey[bin.type].exact_bins for bin, _ in chosen)
        return chosen

    def _read(self, bin: Bin, tag_prices: Mapping[Tag, float]) -> Column:
        return (self._node.tags and self._node.best_column(bin, tag_prices)) or Column(bin)

    def _refuse_if_stuck(self, duals: Prices, survey: Survey, is_known: IsKnown) -> None:
        """An oracle that proves nothing and offers what the master has is stuck, not finished."""
        if neglect := self._oracles.neglect:
            raise PluginError(neglect)
        for kind, found in survey.items() if not any(map(is_hidden, self._node.rows)) else ():
            threshold = duals.thresholds[kind]
            is_open = found.bound > threshold + 1e-6 * (abs(threshold) + self._unit)
            for bin, value in found.values.items():
                if is_open and found.best <= threshold and is_known(Column(bin)):
                    names = " or ".join(repr(stage.name) for stage in self._oracles.stages)
                    raise PluginError(
                        f"oracle {names} repeated the column {list(bin.items)}, worth {value:g}: "
                        f"return only bins worth more than the threshold, {threshold:g}"
                    )
