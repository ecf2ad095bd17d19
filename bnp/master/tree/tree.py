"""The search tree: what happens at a node, and the ledger that the global bound comes from."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from bnp.master.columns.prices import Prices
from bnp.master.columns.scip_master import MasterModel
from bnp.master.pricing.generation import ColumnGeneration, Oracles
from bnp.master.pricing.relaxation import lp_work
from bnp.master.record import Scale
from bnp.master.tree.last_resort import any_split, sole_packing
from bnp.master.tree.schedule import Schedule, run_plugin
from bnp.model.abilities import assemble
from bnp.model.bins import Bin
from bnp.model.decisions import Decision
from bnp.model.node import Node
from bnp.model.plugin import Plugin
from bnp.model.search import Search, Separator
from bnp.support.errors import PluginError

ROOT = 1
MOST_LAST_RESORTS = 3000


@dataclass
class Leaf:
    """A part of the problem that has not been branched on."""

    decisions: tuple[Decision, ...]
    bound: float
    centre: Prices | None
    depth: int = 0


class Tree:
    """A leaf leaves the ledger only when it is branched on, or its proven bound rules it out.

    So a node that SCIP drops for any other reason (a deadline, heuristic pricing, numerical
    trouble) keeps holding the global bound down, and nothing false is ever claimed.
    """

    def __init__(
        self,
        model: Any,
        rules: Sequence[Plugin],
        search: Search,
        oracles: Oracles,
        schedule: Schedule,
        separator: Separator | None,
        seeds: list[Bin],
        scale: Scale,
    ) -> None:
        self._model = model
        self._rules = rules
        self._search = search
        self._oracles = oracles
        self._schedule = schedule
        self._separator = separator
        self.record = record = oracles.record
        self._scale = scale
        self.master = MasterModel(model, Node(record.problem), self._scale, seeds)
        search.columns = self.master.columns
        self.leaves = {ROOT: Leaf((), record.bound, oracles.centre)}
        self._waiting: list[tuple[float, int]] = []
        self._least_closed = math.inf
        """The weakest bound that closed a leaf. Within the tolerance, it is below the objective."""
        self._last_resorts = 0
        self._number = 0
        self._pivots = 0
        self._generation = ColumnGeneration(oracles, search.node, record.bound)

    @property
    def is_over(self) -> bool:
        return self.record.done or not self._scale.suits(self.record.scale)

    def enter(self, number: int) -> bool:
        """Restrict the master to a node. Says whether the node is worth solving."""
        record = self.record
        # SCIP also revisits inner nodes on its way down, which have left the ledger.
        if number != self._number and number in self.leaves:
            self._leave()
            self._number = number
            leaf = self.leaves[number]
            if record.suffices(leaf.bound) or self._is_over_node_limit():
                return False
            self._search.node = node = Node(record.problem, leaf.decisions, record.cutoff)
            if node.is_contradictory:
                leaf.bound = math.inf
                return False
            record.statistics.nodes += 1
            record.statistics.depth = max(record.statistics.depth, leaf.depth)
            record.budget.charge(2e3 * len(self.master.columns) + 1e6)
            self._oracles.centre = leaf.centre
            self._generation = ColumnGeneration(self._oracles, node, leaf.bound)
            self.master.restrict(node)
        return True

    def _is_over_node_limit(self) -> bool:
        limit = self._oracles.config.node_limit
        if limit is not None and self.record.statistics.nodes >= limit:
            self.record.stopped_by = "node_limit"
        return self.record.stopped_by is not None

    def _leave(self) -> None:
        if (leaf := self.leaves.get(self._number)) is None:
            return
        if self.record.closes(leaf.bound):
            self._least_closed = min(self._least_closed, leaf.bound)
            del self.leaves[self._number]
        else:
            heapq.heappush(self._waiting, (leaf.bound, self._number))

    def publish_bound(self) -> None:
        while self._waiting:
            bound, number = self._waiting[0]
            leaf = self.leaves.get(number)
            if leaf is not None and leaf.bound == bound and number != self._number:
                break
            heapq.heappop(self._waiting)
        bounds = [self.record.objective, self._least_closed]
        bounds += [bound for bound, _ in self._waiting[:1]]
        if self._number in self.leaves or self._number == 0:
            bounds.append(self.leaves[self._number or ROOT].bound)
        self.record.prove(min(bounds))

    def price(self, farkas: bool) -> bool:
        """Run a round of pricing. Says whether it added columns."""
        model, master, record = self._model, self.master, self.record
        pivots = model.getNLPIterations()
        record.budget.charge(lp_work(pivots - self._pivots, model.getNLPRows(), master.columns))
        self._pivots = pivots
        self._search.lp = ()
        duals = master.prices(self._search.node, farkas)
        cost = 0.0 if farkas else master.cost()
        columns = self._generation.price(duals, cost, master.variables.__contains__)
        leaf = self.leaves[self._number]
        leaf.bound, leaf.centre = self._generation.bound, self._oracles.centre
        for bin in columns:
            master.add_column(bin)
        self.publish_bound()
        if columns:
            self._schedule.run()
        return bool(columns)

    def run_heuristics(self) -> None:
        if self._number in self.leaves and not self.record.suffices(
            self.leaves[self._number].bound
        ):
            self._search.lp = self.master.solution()
            self._schedule.run()

    def settle(self) -> Literal["dropped", "cut", "branched"]:
        """Take a priced LP solution: keep its packing, then add rows, branch or drop the node."""
        record, search = self.record, self._search
        leaf = self.leaves[self._number]
        search.lp = self.master.solution()
        packing = assemble(record.problem, search.lp)
        record.consider(packing)
        if self.is_over or record.suffices(leaf.bound):
            return "dropped"
        is_integral = all(abs(weight - round(weight)) < 1e-6 for _, weight in search.lp)
        if self._separate(packing if is_integral else None):
            return "cut"
        for rule in self._rules:
            if children := run_plugin("branching rule", rule, search):
                self._branch(leaf, children, rule.name)
                return "branched"
        if not is_integral and self._separate(packing):
            return "cut"
        return self.last_resort() if self._oracles.has_oracle_bounds else "dropped"

    def last_resort(self) -> Literal["dropped", "branched"]:
        """Go on where the LP can tell no more. See `last_resort.py`."""
        leaf, node = self.leaves[self._number], self._search.node
        self._last_resorts += 1
        if not self._rules or self._last_resorts > MOST_LAST_RESORTS:
            return "dropped"
        if children := any_split(node, self._search.lp):
            self._branch(leaf, children, "last resort")
            return "branched"
        self.record.consider(sole_packing(node))
        leaf.bound = math.inf  # Nothing here is better than the best packing now.
        return "dropped"

    def _separate(self, packing: Sequence[Bin] | None) -> bool:
        if self._separator is None:
            return False
        record, master, search = self.record, self.master, self._search
        paid = master.excess() + min(1e-7 * self._scale.unit, 0.1 * record.tolerance or math.inf)
        with record.timing("pricing_seconds"):
            violated = [
                row
                for row in self._separator(search, packing)
                if row not in master.side_rows
                and sum(row.usage(bin) * w for bin, w in search.lp) > row.limit + paid * row.elastic
            ]
        for row in violated:
            master.add_row(row)
        master.close_switches(search.node)
        record.statistics.rows += len(violated)
        return bool(violated)

    def _branch(self, leaf: Leaf, children: Sequence[Sequence[Decision]], rule: str) -> None:
        for rank, decisions in enumerate(children):
            if not all(isinstance(decision, get_args(Decision)) for decision in decisions):
                raise PluginError(f"branching rule {rule!r} gave {decisions!r:.80}, not decisions")
            if set(decisions) <= set(leaf.decisions):
                raise PluginError(f"branching rule {rule!r} gave a child that decides nothing new")
            number = self._model.createChild(-rank, self._model.getLocalEstimate()).getNumber()
            inherited = (*leaf.decisions, *decisions)
            self.leaves[number] = Leaf(inherited, leaf.bound, leaf.centre, leaf.depth + 1)
            heapq.heappush(self._waiting, (leaf.bound, number))
        del self.leaves[self._number]
