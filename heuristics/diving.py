"""Diving with limited backtracking.

Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and price: the assets
of diving methods".
"""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from bnp.master.pricing.relaxation import Relaxation
from bnp.master.tree.search import RunningSearch
from bnp.model.abilities import splits_items
from bnp.model.bins import Bin
from bnp.model.search import Search
from bnp.support.validation import Positive

STEPS_TO_THE_BOTTOM = 12
"""Fixing a twelfth of the LP's bins at once keeps a dive on hundreds of bins short."""


class Branch(NamedTuple):
    fixed: list[Bin]
    excluded: list[Bin]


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
        branches = [Branch([], [])]
        patience = math.inf
        began = search.budget.work
        while branches and not search.done and search.budget.work < patience:
            self._dive(search, relaxation, branches.pop(), branches)
            # Backtracking may take twice the work of the first dive.
            patience = min(patience, began + 3 * (search.budget.work - began) + 2e8)

    def _dive(
        self, search: Search, relaxation: Relaxation, branch: Branch, branches: list[Branch]
    ) -> None:
        fixed, excluded = branch
        while not search.done:
            relaxation.fix(fixed, excluded)
            if not relaxation.solve(search.budget) or not search.could_improve(relaxation.value):
                return
            chosen = self._choose(search, relaxation)
            if not chosen:
                search.consider(fixed)
                return
            if len(excluded) < self._discrepancies:
                branches.append(Branch(fixed, [*excluded, chosen[-1]]))
            fixed = fixed + chosen

    def _choose(self, search: Search, relaxation: Relaxation) -> list[Bin]:
        """Copies of the bins that the LP takes whole, or else of its heaviest ones."""
        solution = relaxation.solution
        noise = 0.1 * search.rng.random(len(solution))
        ranked = sorted(zip(solution, noise), key=lambda entry: -entry[0][1] - entry[1])
        wanted = 1 + int(sum(weight for _, weight in solution) / STEPS_TO_THE_BOTTOM)
        chosen: list[Bin] = []
        for (bin, weight), _ in ranked:
            if len(chosen) >= wanted or (chosen and weight < 0.6):
                break
            for _ in range(max(1, int(weight + 1e-6))):
                if (copy := relaxation.copy_of(bin, chosen)) is not None:
                    chosen.append(copy)
        return chosen
