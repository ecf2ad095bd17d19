"""A decomposition's heuristics and branching rules, as the tree asks them."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from bnp.blocks.decisions import Bound, Children
from bnp.blocks.search import BlockSearch
from bnp.master.search.context import Heuristic, Plugins
from bnp.model.plugin import Plugin
from bnp.support import notes

MOST_FALLBACKS = 3000
CANNOT_SPLIT = (
    "a node stayed open that no branching rule could split. That happens where an oracle gives no "
    "bound, where copies of a block that is not convex have continuous variables in linking "
    "constraints, and where the model's numbers differ too much in size"
)


class BlockPlugins(Plugins):
    def __init__(
        self, search: BlockSearch, heuristics: Sequence[Plugin] = (), rules: Sequence[Plugin] = ()
    ) -> None:
        self._search, self._rules, self._fallbacks = search, rules, 0
        self.heuristics = [
            Heuristic(p.name, functools.partial(p.run, search), p.trait("effort", None))
            for p in heuristics
        ]

    def branch(self) -> Children | None:
        search = self._search
        for rule in self._rules if search.has_lp else ():
            children: Children | None = rule.run(search)
            if children:
                return children
        self._fallbacks += 1
        is_futile = not (self._rules and search.context.oracles.has_given_bounds)
        if not is_futile and self._fallbacks <= MOST_FALLBACKS and (split := self._any_split()):
            return split
        if self._rules and not search.budget.expired:
            notes.tell_if_unproven("rules", CANNOT_SPLIT)
        return None

    def _any_split(self) -> Children | None:
        """Go on where the LP has failed, or is whole only by its tolerances.

        A smaller range for some integer variable gives an LP that is easier on the numbers.
        """
        search, node = self._search, self._search.node
        is_open = search.reformulation.linking.is_integer & search.reformulation.is_single
        is_open &= node.least_values < node.most_values
        if not is_open.any():
            return None
        values = search.totals() if search.has_lp else np.zeros(len(is_open))
        at = int(np.where(is_open, np.abs(values - np.rint(values)), -1.0).argmax())
        highest = node.most_values.item(at) - 1
        down = Bound(at, upper=min(max(math.floor(values[at]), node.least_values[at]), highest))
        return [[down], [down.opposite()]]
