"""Rounds of pricing: from LP duals to new columns and a proven bound."""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.master.pricing.lagrangian import Lagrangian
from bnp.master.pricing.smoothing import Smoother
from bnp.master.pricing.stages import Candidates, ask, ask_without_empty_bin
from bnp.master.record import Record
from bnp.model.bins import Bin
from bnp.model.config import Config
from bnp.model.node import Node
from bnp.model.oracle import Pricing
from bnp.model.packing import empty_bins_are_harmless
from bnp.model.plugin import Plugin
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.errors import PluginError

REDUCED_COST_TOLERANCE = 1e-9
FIRST_ALLOWANCE = 3e8
"""The work that one round may take before the heuristics get a turn."""
CALL_WORK, COLUMN_WORK = 1e5, 3e4
MOST_COLUMNS_PER_ITEM = 3


class Oracles:
    """The oracles of a solve, and what pricing remembers from node to node."""

    def __init__(self, record: Record, stages: Sequence[Plugin], config: Config) -> None:
        self.record = record
        self.stages = stages
        self.config = config
        self.centre: Prices | None = None
        """Where the next node's smoothing starts."""
        self.interlude: Callable[[], None] = lambda: None
        self.exact_stage = stages[-1]
        self.has_oracle_bounds = False
        """Whether the oracles have ever proven anything."""

    def start_from(self, item_prices: Floats) -> None:
        fixed = np.array([kind.fixed_cost for kind in self.record.problem.types], np.float64)
        self.centre = Prices(item_prices, fixed, {})

    def cheap(self) -> "Oracles":
        """The first stage alone, for heuristics."""
        other = copy.copy(self)
        other.stages = self.stages[:1]
        other.interlude = lambda: None
        return other


