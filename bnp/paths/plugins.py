"""The heuristics, separators and branching rules of a `PathCover`, as the tree asks them."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bnp.master.problem.columns import matrix_of
from bnp.master.problem.interface import Decisions
from bnp.master.problem.rows import Row, coefficients
from bnp.master.search.context import Heuristic, Plugins
from bnp.model.plugin import Plugin
from bnp.paths.decisions import Bar
from bnp.paths.neighbourhoods import without_cycles
from bnp.paths.rows import LinkSet, link_row
from bnp.paths.search import PathSearch
from bnp.paths.translation import master_children, master_row
from bnp.support import notes
from bnp.support.errors import PluginError, PluginFault

MOST_FALLBACKS = 3000
CANNOT_SPLIT = (
    "a node stayed open that no branching rule could split. The rules 'edges' and 'item-type' "
    "together are complete, if the last oracle is exact and the costs are of similar size"
)


class PathPlugins(Plugins):
    """Of the plugins under `cuts`, those that say `tightens` give decisions in place of rows."""

    def __init__(
        self,
        search: PathSearch,
        heuristics: Sequence[Plugin] = (),
        cuts: Sequence[Plugin] = (),
        rules: Sequence[Plugin] = (),
    ) -> None:
        self._search, self._links, self._rules = search, search.links, rules
        self.heuristics = [
            Heuristic(p.name, functools.partial(self._ask, "heuristic", p), p.trait("effort", None))
            for p in heuristics
        ]
        tighteners = [plugin for plugin in cuts if plugin.is_built_in and plugin.trait("tightens")]
        self.tighteners = [functools.partial(self._ask, "cut", p) for p in tighteners]
        self.separators = [
            functools.partial(self._separate, p) for p in cuts if p not in tighteners
        ]
        self._authors: dict[Row, str] = {}
        """The cuts of users, with the names of their separators."""
        self._fallbacks = 0

    def _ask(self, role: str, plugin: Plugin, check: Callable[[Any], Any] | None = None) -> Any:
        def run(search: PathSearch) -> Any:
            reply = plugin.run(search)
            return reply if check is None or reply is None or reply is False else check(reply)

        self._search.refresh()
        return Plugin(plugin.name, run).call(role, self._search)

    def _separate(self, plugin: Plugin) -> list[Row]:
        def check(reply: Any) -> list[Row]:
            if not np.iterable(reply):
                raise PluginFault(f"gave {reply!r:.80}, not a list of bnp.EdgeRow")
            return [master_row(self._links, row) for row in reply]

        rows: list[Row] = self._ask("separator", plugin, check) or []
        self._search.new_cuts += len(rows)
        if not plugin.is_built_in:
            self._authors |= dict.fromkeys(rows, plugin.name)
            self.audit()
        return rows

    def audit(self) -> None:
        """Hold each cut of a user against the incumbent."""
        best, rows = self._search.best, list(self._authors)
        if rows and best and None not in (columns := [*map(self._links.column, best)]):
            matrix = matrix_of(list(filter(None, columns)))
            for row, line in zip(rows, coefficients(rows, matrix, np.arange(len(best)))):
                if not row.lower - 1e-9 <= line.sum() <= row.upper + 1e-9:
                    name = self._authors[row]
                    raise PluginError(f"separator {name!r} cut off the best known solution")

    def branch(self) -> Sequence[Decisions] | None:
        search = self._search
        for rule in self._rules if search.context.solution is not None else ():
            if children := self._ask("branching rule", rule, self._checked_children):
                return list(children)
        search.refresh()
        paths = (path.items for path in search.paths)
        if self._rules and (grown := without_cycles(search.tree_node.neighbourhoods, paths)):
            return [[grown]]
        self._fallbacks += 1
        is_futile = not (self._rules and search.context.oracles.has_given_bounds)
        if not is_futile and self._fallbacks <= MOST_FALLBACKS and (split := self._any_split()):
            return split
        if self._rules and not search.budget.expired:
            notes.tell_if_unproven("rules", CANNOT_SPLIT)
        return None

    def _checked_children(self, reply: object) -> list[list[Any]]:
        children, taken = master_children(self._links, reply), self._search.tree_node.decisions
        if any(all(decision in taken for decision in child) for child in children):
            raise PluginFault("gave a bad child: it decides nothing new")
        return children

    def _any_split(self) -> Sequence[Decisions] | None:
        """Go on where the LP has failed, or is whole only by its tolerances, with fewer links."""
        node, links = self._search.tree_node, self._links
        for link in [*self._search.link_flows[0], *np.flatnonzero(node.is_open.any(axis=0))]:
            own = links.both_ways(np.array([link])) if links.is_symmetric else np.array([link])
            if (row := link_row(LinkSet(own, len(links)), least=1)) not in node.rows:
                return [[row], [Bar(tuple(own.tolist()), tuple(range(len(links.kinds))))]]
        return None
