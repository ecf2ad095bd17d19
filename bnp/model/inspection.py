"""Checks on a user's own problem, whose mistakes would otherwise end in a false proof."""

import itertools
import math
import numbers
import random
from collections.abc import Sequence, Sized

import numpy as np

from bnp.model.abilities import splits_items
from bnp.model.bins import Bin, BinType
from bnp.model.groups import Conflicts
from bnp.model.packing import PackingProblem, demands_of
from bnp.support import validation as valid
from bnp.support.errors import InputError, PluginError, located

BINS_PROBED = 200
BINS_CHECKED_WHOLE = 2000
"""Later bins are tried without one of their items, not without each."""


def require_valid_types(types: Sequence[BinType]) -> None:
    if not isinstance(types, Sized) or {isinstance(kind, BinType) for kind in types} != {True}:
        raise InputError("types: should be a list of one or more bnp.BinType")
    for index, kind in enumerate(types):
        if index and kind is types[index - 1]:
            continue
        valid.number(f"types, type {index}, fixed_cost", kind.fixed_cost, valid.Real)
        valid.checked(f"types, type {index}, least", kind.least, valid.Whole)
        if kind.most is not None and kind.most != math.inf:
            valid.checked(f"types, type {index}, most", kind.most, valid.Whole)


def require_valid_members(problem: PackingProblem) -> None:
    with located(type(problem).__name__):
        require_valid_types(problem.types)
        if problem.skip_costs is not None:
            costs: object = (
                np.ma.masked_equal(problem.skip_costs, math.inf)
                if isinstance(problem.skip_costs, np.ndarray)
                else [None if cost == math.inf else cost for cost in problem.skip_costs]
            )
            valid.optional_numbers("skip_costs", costs, valid.Real, len(problem))
        if not isinstance(unit := problem.cost_unit, numbers.Real) or not 0 < unit < math.inf:
            raise InputError(f"cost_unit: should be a positive number (got {unit!r:.60})")


class MonotoneWatch:
    """Holds the bins that a solve meets against the problem's claim to be monotone."""

    def __init__(self, problem: PackingProblem) -> None:
        self._problem = problem
        is_built_in = type(problem).__module__.startswith("bnp.problems.")
        self._is_needed = problem.monotone and not is_built_in
        self._seen = 0

    def probe(self) -> None:
        """Try some bins of our own: an oracle that trusts the claim may never meet a witness."""
        if not self._is_needed:
            return
        rng, items = random.Random(0), np.flatnonzero(demands_of(self._problem)).tolist()
        if len(items) < 2:
            return
        counts = itertools.cycle(range(2, min(len(items), 6) + 1))
        conflicts = Conflicts(len(self._problem), self._problem.conflicts)
        for count in itertools.islice(counts, min(BINS_PROBED, 4 * len(items) ** 2)):
            bin = Bin(tuple(rng.sample(items, count)), rng.randrange(len(self._problem.types)))
            if not conflicts.lie_within(bin.items) and self._problem.fits(bin):
                self.see(bin)

    def see(self, bin: Bin) -> None:
        """The bin must fit."""
        if not self._is_needed or splits_items(self._problem) or bin.data is not None:
            return
        problem, items, bin = self._problem, bin.items, bin.times(1)
        self._seen += 1
        cost = problem.cost(bin)
        is_whole = self._seen <= BINS_CHECKED_WHOLE
        for at in range(len(items)) if is_whole or not items else [self._seen % len(items)]:
            smaller = bin._but(items=items[:at] + items[at + 1 :], details={})
            if smaller.items and not problem.fits(smaller):
                self._refuse(bin, items[at], "does not fit")
            if (other := problem.cost(smaller)) > cost + 1e-9 * (abs(cost) + abs(other)) + 1e-12:
                self._refuse(bin, items[at], f"costs {other:g}, up from {cost:g}")

    def _refuse(self, bin: Bin, item: int, fault: str) -> None:
        raise PluginError(
            f"{type(self._problem).__name__} says monotone = True, but without "
            f"{self._problem.label(item)} the bin {list(bin.items)} of type {bin.type} {fault}"
        )