class ColumnGeneration:
    """Column generation at one node."""

    def __init__(self, oracles: Oracles, node: Node, bound: float) -> None:
        self._oracles = oracles
        self._record = oracles.record
        self._node = node
        self._lagrangian = Lagrangian(node)
        self._unit = self._record.scale.unit
        # Each bin of a packing may hide this much, and together they must not spoil a proof.
        spare = 0.1 * self._record.tolerance / max(node.most_bins, 1) or math.inf
        self._tolerance = min(REDUCED_COST_TOLERANCE * self._unit, spare)
        self._takes_empty_bins = empty_bins_are_harmless(node.problem)
        self._allowance = FIRST_ALLOWANCE
        self.bound = bound
        """Proven for this node, and not rounded."""
        centre, merit = oracles.centre, -math.inf
        if centre is not None:
            rows = {row: price for row, price in centre.rows.items() if node.enforces(row)}
            centre = Prices(centre.items * node.unpacked, centre.thresholds, rows)
            merit = self._lagrangian.bound(centre, centre.thresholds)
        self._smoother = Smoother(oracles.config.smoothing, centre, merit)

    def objective(self, lp_cost: float) -> float:
        """An LP's value with the costs that are outside it."""
        return lp_cost + self._lagrangian.constant

    def price(self, duals: Prices, lp_cost: float, is_known: Callable[[Bin], bool]) -> list[Bin]:
        """Columns that improve the LP. An empty list ends the pricing at this node."""
        lp_value = self.objective(lp_cost)
        while not self._may_stop(lp_value, duals):
            portion = self._record.budget.portion(self._allowance)
            with self._record.timing("pricing_seconds"):
                columns = self._round(duals, lp_value, is_known, portion)
            if columns or not portion.expired:
                return columns
            self._allowance *= 2
            self._oracles.interlude()
        return []

    def _may_stop(self, lp_value: float, duals: Prices) -> bool:
        record = self._record
        if record.done or record.suffices(self.bound):
            return True
        is_feasible = duals.cost_weight > 0
        return (
            is_feasible
            and record.integral
            and record.rounded(self.bound) >= record.rounded(lp_value)
        )

    def _round(
        self, duals: Prices, lp_value: float, is_known: Callable[[Bin], bool], budget: Budget
    ) -> list[Bin]:
        points = self._smoother.points(duals) if duals.cost_weight else iter([duals])
        for attempt, point in enumerate(points):
            candidates = self._survey(point, budget, lp_value)
            self._learn(point, candidates, duals if attempt == 0 else None)
            if columns := self._select(duals, candidates, is_known, budget):
                return columns
            if budget.expired or self._may_stop(lp_value, duals):
                return []
        self._refuse_repeats(duals, candidates, is_known)
        for found in candidates.values():
            self._record.stopped_by = self._record.stopped_by or found.stopped_by
        return []

    def _request(self, point: Prices, kind: int, threshold: float, budget: Budget) -> Pricing:
        return Pricing(
            self._node,
            kind,
            point.items,
            threshold,
            budget,
            point.cost_weight,
            point.active_rows(),
            exhaustive=False,
        )

    def _thresholds(self, point: Prices, lp_value: float) -> Floats:
        """What a bin must beat. If none is worth Σprice / (k − 1), then k bins are needed."""
        thresholds = point.thresholds + self._tolerance
        lagrangian, record = self._lagrangian, self._record
        if lagrangian.counts_bins and record.integral and point.cost_weight and not point.rows:
            target = min(record.objective, record.rounded(lp_value)) - lagrangian.constant
            enough = lagrangian.bin_cost * point.items.sum() / max(target - 1 + 1e-6, 1)
            return np.maximum(thresholds, enough if target > 1 else 0.0)
        return thresholds

    def _survey(self, point: Prices, budget: Budget, lp_value: float) -> dict[int, Candidates]:
        """Run the stages, cheap ones first, until one makes the later ones needless."""
        statistics = self._record.statistics
        thresholds = self._thresholds(point, lp_value)
        candidates = {kind: Candidates() for kind in self._node.open_types}
        for stage in self._oracles.stages:
            for kind, found in candidates.items():
                if found.is_settled(thresholds[kind]) or budget.expired:
                    continue
                request = self._request(point, kind, float(thresholds[kind]), budget)
                reply = ask(stage, request)
                budget.charge(CALL_WORK + COLUMN_WORK * len(reply.values))
                is_exact = stage is self._oracles.exact_stage and reply.bound < math.inf
                statistics.pricing_calls += 1
                statistics.exact_calls += is_exact
                found.absorb(reply, is_exact)
            improves = any(found.best > thresholds[kind] for kind, found in candidates.items())
            if improves and not self._could_raise_bound(point, candidates):
                break
        for kind, found in candidates.items():
            if not self._takes_empty_bins and found.best <= thresholds[kind] < 0:
                request = self._request(point, kind, float(thresholds[kind]), budget)
                found.absorb(ask_without_empty_bin(self._oracles.stages[-1], request), False)
            self._oracles.has_oracle_bounds |= found.bound < math.inf
        return candidates

    def _worth(self, point: Prices, candidates: dict[int, Candidates]) -> Floats:
        """Per type, the best value found: an estimate, and no bound."""
        worth = point.thresholds.copy()
        for kind, found in candidates.items():
            worth[kind] = found.best if found.values else min(worth[kind], found.bound)
        return worth

    def _could_raise_bound(self, point: Prices, candidates: dict[int, Candidates]) -> bool:
        """The hybrid rule: an exact call cannot prove more than the bins at hand leave room for."""
        if not point.cost_weight:
            return False
        hope = self._lagrangian.bound(point, self._worth(point, candidates))
        if self._oracles.config.exact_pricing == "hybrid":
            return hope > self.bound
        record = self._record
        raises_rounded = record.integral and record.rounded(hope) > record.rounded(self.bound)
        return raises_rounded or record.suffices(hope)

    def _learn(
        self, point: Prices, candidates: dict[int, Candidates], duals: Prices | None
    ) -> None:
        """Raise the bound, move the centre, and adapt the smoothing."""
        proven = np.full(len(point.thresholds), math.inf)
        proven[list(candidates)] = [found.bound for found in candidates.values()]
        bound = self._lagrangian.bound(point, proven)
        if not point.cost_weight:
            # With costs left out, a positive bound is a certificate of infeasibility.
            if bound > 1e-9 * np.abs(point.items).sum() + self._tolerance:
                self.bound = math.inf
            return
        self.bound = max(self.bound, bound)
        worth = self._worth(point, candidates)
        if duals is not None and self._smoother.centre is not None:
            self._smoother.adapt(self._slope(point, worth, candidates, duals) > 0)
        merit = self._lagrangian.bound(point, worth)
        if merit == self._lagrangian.farley(point, worth):
            scale = self._lagrangian.bin_cost / worth[0]
            self._smoother.observe(Prices(point.items * scale, worth * scale, {}), merit)
        elif np.isfinite(worth).all():
            self._smoother.observe(dataclasses.replace(point, thresholds=worth), merit)
        self._oracles.centre = self._smoother.centre

    def _slope(
        self, point: Prices, worth: Floats, candidates: dict[int, Candidates], duals: Prices
    ) -> float:
        """The subgradient of the bound at `point`, along the way to the LP's duals."""
        step = duals.items - point.items
        counts = self._lagrangian.counts(point, worth)
        if self._lagrangian.counts_bins and worth[0] > 0:
            counts[0] = point.items.sum() / worth[0]
        slope = float(step.sum())
        for kind, found in candidates.items():
            if found.values:
                best = max(found.values, key=found.values.__getitem__)
                slope -= counts[kind] * sum(step[item] * share for item, share in best.pieces())
        return slope

    def _select(
        self,
        duals: Prices,
        candidates: dict[int, Candidates],
        is_known: Callable[[Bin], bool],
        budget: Budget,
    ) -> list[Bin]:
        """The best new columns by the true duals, leaving out those too like the ones before."""
        gains = {}
        for kind, found in candidates.items():
            request = self._request(duals, kind, float(duals.thresholds[kind]), budget)
            bins = list(found.values)
            if request.threshold < 0 and self._takes_empty_bins and not request.required.any():
                bins.append(Bin((), kind))
            for bin in bins:
                gain = request._value_if_fitting(bin) - request.threshold
                if gain > self._tolerance / 2 and not is_known(bin):
                    gains[bin] = gain
        chosen: list[Bin] = []
        uses: Counter[int] = Counter()
        for bin in sorted(gains, key=gains.__getitem__, reverse=True):
            if sum(uses[item] for item in bin.items) <= MOST_COLUMNS_PER_ITEM * len(bin):
                chosen.append(bin)
                uses.update(bin.items)
        chosen = chosen[: self._oracles.config.columns_per_round]
        for bin in chosen:
            self._record.watch.see(bin)
        statistics = self._record.statistics
        statistics.columns += len(chosen)
        statistics.exact_columns += sum(bin in candidates[bin.type].exact_bins for bin in chosen)
        return chosen

    def _refuse_repeats(
        self, duals: Prices, candidates: dict[int, Candidates], is_known: Callable[[Bin], bool]
    ) -> None:
        """An oracle that proves nothing and offers what the master has is stuck, not finished."""
        for kind, found in candidates.items():
            threshold = duals.thresholds[kind]
            is_open = found.bound > threshold + 1e-6 * (abs(threshold) + self._unit)
            for bin, value in found.values.items():
                if is_open and found.best <= threshold and is_known(bin):
                    names = " or ".join(repr(stage.name) for stage in self._oracles.stages)
                    raise PluginError(
                        f"oracle {names} repeated the column {list(bin.items)}, worth {value:g}: "
                        f"return only bins worth more than the threshold, {threshold:g}"
                    )
