"""Stochastic assignment: patients to surgeon-days."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.abilities import (
    CostFacts,
)
from bnp.model.bins import Bin, BinType
from bnp.model.figures import Figures
from bnp.model.packing import skip_prices
from bnp.model.problem import overridable
from bnp.problems.stochastic.overfill import PenaltyLike, Shift
from bnp.support import validation as valid
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, located
from bnp.support.limits import MAX_BINS
from bnp.support.tolerances import typical

ITEM_COLUMNS = ("means", "variances", "costs")


def _with_nulls(values: Floats) -> list[float | None]:
    return [None if math.isinf(value) else value for value in values.tolist()]


class Day:
    """One entry of `bin_types`."""

    def __init__(
        self,
        *,
        capacity: float,
        means: ArrayLike,
        variances: ArrayLike,
        costs: Sequence[float | None] | None = None,
        count: int = 1,
        fixed_cost: float = 0.0,
        max_overfill: float | None = None,
        beta: float = 0.0,
        penalty: PenaltyLike = None,
        convex_penalty: bool | None = None,
    ) -> None:
        self.means = valid.numbers("means", means)
        size = len(self.means)
        self.variances = valid.numbers("variances", variances, size=size)
        self.costs = (
            np.zeros(size)
            if costs is None
            else valid.optional_numbers("costs", costs, valid.Real, size)
        )
        """Infinite where the item is forbidden."""
        self.count: int = valid.checked("count", count, valid.Whole)
        self.fixed_cost = valid.number("fixed_cost", fixed_cost)
        self.shift = Shift.checked(capacity, max_overfill, beta, penalty, convex_penalty)

    def load(self, bin: Bin) -> tuple[float, float]:
        return math.fsum(map(self.means.item, bin.items)), math.fsum(
            map(self.variances.item, bin.items)
        )

    def cost(self, bin: Bin) -> float:
        return math.fsum(map(self.costs.item, bin.items))

    def fields(self) -> dict[str, Any]:
        per_item = {name: _with_nulls(getattr(self, name)) for name in ITEM_COLUMNS}
        return self.shift.fields() | {"count": self.count, "fixed_cost": self.fixed_cost} | per_item


class StochasticAssignment(CostFacts, Figures):
    """Least item costs, fixed costs, penalties on expected overtime and skip costs."""

    name = "stochastic-assignment"
    item_fields = (*ITEM_COLUMNS, "skip_costs")
    margin_label = "expected overtime"

    def __init__(
        self,
        *,
        bin_types: Sequence[Mapping[str, Any]],
        skip_costs: Sequence[float | None] | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(bin_types, Sequence) or not 1 <= len(bin_types) <= MAX_BINS:
            raise InputError(f"bin_types: should be a list of 1 to {MAX_BINS:,} bin types")
        self.days: list[Day] = []
        for index, fields in enumerate(bin_types):
            with located(f"bin_types, type {index}"):
                if not isinstance(fields, Mapping):
                    raise InputError("should be a table with `capacity`, `means` and `variances`")
                self.days.append(valid.construct(Day, fields))
                valid.listed("means", self.days[-1].means, float, len(self))
        self.types = [BinType(day.fixed_cost, most=min(day.count, len(self))) for day in self.days]
        if skip_costs is not None:
            self.skip_costs = valid.optional_numbers(
                "skip_costs", skip_costs, valid.Real, len(self)
            )
        self.names = valid.item_names(names, len(self))
        for item in range(len(self)):
            self._require_a_place(item)

    def _require_a_place(self, item: int) -> None:
        if self.skip_costs is not None and math.isfinite(self.skip_costs[item]):
            return
        if any(self.fits(Bin((item,), index)) for index in range(len(self.days))):
            return
        allowed = [index for index, day in enumerate(self.days) if math.isfinite(day.costs[item])]
        cause = f"alone it breaks the chance constraint of every type that allows it, {allowed}"
        raise InputError(
            f"bin_types: {self.label(item)} fits nowhere and has no skip cost: "
            + (cause if allowed else "its cost is null in every type")
        )

    @classmethod
    def table_fields(cls, columns: dict[str, Any], params: dict[str, Any]) -> dict[str, Any]:
        """The columns serve every bin type. Without `bin_types`, the parameters describe one."""
        shared = {name: columns.pop(name) for name in ITEM_COLUMNS if name in columns}
        columns |= {name: params.pop(name) for name in ("skip_costs", "names") if name in params}
        if "bin_types" not in params:
            return columns | {"bin_types": [shared | params]}
        types = valid.checked("bin_types", params.pop("bin_types"), list[dict[str, Any]])
        return columns | params | {"bin_types": [shared | own for own in types]}

    def __len__(self) -> int:
        return len(self.days[0].means)

    def fields(self) -> dict[str, Any]:
        skips = {} if self.skip_costs is None else {"skip_costs": _with_nulls(self.skip_costs)}
        return {"bin_types": [day.fields() for day in self.days]} | super().fields() | skips

    def fits(self, bin: Bin) -> bool:
        day = self.days[bin.type]
        return day.cost(bin) < math.inf and day.shift.allows(*day.load(bin))

    def extra_cost(self, bin: Bin) -> float:
        day = self.days[bin.type]
        return day.cost(bin) + day.shift.penalty(*day.load(bin))

    def _cost_lists(self) -> list[Floats]:
        """The item costs, the fixed costs and the skip costs that are finite."""
        skips = np.zeros(0) if self.skip_costs is None else self.skip_costs
        items = np.concatenate([day.costs for day in self.days])
        fixed = np.array([day.fixed_cost for day in self.days])
        return [costs[np.isfinite(costs)] for costs in (items, fixed, skips)]

    @functools.cached_property
    def monotone(self) -> bool:
        return all((costs >= 0).all() for costs in self._cost_lists())

    @overridable
    def integral(self) -> bool:
        is_whole = all((costs == np.rint(costs)).all() for costs in self._cost_lists())
        return is_whole and not any(day.shift.has_penalty for day in self.days)

    @functools.cached_property
    def cost_unit(self) -> float:
        """The least of the typical costs of each kind."""
        overruns = [
            d.shift.penalty(d.shift.capacity + d.means.sum() / (len(self) + 1), 0)
            for d in self.days
        ]
        return min(
            filter(None, map(typical, (*self._cost_lists(), np.array(overruns)))), default=1.0
        )

    def paid(self, bins: Sequence[Bin]) -> float:
        gains = (np.minimum(self.days[bin.type].costs[list(bin.items)], 0).sum() for bin in bins)
        skips = np.minimum(skip_prices(self)[self.skipped(bins)], 0)
        return self.objective(bins) - 2 * math.fsum([*gains, *skips])

    def least_objective(self) -> float:
        options = [day.costs for day in self.days] + (
            [] if self.skip_costs is None else [self.skip_costs]
        )
        return math.fsum(np.min(options, axis=0))

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        day = self.days[bin.type]
        return day.shift.describe(*day.load(bin))

    def describe(self, bins: Sequence[Bin]) -> dict[str, Any]:
        return {"skipped": self.skipped(bins)}

    def profile(self, bin: Bin) -> tuple[Sequence[float], float, float]:
        day, overtime = self.days[bin.type], self.describe_bin(bin)["expected_overtime"]
        return day.means[list(bin.items)].tolist(), overtime, day.shift.capacity
