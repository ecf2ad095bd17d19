"""Calls to oracles, with every reply checked before the master relies on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bnp.model.bins import Bin
from bnp.model.decisions import Assign
from bnp.model.oracle import Attention, Priced, Pricing
from bnp.model.plugin import Plugin
from bnp.model.result import Status
from bnp.model.rows import OneBinRow
from bnp.support.errors import InputError, PluginError
from bnp.support.workers import Workers


@dataclass
class Candidates:
    """What the stages have found for one bin type at one point."""

    values: dict[Bin, float] = field(default_factory=dict)
    exact_bins: set[Bin] = field(default_factory=set)
    bound: float = math.inf
    stopped_by: Status | None = None

    def absorb(self, later: "Candidates", is_exact: bool) -> None:
        if is_exact:
            self.exact_bins.update(later.values.keys() - self.values.keys())
        self.values.update(later.values)
        self.bound = max(min(self.bound, later.bound), self.best)
        self.stopped_by = later.stopped_by

    @property
    def best(self) -> float:
        return max(self.values.values(), default=-math.inf)

    def is_settled(self, threshold: float) -> bool:
        """Whether no later stage could find or prove anything more."""
        target = max(self.best, threshold)
        return self.bound <= target + 1e-11 * abs(target)


class Stage:
    """An oracle, and what it has been seen to look at.

    One that was written without counts or rows in mind does not read them. Its bound would then be
    that of another model, so it is not believed.
    """

    def __init__(self, plugin: Plugin) -> None:
        self.name, self._run = plugin
        self._is_thread_safe = plugin.trait("thread_safe")
        self._reads_limits = self._reads_rows = False
        self.neglect: str | None = None
        """Why its last bound was not believed."""

    def ask(self, request: Pricing) -> Candidates:
        """The oracle's bins with their values, and its bound (infinite if it has none)."""
        return self._checked(request, self._call(request))

    def ask_each(self, requests: Sequence[Pricing], workers: Workers) -> list[Candidates]:
        """Side by side, if the oracle allows. Once the budget has expired, it is not called."""

        def call(request: Pricing) -> Any:
            return Priced() if request.budget.expired else self._call(request)

        replies = workers.map(call, requests) if self._is_thread_safe else map(call, requests)
        return list(map(self._checked, requests, replies))

    def _call(self, request: Pricing) -> Any:
        attention = request._attention
        attention.limits, attention.rows, attention.values_asked = False, False, 0
        return self._run(request)

    def _checked(self, request: Pricing, reply: Any) -> Candidates:
        attention = request._attention
        if not isinstance(reply, Priced):
            raise PluginError(f"oracle {self.name!r} returned {reply!r:.60}, not a bnp.Priced")
        self.neglect = self._neglected(request, attention)
        if self.neglect and reply.bins and reply.bound is not None and not attention.values_asked:
            raise PluginError(self.neglect)
        values = dict(self._valued(bin, request) for bin in reply.bins)
        values = {bin: value for bin, value in values.items() if bin.items}
        bound = math.inf if reply.bound is None or self.neglect else float(reply.bound)
        bound = max(bound, *self._singled_out(request), -math.inf)
        best = max(values.values(), default=-math.inf)
        if math.isnan(bound) or (best > bound and best - self._slack(request, best) > bound):
            raise PluginError(
                f"oracle {self.name!r} gave the bound {bound} with a bin worth {best}"
            )
        # The empty bin is a column too, which oracles need not know.
        empty = -math.inf if request.required.any() else 0.0
        return Candidates(values, bound=max(bound, best, empty), stopped_by=reply.stopped_by)

    def ask_without_empty_bin(self, request: Pricing) -> Candidates:
        """Price against a negative threshold, under which an oracle cannot see past the empty bin.

        One copy of each group in turn gets a bonus that lifts the threshold to zero.
        """
        found, bonus = Candidates(bound=request.threshold), -request.threshold
        for group in request.node.groups(request.bin_type).numbers.tolist():
            reply = self.ask(_with_bonus(request, group, bonus))
            values = {bin: request._value_if_fitting(bin) for bin in reply.values}
            found.values |= {bin: v for bin, v in values.items() if v > request.threshold}
            found.bound, found.stopped_by = max(found.bound, reply.bound - bonus), reply.stopped_by
        return found

    def _neglected(self, request: Pricing, attention: Attention) -> str | None:
        groups = request.node.groups(request.bin_type)
        compares_values = attention.values_asked >= min(2, len(groups.numbers) - 1)
        self._reads_limits |= attention.limits
        self._reads_rows |= attention.rows or (compares_values and attention.values_asked > 0)
        if not self._reads_limits and groups.limits.max(initial=0) > 1:
            return (
                f"oracle {self.name!r} ignores counts: the model needs an item more than once, so "
                "the oracle must read request.limits, and may list a group that often"
            )
        if not self._reads_rows and request.row_prices and len(groups.numbers):
            return (
                f"oracle {self.name!r} ignores rows: the master has {request._rows[0][0]}, so the "
                "oracle must read request.row_prices, or compare bins by request.value"
            )
        return None

    def _valued(self, bin: Bin, request: Pricing) -> tuple[Bin, float]:
        if fault := _fault(bin, request):
            raise PluginError(f"oracle {self.name!r} returned a bad column: {fault}")
        if math.isnan(value := request._value_if_fitting(bin)):
            raise PluginError(f"{type(request.problem).__name__}: the cost of {bin} is NaN")
        return bin, value

    @staticmethod
    def _slack(request: Pricing, best: float) -> float:
        prices = [np.abs(request.item_prices).max(initial=0), *(p for _, p in request._rows)]
        return float(1e-6 * (abs(best) + abs(request.threshold) + max(map(abs, prices))))

    @staticmethod
    def _singled_out(request: Pricing) -> list[float]:
        """The values of the bins that branching rewards, whose rows an oracle may not know."""
        rows = (row for row, price in request._rows if isinstance(row, OneBinRow) and price < 0)
        bins = (row.bin for row in rows if row.bin.type == request.bin_type)
        return [request._value_if_fitting(bin) for bin in bins if request.node.obeys(bin)]


def _with_bonus(request: Pricing, group: int, bonus: float) -> Pricing:
    node = request.node
    if node.bundles.is_unique(group):
        prices = request.item_prices.copy()
        prices[group] += bonus
        return replace(request, item_prices=prices, threshold=0.0)
    node, tag_prices = node.child([Assign(group, request.bin_type)]), dict(request._tag_prices)
    tags = {number: tag for tag, number in node.bundles.tagged.items()}
    tag_prices[tags[max(tags)]] = (tag_prices.get(tags[group], 0) if group in tags else 0) - bonus
    return replace(request, node=node, threshold=0.0, _tag_prices=tag_prices)


def _fault(bin: object, request: Pricing) -> str | None:
    if not isinstance(bin, Bin):
        return f"{bin!r:.60} is not a bnp.Bin"
    if bin.type != request.bin_type:
        return f"{bin} is not of the type asked for, {request.bin_type}"
    try:
        request.problem.check_bin(bin)
    except InputError as error:
        return f"it is infeasible: {error}"
    if bin.count != 1:
        return f"{bin} has a count, which only a solution's bins have"
    if not request.node.obeys(bin):
        return f"the items {list(bin.items)} ignore a conflict, a limit or a branching decision"
    return None
