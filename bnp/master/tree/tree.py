"""What happens at a node: its LP is solved and cut, the heuristics get a turn, and it is split."""

import itertools
import math
from collections.abc import Callable, Sequence

from bnp.master.columns.restricted import Basis
from bnp.master.pricing.lagrangian import only_bins_count
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.tree.children import checked_children
from bnp.master.tree.last_resort import any_split, sole_packing
from bnp.master.tree.ledger import Leaf, Ledger
from bnp.master.tree.schedule import Schedule
from bnp.master.tree.search import RunningSearch
from bnp.master.tree.separation import Separation
from bnp.model.abilities import assemble, splits_items
from bnp.model.bins import Bin, is_whole
from bnp.model.decisions import Apart, Children, Together
from bnp.model.plugin import Plugin
from bnp.model.rows import is_hidden, split_on_one_bin
from bnp.support import notes
from bnp.support.errors import PluginFault

MOST_LAST_RESORTS = 3000
PATIENCE = 1e10
"""In units of work: about ten seconds."""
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


class Tree:
    def __init__(
        self,
        search: RunningSearch,
        relaxation: Relaxation,
        schedule: Schedule,
        separation: Separation,
        rules: Sequence[Plugin],
        seeds: Sequence[Bin],
    ) -> None:
        self._search = search
        self._oracles: Oracles = search.oracles
        self.record = record = search.record
        self._relaxation = relaxation
        self._schedule = schedule
        self._separation = separation
        self._rules = rules
        self._seeds = seeds
        self._scale = record.scale
        self._root = relaxation.node
        self._leaf = Leaf((), record.bound, self._oracles.centre)
        self.ledger = Ledger(record, self._leaf)
        # Where only the number of bins counts, rounding a fractional LP is all but hopeless.
        self._rounds_always = splits_items(record.problem) or not only_bins_count(self._root)
        self._last_resorts = 0
        self._knows_pairs = all(stage.is_built_in for stage in self._oracles.stages) or any(
            rule.is_built_in and rule.name.replace("_", "-") == "ryan-foster" for rule in rules
        )
        """Whether the oracles' authors had reason to expect Ryan-Foster decisions."""
        self._basis_in_lp: Basis | None = None

    @property
    def is_over(self) -> bool:
        return self.record.done or not self._scale.suits(self.record.scale)

    def solve(self, number: int) -> bool:
        """Work on a node. Says whether it is left to be split."""
        record = self.record
        self._leaf = leaf = self.ledger.open(number)
        if record.suffices(leaf.bound) or self._is_over_node_limit():
            return False
        self._enter(leaf)
        while self._solve_lp() and (cuts := self._separation.cuts(self._search, self._relaxation)):
            if self._needs_packing_before_cuts:
                self._schedule.run()
            self._relaxation.add_cuts(cuts)
        self._separation.end_node(is_closed=not self._is_open)
        self._search.seeks_packing &= self._is_open
        if leaf.parent_value < math.inf:
            value = self._relaxation.value if self._is_open else math.inf
            self._search.strong.note(leaf.choice, leaf.parent_value, value)
        if self._is_open and self._relaxation.solution is not None:
            self._schedule.run()
        self._separation.audit()
        record.report()
        return self._is_open

    @property
    def _needs_packing_before_cuts(self) -> bool:
        """A dive is better and often needless after the root's cuts, but those can take long."""
        budget = self.record.budget
        is_late = budget.work > PATIENCE or budget.remaining < budget.elapsed
        has_no_start = self.record.best is None or not self._search.may_make_bins
        return is_late and has_no_start and not self._leaf.depth

    @property
    def _is_open(self) -> bool:
        return not (self.is_over or self.record.suffices(self._leaf.bound))

    def _is_over_node_limit(self) -> bool:
        limit = self._oracles.config.node_limit
        if limit is not None and self.record.statistics.nodes >= limit:
            self.record.stopped_by = "node_limit"
        return self.record.stopped_by is not None

    def _enter(self, leaf: Leaf) -> None:
        record, relaxation, last = self.record, self._relaxation, self._relaxation.node
        record.statistics.nodes += 1
        record.statistics.depth = max(record.statistics.depth, leaf.depth)
        is_below_last = leaf.decisions[: len(last.decisions)] == last.decisions
        base = last if is_below_last else self._root
        node = base.child(leaf.decisions[len(base.decisions) :], record.cutoff)
        self._oracles.centre = leaf.centre
        if leaf.basis is None:
            relaxation.start(node, self._seeds, leaf.bound)
        else:
            is_in_place = leaf.basis is self._basis_in_lp and not relaxation.lp.is_crowded
            relaxation.move_to(node, None if is_in_place else leaf.basis, leaf.bound)
        self._basis_in_lp = None
        self._search.node = node

    def _solve_lp(self) -> bool:
        """Says whether the node is still open, with a feasible LP."""
        search, relaxation = self._search, self._relaxation
        search.show(None)
        is_feasible = relaxation.solve(self.record.budget, self._after_round)
        self._leaf.bound, self._leaf.centre = relaxation.bound, self._oracles.centre
        self.record.lp_value = relaxation.value
        if is_feasible:
            search.show(relaxation)
            if self._rounds_always or not self._leaf.depth or is_whole(search.lp):
                self.record.consider(assemble(self.record.problem, search.lp))
            if not self._leaf.depth:
                relaxation.suggest_scale()
        self.ledger.publish_bound()
        return is_feasible and self._is_open

    def _after_round(self) -> None:
        self._leaf.bound, self.record.lp_value = self._relaxation.bound, self._relaxation.value
        self.ledger.publish_bound()
        self._schedule.run()

    def split(self, new_child: Callable[[int], int]) -> bool:
        """Branch, if that is possible. `new_child` turns a rank into a new node's number."""
        with self.record.timing("branching_seconds"):
            children = self._children()
        if not children:
            return False
        leaf, relaxation = self._leaf, self._relaxation
        basis = leaf.basis if relaxation.solution is None else relaxation.basis()
        self._basis_in_lp = None if relaxation.solution is None else basis
        inherited = leaf.bound, leaf.centre, basis, leaf.depth + 1
        self.ledger.split(
            {
                new_child(rank): Leaf((*leaf.decisions, *own), *inherited, own, relaxation.value)
                for rank, own in enumerate(children)
            }
        )
        return True

    def _children(self) -> Children | None:
        solution, rows = self._relaxation.solution, self._search.node.rows
        if any(map(is_hidden, rows)):
            # No bound may ever close this node, so its LP value decides whether to search on.
            notes.tell_if_unproven("data", NEEDS_A_RULE_FOR_DATA)
            if solution is None or self.record.closes(solution.value):
                return None
        for rule in self._rules if solution is not None else ():
            children: Children = self._search.ask("branching rule", rule, self._checked)
            if children:
                decisions = itertools.chain(*children)
                self._knows_pairs |= any(isinstance(d, Together | Apart) for d in decisions)
                return children
        if self._relaxation.solution is not None:
            self.record.consider(assemble(self.record.problem, self._search.lp))
        return self._last_resort() if self._is_open else None

    def _checked(self, reply: object) -> Children:
        node = self._search.node
        children = [] if reply is None or reply is False else checked_children(reply, node)
        for decisions in children:
            if all(node.has_decided(decision) for decision in decisions):
                raise PluginFault("gave a bad child: it decides nothing new")
        return children

    def _last_resort(self) -> Children | None:
        """Go on where the rules see no split, or the LP has failed. See `last_resort.py`."""
        node = self._search.node
        children: Children | None
        if self._rules and (children := split_on_one_bin(self._search.lp, is_hidden=True)):
            return children
        self._last_resorts += 1
        is_futile = not (self._rules and self._oracles.has_oracle_bounds)
        if is_futile or any(map(is_hidden, node.rows)) or self._last_resorts > MOST_LAST_RESORTS:
            return None
        if not self._knows_pairs:
            notes.tell_if_unproven("rules", NEEDS_A_COMPLETE_RULE)
            return None
        if children := any_split(node, self._search.lp):
            return children
        if self.record.may_make_bins:
            self.record.consider(sole_packing(node))
            self._leaf.bound = math.inf  # Nothing here is better than the best packing now.
        return None
