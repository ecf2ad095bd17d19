"""A set-cover model's heuristics, separators and branching rules, as the tree asks them."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.cover.children import checked_children
from bnp.cover.fallback import any_split, sole_packing
from bnp.cover.rows import master_row
from bnp.cover.search import CoverSearch
from bnp.master.problem import rows as core
from bnp.master.search.context import Heuristic, Plugins
from bnp.model.abilities import assemble
from bnp.model.bins import Packing
from bnp.model.decisions import Apart, Children, Together
from bnp.model.plugin import Plugin
from bnp.model.rows import ExcessRow, Row, SubsetRow, first_broken, is_hidden, split_on_one_bin
from bnp.support import notes
from bnp.support.errors import PluginError, PluginFault

MOST_FALLBACKS = 3000
NEEDS_A_RULE_FOR_DATA = (
    "the LP mixes bins that differ in their data alone, and no branching rule tells them apart, so "
    "optimality cannot be proven. Add to `branching` a rule that branches on the data by rows that "
    "your oracle knows; or the rule 'single-column', if your oracle compares all bins by "
    "request.value"
)
NEEDS_A_COMPLETE_RULE = (
    "the branching rules found no way to split a node that is still open. Add a complete rule to "
    "`branching`, such as 'ryan-foster' if your oracle honours request.groups and request.conflicts"
)


class CoverPlugins(Plugins):
    def __init__(
        self,
        search: CoverSearch,
        heuristics: Sequence[Plugin] = (),
        separators: Sequence[Plugin] = (),
        lazy_rows: Sequence[Plugin] = (),
        rules: Sequence[Plugin] = (),
    ) -> None:
        self._search, self._state, self._rules = search, search.state, rules
        self.heuristics = [
            Heuristic(
                p.name, functools.partial(search.ask, "heuristic", p), p.trait("effort", None)
            )
            for p in heuristics
        ]
        self.separators = [functools.partial(self._separate, plugin) for plugin in separators]
        self.lazy_rows = [functools.partial(self._separate, plugin) for plugin in lazy_rows]
        self._authors: dict[Row, str] = {}
        """The cuts that nothing vouches for, with the names of their separators."""
        self._audited: Packing | None = None
        self._fallbacks = 0
        self._knows_pairs = all(oracle.stage.is_built_in for oracle in search.stages) or any(
            rule.is_built_in and rule.name.replace("_", "-") == "ryan-foster" for rule in rules
        )
        """Whether the oracles' authors had reason to expect Ryan-Foster decisions."""

    def _separate(self, plugin: Plugin) -> list[core.Row]:
        rows: list[Row] = self._search.ask("separator", plugin, _checked_rows)
        new = {r: plugin.name for r in rows if not isinstance(r, ExcessRow | SubsetRow)}
        self._refuse_invalid(new)
        self._authors |= new
        return [master_row(row) for row in rows]

    def audit(self) -> None:
        """Hold every cut against the incumbent, if that is new."""
        if self._audited is not self._state.incumbent:
            self._audited = self._state.incumbent
            self._refuse_invalid(self._authors)

    def _refuse_invalid(self, authors: dict[Row, str]) -> None:
        best = self._state.incumbent
        if authors and best is not None and (row := first_broken(list(authors), best)):
            raise PluginError(
                f"separator {authors[row]!r} gave {row}, which cuts off the best known solution"
            )

    def branch(self) -> Children | None:
        search, solution = self._search, self._search.context.solution
        search.refresh()
        if has_hidden_rows := any(map(is_hidden, search.node.rows)):
            # No bound may ever close this node, so its LP value decides whether to search on.
            notes.tell_if_unproven("data", NEEDS_A_RULE_FOR_DATA)
            if solution is None or self._state.closes(solution.value):
                return None
        for rule in self._rules if solution is not None else ():
            children: Children = search.ask("branching rule", rule, self._checked_children)
            if children:
                decisions = itertools.chain(*children)
                self._knows_pairs |= any(isinstance(d, Together | Apart) for d in decisions)
                return children
        rounded = None if solution is None else assemble(search.problem, search.lp)
        if self._state.consider(rounded) and self._state.closes(search.context.bound):
            return None
        if self._rules and (by_data := split_on_one_bin(search.lp, is_hidden=True)):
            return by_data
        return None if has_hidden_rows else self._fall_back()

    def _checked_children(self, reply: object) -> Children:
        node = self._search.node
        children = [] if reply is None or reply is False else checked_children(reply, node)
        for decisions in children:
            if all(node.has_decided(decision) for decision in decisions):
                raise PluginFault("gave a bad child: it decides nothing new")
        return children

    def _fall_back(self) -> Children | None:
        """Go on where the rules see no split, or the LP has failed. See `fallback.py`."""
        search = self._search
        self._fallbacks += 1
        is_futile = not (self._rules and search.context.oracles.has_given_bounds)
        if is_futile or self._fallbacks > MOST_FALLBACKS:
            return None
        if not self._knows_pairs:
            notes.tell_if_unproven("rules", NEEDS_A_COMPLETE_RULE)
            return None
        if children := any_split(search.node, search.lp):
            return children
        if not search.may_make_bins:
            return None
        self._state.consider(sole_packing(search.node))
        return []


def _checked_rows(reply: Any) -> list[Row]:
    if reply is None or reply is False:
        return []
    rows: list[Any] = list(reply) if np.iterable(reply) else [None]
    if not all(isinstance(row, Row) for row in rows):
        raise PluginFault(f"gave {reply!r:.80}, not a list of bnp.Row")
    return rows
