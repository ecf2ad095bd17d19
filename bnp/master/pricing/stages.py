"""Calls to oracles, with every reply checked before the master relies on it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from bnp.model.bins import Bin
from bnp.model.oracle import Priced, Pricing
from bnp.model.plugin import Plugin
from bnp.model.result import Status
from bnp.support.errors import InputError, PluginError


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


def ask(oracle: Plugin, request: Pricing) -> Candidates:
    """An oracle's bins with their values, and its bound (infinite if it has none)."""
    reply = oracle.run(request)
    if not isinstance(reply, Priced):
        raise PluginError(f"oracle {oracle.name!r} returned {reply!r:.60}, not a bnp.Priced")
    values = {}
    for bin in reply.bins:
        if fault := _fault(bin, request):
            raise PluginError(f"oracle {oracle.name!r} returned a bad column: {fault}")
        if not bin.items:
            continue
        values[bin] = request._value_if_fitting(bin)
        if math.isnan(values[bin]):
            raise PluginError(f"{type(request.problem).__name__}: the cost of {bin} is NaN")
    bound = math.inf if reply.bound is None else float(reply.bound)
    best = max(values.values(), default=-math.inf)
    slack = 1e-6 * (abs(best) + abs(request.threshold) + np.abs(request.item_prices).max(initial=0))
    if math.isnan(bound) or best - slack > bound:
        raise PluginError(f"oracle {oracle.name!r} gave the bound {bound} with a bin worth {best}")
    # The empty bin is a column too, which oracles need not know.
    empty = -math.inf if request.required.any() else 0.0
    return Candidates(values, bound=max(bound, best, empty), stopped_by=reply.stopped_by)


def ask_without_empty_bin(oracle: Plugin, request: Pricing) -> Candidates:
    """Price against a negative threshold, under which an oracle cannot see past the empty bin.

    Each group in turn gets a bonus that lifts the threshold to zero for the bins that hold it.
    """
    found, bonus = Candidates(bound=request.threshold), -request.threshold
    for group in request.groups:
        prices = request.item_prices.copy()
        prices[group[0]] += bonus
        reply = ask(oracle, replace(request, item_prices=prices, threshold=0.0))
        values = {bin: request._value_if_fitting(bin) for bin in reply.values if bin.items}
        found.values |= {bin: v for bin, v in values.items() if v > request.threshold}
        found.bound, found.stopped_by = max(found.bound, reply.bound - bonus), reply.stopped_by
    return found


def _fault(bin: object, request: Pricing) -> str | None:
    if not isinstance(bin, Bin):
        return f"{bin!r:.60} is not a bnp.Bin"
    if bin.type != request.bin_type:
        return f"{bin} is not of the type asked for, {request.bin_type}"
    try:
        request.problem.check_bin(bin)
    except InputError as error:
        return f"it is infeasible: {error}"
    node = request.node
    if not node.obeys(bin) or (node.packed and not node.unpacked[list(bin.items)].all()):
        return f"the items {list(bin.items)} ignore a conflict or a branching decision"
    return None
