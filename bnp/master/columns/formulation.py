"""The rows and variables of the master, stated once for its LPs and for the MIP over known columns.

    min  Σ cost·λ + Σ skip cost·s + θ
         Σ copies·λ + s = demand        a row per item or pool; ≥ where bins can be trimmed
         least ≤ Σ λ ≤ most             a row per bin type, and one for all
         least ≤ Σ usage·λ ≤ most       a row per side row; an excess row has θ added to its side

Costs are on the record's scale.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bnp.master.columns.prices import AnyRow, Prices
from bnp.master.columns.store import ColumnStore
from bnp.master.record import Scale
from bnp.model.abilities import constant_cost
from bnp.model.bundles import Tag
from bnp.model.node import Node
from bnp.model.packing import demands_of, skip_prices
from bnp.model.pools import Pools
from bnp.model.rows import ExcessRow, SubsetRow, sides
from bnp.support.arrays import Floats, Ints

Entries: TypeAlias = list[tuple[int, float]]
EXCESS = 0
"""The first helper variable is θ. The others leave an item out."""


def _size(row: AnyRow) -> float:
    if isinstance(row, (Tag, SubsetRow)):
        return 1.0
    size = max(abs(side) for side in sides(row) if math.isfinite(side))
    return 1.0 if size == 0 or 1e-2 <= size <= 1e3 else size


class Formulation:
    def __init__(self, store: ColumnStore, scale: Scale, pools: Pools | None = None) -> None:
        self.store = store
        problem = store.problem
        # Where a constant refunds costs, even the best packing's bins carry them.
        self._scale = scale._replace(ceiling=scale.ceiling + abs(constant_cost(problem)))
        self.unit = scale.unit
        is_needed = demands_of(problem) > 0
        of_item, weights = pools or Pools(np.arange(len(problem)), np.ones(len(problem)))
        used, self._row_of_item = np.unique(of_item[is_needed]), np.zeros(len(problem), np.int64)
        self._row_of_item[is_needed] = used.searchsorted(of_item[is_needed])
        self._weights: Floats = weights * is_needed
        self.item_rows = len(used)
        self._types = len(problem.types)
        self.first_side_row = self.item_rows + self._types + (self._types > 1)
        self._fixed_costs = np.array([kind.fixed_cost for kind in problem.types], np.float64)
        self.skippable: Ints = np.flatnonzero(np.isfinite(skip_prices(problem)) & is_needed)
        self.skip_costs: Floats = skip_prices(problem)[self.skippable]
        self._entries: dict[int, Entries] = {}
        self._shared_entries: dict[tuple[int, float], tuple[int, float]] = {}

    def sides(self, node: Node, rows: Sequence[AnyRow], is_cover: bool) -> Floats:
        """The lower and upper side of every row."""
        demands = np.bincount(self._row_of_item, node.demands * self._weights, self.item_rows)
        demands = demands[: self.item_rows]
        least, most = [*node.least, node.least_bins], [*node.most, node.most_bins]
        if self._types == 1:
            least, most = [max(least)], [min(most)]
        least = [count or -math.inf for count in least]  # So that its dual cannot be positive.
        own = np.array([node.sides(row) for row in rows], np.float64).reshape(-1, 2)
        highs = np.full(len(demands), math.inf) if is_cover else demands
        common = np.column_stack((np.append(demands, least), np.append(highs, most)))
        return np.concatenate((common, own / self.row_units(rows)[:, None]))

    def row_units(self, rows: Sequence[AnyRow]) -> Floats:
        """An excess row is measured in costs, and another by the size of its sides."""
        return np.array([self.unit if isinstance(row, ExcessRow) else _size(row) for row in rows])

    def coefficients(self, rows: Sequence[AnyRow], columns: Ints) -> Floats:
        """A line per side row."""
        usage = self.store.usage(rows, columns)
        is_cost = np.array([isinstance(row, ExcessRow) for row in rows], bool)
        usage[is_cost] = np.minimum(usage[is_cost], self._scale.ceiling)
        return usage / self.row_units(rows)[:, None]

    def helper_costs(self) -> list[float]:
        return [1.0, *self._scale.of(self.skip_costs).tolist()]

    def helper_entries(self) -> list[Entries]:
        """Without θ's, which come with the excess rows."""
        rows, weights = self._row_of_item[self.skippable], self._weights[self.skippable]
        return [[], *([entry] for entry in zip(rows.tolist(), weights.tolist()))]

    def helper_limits(self, node: Node) -> list[float]:
        return [math.inf, *node.skippable[self.skippable].tolist()]

    def true_costs(self, columns: Ints) -> Floats:
        costs: Floats = self._fixed_costs[self.store.matrix.types[columns]]
        return costs + self.store.extra_costs(columns)

    def costs(self, columns: Ints) -> list[float]:
        costs: list[float] = self._scale.of(self.true_costs(columns)).tolist()
        return costs

    def entries(self, column: int) -> Entries:
        """In the rows of items and counts."""
        if column not in self._entries:
            bin = self.store.bins[column]
            covered: dict[int, float] = defaultdict(float)
            for item, share in bin.pieces():
                covered[self._row_of_item.item(item)] += share * self._weights.item(item)
            covered[self.item_rows + bin.type] = covered[self.first_side_row - 1] = 1.0
            shared = self._shared_entries.setdefault
            self._entries[column] = [shared(entry, entry) for entry in covered.items() if entry[1]]
        return self._entries[column]

    def item_duals(self, prices: Floats) -> Floats:
        """The duals of the item rows that come nearest to these prices."""
        totals = (
            np.bincount(self._row_of_item, v) for v in (prices * (self._weights > 0), self._weights)
        )
        duals: Floats = np.divide(*totals)[: self.item_rows] / self.unit
        return duals

    def prices(
        self, duals: Floats, row_sides: Floats, rows: Sequence[AnyRow], cost_weight: float
    ) -> Prices:
        """LP duals in the problem's own terms, moved into the range where bounds are valid."""
        lowest = np.where(np.isinf(row_sides[:, 1]), 0.0, -math.inf)
        highest = np.where(np.isinf(row_sides[:, 0]), 0.0, math.inf)
        values = duals.clip(lowest, highest) * self.unit
        items = values[self._row_of_item] * self._weights
        own = 0.0 - values[self.first_side_row :] / self.row_units(rows)
        is_cost = np.array([isinstance(row, ExcessRow) for row in rows], bool)
        if (total := own[is_cost].sum()) > cost_weight:
            own[is_cost] *= cost_weight / total
        counts = values[self.item_rows : self.first_side_row]
        counts = counts if self._types == 1 else counts[:-1] + counts[-1]
        thresholds = cost_weight * self._fixed_costs - counts
        return Prices(items, thresholds, dict(zip(rows, own.tolist())), cost_weight)
