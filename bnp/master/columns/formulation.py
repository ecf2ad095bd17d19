"""The rows and variables of the master, stated once for SCIP's tree and for private LPs.

    min  Σ cost·λ + Σ skip cost·s + θ
         Σ share·λ + s ≥ demand   (= unless the problem is monotone)    a row per item or pool
         Σ λ − n = 0                                                    a row per bin type
         Σ n − total = 0
         θ (if elastic) + switch (if conditional) − Σ usage·λ ≥ −limit  a row per side row

A node differs from the root only in the bounds of variables. Costs are on the record's scale.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.master.record import Scale
from bnp.model.abilities import constant_cost
from bnp.model.bins import Bin, Row
from bnp.model.node import Node
from bnp.model.packing import PackingProblem, may_cover_twice, skip_prices
from bnp.model.pools import Pools
from bnp.support.arrays import Floats

Entries: TypeAlias = list[tuple[int, float]]


class Variable(NamedTuple):
    cost: float
    entries: Entries


class Formulation:
    def __init__(self, problem: PackingProblem, scale: Scale, pools: Pools | None = None) -> None:
        self.problem = problem
        # Where a constant refunds costs, even the best packing's bins carry them.
        self._scale = scale._replace(ceiling=scale.ceiling + abs(constant_cost(problem)))
        self.unit = scale.unit
        self._is_cover = may_cover_twice(problem)
        self.classes, self._weights = pools or Pools(np.arange(len(problem)), np.ones(len(problem)))
        self.class_count = int(self.classes.max(initial=-1)) + 1
        self.total_row = self.class_count + len(problem.types)
        self.side_rows: list[Row] = []
        self._class_list: list[int] = self.classes.tolist()
        self._weight_list: list[float] = self._weights.tolist()
        self._skip_costs = skip_prices(problem)
        self._skippable = np.flatnonzero(np.isfinite(self._skip_costs))

    def sides(self, node: Node) -> list[tuple[float, float]]:
        """The lower and upper side of every row."""
        demands = np.bincount(
            self.classes, node.unpacked * self._weights, self.class_count
        ).tolist()
        sides = [(demand, math.inf if self._is_cover else demand) for demand in demands]
        sides += [(0.0, 0.0)] * (len(self.problem.types) + 1)
        return sides + [(-node.slack(row) / self.scale(row), math.inf) for row in self.side_rows]

    def scale(self, row: Row) -> float:
        """An elastic row is measured in costs."""
        return self.unit if row.elastic else 1.0

    def coefficient(self, row: Row, bin: Bin) -> float:
        return -self._scale.of(row.usage(bin)) if row.elastic else -row.usage(bin)

    def helpers(self) -> list[Variable]:
        """The variables that are not bins: θ, the total, the counts and the skips."""
        first = self.total_row + 1
        elastic = [(first + at, 1.0) for at, row in enumerate(self.side_rows) if row.elastic]
        variables = [Variable(1.0, elastic), Variable(0.0, [(self.total_row, -1.0)])]
        for row in range(self.class_count, self.total_row):
            variables.append(Variable(0.0, [(row, -1.0), (self.total_row, 1.0)]))
        for item in self._skippable.tolist():
            entries = [(self._class_list[item], self._weight_list[item])]
            variables.append(Variable(self._scale.of(self._skip_costs[item]), entries))
        return variables

    def helper_bounds(self, node: Node) -> list[tuple[float, float]]:
        may_skip = (np.isfinite(node.skip_costs) & node.unpacked)[self._skippable]
        return [
            (0.0, math.inf),
            (node.least_bins, node.most_bins),
            *zip(node.least.tolist(), node.most.tolist()),
            *((0.0, float(allowed)) for allowed in may_skip),
        ]

    def variable(self, bin: Bin) -> Variable:
        covered: dict[int, float] = defaultdict(float)
        for item, share in bin.pieces():
            covered[self._class_list[item]] += share * self._weight_list[item]
        entries = [*sorted(covered.items()), (self.class_count + bin.type, 1.0)]
        for index, row in enumerate(self.side_rows, self.total_row + 1):
            entries.append((index, self.coefficient(row, bin)))
        return Variable(self._scale.of(self.problem.cost(bin)), [e for e in entries if e[1]])

    def prices(self, node: Node, duals: Sequence[float], cost_weight: float = 1.0) -> Prices:
        """LP duals in the problem's own terms, moved into the range where bounds are valid."""
        values: Floats = np.array(duals) * self.unit
        items = values[self.classes] * self._weights * node.unpacked
        if self._is_cover:
            items = np.maximum(items, 0)
        rows = np.maximum(values[self.total_row + 1 :], 0)
        rows *= [node.enforces(row) / self.scale(row) for row in self.side_rows]
        elastic = np.array([row.elastic for row in self.side_rows], bool)
        if (total := rows[elastic].sum()) > cost_weight:
            rows[elastic] *= cost_weight / total
        fixed = cost_weight * np.array([kind.fixed_cost for kind in self.problem.types])
        thresholds = fixed - values[self.class_count : self.total_row]
        return Prices(items, thresholds, dict(zip(self.side_rows, rows.tolist())), cost_weight)
