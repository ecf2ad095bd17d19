"""Diving with limited backtracking.

Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and price: the assets
of diving methods".
"""

import math
from collections import Counter
from typing import Annotated, NamedTuple

from pydantic import Field

from bnp.master.columns.restricted import Basis
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.tree.search import RunningSearch
from bnp.model.abilities import assemble, splits_items
from bnp.model.bins import is_whole
from bnp.model.decisions import Pack
from bnp.model.node import Node
from bnp.model.plugin import takes_counts
from bnp.model.search import Search
from bnp.support.validation import Positive

STEPS_TO_THE_BOTTOM = 12
"""Fixing a twelfth of the LP's bins at once keeps a dive on hundreds of bins short."""


class Branch(NamedTuple):
    node: Node
    basis: Basis | None
    barred: list[int]


@takes_counts
class Diving:
    """Fix the LP's heaviest bins and price again. After a dead end, retry without a choice."""

    def __init__(
        self, discrepancies: Annotated[int, Field(ge=0)] = 2, effort: Positive = 0.5
    ) -> None:
        self._discrepancies = discrepancies
        self.effort = effort

    def __call__(self, search: RunningSearch) -> None:
        if not search.lp or splits_items(search.problem):
            return
        relaxation = search.relaxation()
        branches = [Branch(search.node, None, [])]
        patience = math.inf
        began = search.budget.work
        while branches and not search.done and search.budget.work < patience:
            self._dive(search, relaxation, branches.pop(), branches)
            # Backtracking may take twice the work of the first dive.
            patience = min(patience, began + 3 * (search.budget.work - began) + 2e8)

    def _dive(
        self, search: RunningSearch, relaxation: Relaxation, branch: Branch, branches: list[Branch]
    ) -> None:
        node, basis, barred = branch
        relaxation.move_to(node, basis, barred=barred)
        while relaxation.solve(search.budget) and (solution := relaxation.solution) is not None:
            if not search.could_improve(solution.value):
                return
            chosen = {} if is_whole(relaxation.weighted_bins) else _choose(search, relaxation)
            if not chosen:
                packed = [(bin.times(1), bin.count) for bin in node.packed]
                search.consider(assemble(search.problem, [*packed, *relaxation.weighted_bins]))
                return
            if len(barred) < self._discrepancies:
                branches.append(Branch(node, relaxation.basis(), [*barred, [*chosen][-1]]))
            node = node.child([*chosen.values()], search.record.cutoff)
            relaxation.move_to(node, None, barred=barred)


def _choose(search: Search, relaxation: Relaxation) -> dict[int, Pack]:
    """By column: all but one copy of the bins that the LP takes often, or else its heaviest."""
    assert relaxation.solution is not None
    numbers, weights = relaxation.solution.columns, relaxation.solution.weights
    groups, left = relaxation.groups, relaxation.node.bundles.copies.copy()
    is_bulk = weights.max() >= 3
    wanted = math.inf if is_bulk else 1 + int(weights.sum() / STEPS_TO_THE_BOTTOM)
    chosen: dict[int, Pack] = {}
    for at in (-weights - 0.1 * search.rng.random(len(weights))).argsort().tolist():
        if len(chosen) >= wanted or (chosen and weights[at] < 0.6):
            break
        copies = Counter(groups[at])
        count = int(weights[at] + 1e-6) - 1 if is_bulk else max(1, int(weights[at] + 1e-6))
        count = min(count, min((left.item(g) // n for g, n in copies.items()), default=0))
        if count > 0:
            bin = relaxation.store.bins[numbers[at]]
            chosen[numbers.item(at)] = Pack(bin.times(count), groups[at])
            left[list(copies)] -= [count * n for n in copies.values()]
    return chosen
