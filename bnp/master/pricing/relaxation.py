"""The master's LP outside the tree, for warming up the root and for dives.

Unlike SCIP's own LP it can drop columns, and interchangeable items share a row.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from bnp.master.columns.formulation import Entries, Formulation
from bnp.master.pricing.generation import ColumnGeneration, Oracles
from bnp.model.abilities import item_classes, side_rows
from bnp.model.bins import Bin, Packing, WeightedBins
from bnp.model.node import Node
from bnp.model.packing import empty_bins_are_harmless
from bnp.model.pools import Pools
from bnp.support.budget import Budget

UNCOVERED_COST = 1e3
"""Leaving an item uncovered at this price, in cost units, keeps the LP feasible."""
PIVOTS_BETWEEN_CHECKS = 500
COLUMNS_PER_ROW = 3


def lp_work(pivots: float, rows: int, bins: Sequence[Bin]) -> float:
    """The work of the simplex method, fitted to SoPlex. Long columns fill the basis's factors."""
    fill = min(1.0, sum(map(len, bins[-10:])) / 150) ** 2
    return (pivots + 5) * (0.4 * rows**2 + 60 * rows + 25 * len(bins)) + fill * rows**3


class Relaxation:
    """The LP of a node, in which bins can be fixed and freed again."""

    def __init__(
        self, oracles: Oracles, node: Node, seeds: Iterable[Bin], pools: Pools | None = None
    ) -> None:
        """With `pools` of unequal items the LP gives a bound, but its bins cannot be fixed."""
        problem = node.problem
        if pools is None and not node.decisions:
            pools = Pools(item_classes(problem), np.ones(len(problem)))
        self._oracles = oracles
        self._root = self.node = node
        self.bound = -math.inf
        """Proven for the packings that extend the fixed bins."""
        self.value = math.inf
        self._formulation = Formulation(problem, oracles.record.scale, pools)
        self._formulation.side_rows = list(side_rows(problem))
        self._bins: list[Bin] = []
        self._keys: dict[tuple[tuple[int, float], ...], int] = {}
        self._usable: list[bool] = []
        self._excluded: set[int] = set()
        self._weights: list[float] = []
        self._build(seeds)

    def _build(self, seeds: Iterable[Bin]) -> None:
        formulation = self._formulation
        self._lp: Any = LP()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, PIVOTS_BETWEEN_CHECKS)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-8)
        self._rows = len(formulation.sides(self.node))
        for _ in range(self._rows):
            self._lp.addRow([])
        for cost, entries in formulation.helpers():
            self._lp.addCol(entries, cost)
        self._first_uncovered = self._lp.ncols()
        for row in range(formulation.class_count):
            self._lp.addCol([(row, 1.0)], UNCOVERED_COST)
        self._first_bin = self._lp.ncols()
        self._restrict()
        if empty_bins_are_harmless(self.node.problem):
            self._add(Bin((), kind) for kind in self.node.open_types)
        for bin in seeds:
            if len(self._bins) >= COLUMNS_PER_ROW * self._rows:
                break
            if self.node.admits(bin):
                self._add([bin])

    def _restrict(self) -> None:
        infinity = self._lp.infinity()
        for row, (low, high) in enumerate(self._formulation.sides(self.node)):
            self._lp.chgSide(row, low, min(high, infinity))
        for column, (low, high) in enumerate(self._formulation.helper_bounds(self.node)):
            self._lp.chgBound(column, low, min(high, infinity))
        self._free: dict[int, list[int]] = defaultdict(list)
        unpacked = np.flatnonzero(self.node.unpacked)
        for item, kind in zip(unpacked.tolist(), self._formulation.classes[unpacked].tolist()):
            self._free[kind].append(item)
        self._is_primal_feasible = False

    def _key(self, bin: Bin) -> tuple[tuple[int, float], ...]:
        return tuple(self._formulation.variable(bin).entries)

    def _add(self, bins: Iterable[Bin]) -> None:
        for bin in bins:
            cost, entries = self._formulation.variable(bin)
            if tuple(entries) not in self._keys:
                self._keys[tuple(entries)] = len(self._bins)
                self._bins.append(bin)
                self._usable.append(True)
                self._lp.addCol(entries, cost)

    def _is_available(self, entries: Entries | tuple[tuple[int, float], ...]) -> bool:
        classes = self._formulation.class_count
        return all(row >= classes or count <= len(self._free[row]) for row, count in entries)

    def fix(self, bins: Packing, excluded: Iterable[Bin] = ()) -> None:
        """Make these the fixed bins, and keep the `excluded` ones out of the LP."""
        self.node = Node(self._root.problem, self._root.decisions, self._root.cutoff, bins)
        self.bound = math.inf if self.node.is_contradictory else -math.inf
        if self.node.is_contradictory:
            return
        self._restrict()
        excluded = list(excluded)
        self._add(excluded)
        self._excluded = {self._keys[self._key(bin)] for bin in excluded}
        for key, index in self._keys.items():
            usable = index not in self._excluded and self._is_available(key)
            if usable != self._usable[index]:
                self._usable[index] = usable
                self._lp.chgBound(self._first_bin + index, 0.0, self._lp.infinity() * usable)

    def copy_of(self, bin: Bin, taken: Packing = ()) -> Bin | None:
        """An equal bin of items that are neither fixed nor `taken`, if enough are left."""
        used = {item for other in taken for item in other.items}
        items = []
        for kind in self._formulation.classes[list(bin.items)].tolist():
            item = next((item for item in self._free[kind] if item not in used), None)
            if item is None:
                return None
            used.add(item)
            items.append(item)
        return Bin(tuple(items), bin.type)

    def solve(self, budget: Budget, each_round: Callable[[], None] | None = None) -> bool:
        """Generate columns. Says whether the LP ended with a solution that covers every item."""
        if self.bound == math.inf:
            return False
        generation = ColumnGeneration(self._oracles, self.node, self.bound)
        while self._optimize(budget):
            cost = self._lp.getObjVal() * self._formulation.unit
            duals = self._formulation.prices(self.node, self._lp.getDual())
            columns = generation.price(duals, cost, lambda bin: self._key(bin) in self._keys)
            self.bound = generation.bound
            if not columns:
                weights = self._lp.getPrimal()
                self._weights = weights[self._first_bin :]
                self.value = generation.objective(cost)
                return bool(sum(weights[self._first_uncovered : self._first_bin]) < 1e-6)
            self._drop_idle_columns()
            self._add(columns)
            if each_round is not None:
                each_round()
        return False

    def _optimize(self, budget: Budget) -> bool:
        record = self._oracles.record
        with record.timing("lp_seconds"):
            while not (budget.expired or record.done):
                try:
                    self._lp.solve(dual=not self._is_primal_feasible)
                except Exception:  # SoPlex gave up, and PySCIPOpt has no narrower type for that.
                    return False
                pivots = self._lp.getNIterations()
                budget.charge(lp_work(pivots, self._rows, self._bins))
                if self._lp.isOptimal():
                    self._is_primal_feasible = True
                    return True
                if pivots < PIVOTS_BETWEEN_CHECKS:
                    return False
        return False

    def _drop_idle_columns(self) -> None:
        """Rebuild a crowded LP from its basis and its most promising columns."""
        is_crowded = len(self._bins) > 2 * COLUMNS_PER_ROW * self._rows + 200
        if not is_crowded or self.node.packed or self._excluded:
            return
        column_states, row_states = self._lp.getBase()
        states = np.array(column_states[self._first_bin :])
        reduced = np.array(self._lp.getRedcost()[self._first_bin :])
        kept = np.sort(np.lexsort((reduced, states == 0))[: COLUMNS_PER_ROW * self._rows]).tolist()
        bins = [self._bins[index] for index in kept]
        self._lp.delCols(self._first_bin, self._lp.ncols() - 1)
        for kept_in_step in (self._bins, self._keys, self._usable):
            kept_in_step.clear()
        self._add(bins)
        self._lp.setBase(column_states[: self._first_bin] + states[kept].tolist(), row_states)

    @property
    def columns(self) -> list[Bin]:
        return self._bins

    @property
    def solution(self) -> WeightedBins:
        """The last LP solution. Where items share a row, a bin stands for all its equals."""
        return [(bin, w) for bin, w in zip(self._bins, self._weights) if w > 1e-6 and bin.items]
