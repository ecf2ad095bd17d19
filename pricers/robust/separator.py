"""The rows that robust extensible bin packing adds to the master."""

from collections.abc import Sequence

import numpy as np

from bnp.model.bins import Packing, Row
from bnp.model.plugin import Plugin
from bnp.model.search import Search
from bnp.problems.robust.row_and_column import worst_growth
from bnp.problems.robust.scenarios import RandomAttack, Scenario

MOST_ATTACKS_TRIED = 40


class Scenarios:
    """A packing's worst scenario, by the convex knapsack oracles; and the best random attack."""

    def __init__(self, oracles: Sequence[Plugin]) -> None:
        self._oracles = oracles
        self._known: dict[bytes, Scenario] = {}

    def __call__(self, search: Search, packing: Packing | None) -> list[Row]:
        problem, bins = search.problem, search.node.most_bins
        rows: list[Row] = []
        if bins == search.node.least_bins:
            targets = np.unique(np.geomspace(1, bins, MOST_ATTACKS_TRIED).round())
            attacks = (RandomAttack(problem, int(count), bins) for count in targets)
            rows.append(
                max(attacks, key=lambda row: sum(row.usage(bin) * w for bin, w in search.lp))
            )
        if packing is not None:
            growth = worst_growth(problem, packing, self._oracles, search.budget)
            rows.append(
                self._known.setdefault(growth.tobytes(), Scenario(problem, problem.sizes + growth))
            )
        return rows
