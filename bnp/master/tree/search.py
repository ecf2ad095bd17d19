"""The `Search` that plugins are given: a window on the record and on pricing."""

import contextlib
import copy
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.children import checked_children
from bnp.master.tree.strong import StrongBranching
from bnp.model.bins import Bin
from bnp.model.decisions import Children
from bnp.model.packing import as_packing
from bnp.model.plugin import Plugin
from bnp.model.search import Search
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, PluginFault

MOST_CANDIDATES = 50


class RunningSearch(Search):
    def __init__(self, oracles: Oracles) -> None:
        self.record: Record = oracles.record
        self.oracles = oracles
        self.solved: Relaxation | None = None
        """The relaxation that `lp` comes from."""
        self.strong = StrongBranching(self.record)
        self.seeks_packing = self.record.best is None
        """Until a heuristic finds one or a node is closed. Higher bounds bring none nearer."""
        super().__init__(self.record, oracles.config.seed, oracles.workers)

    def show(self, solved: Relaxation | None) -> None:
        self.solved = solved
        self.lp = () if solved is None else solved.weighted_bins
        self.lp_groups = () if solved is None else solved.groups
        self.row_prices = () if solved is None else solved.row_prices
        if self.oracles.centre is not None:
            self.prices = self.oracles.centre.items

    def strongest(self, candidates: Iterable[Children]) -> Children | None:
        if not np.iterable(candidates):
            raise PluginFault(f"gave the candidates {candidates!r:.60}, which is not a list")
        if self.solved is None or self.seeks_packing or not self.oracles.config.strong_branching:
            return next(iter(candidates), None)
        listed = [
            checked_children(c, self.node) for c in itertools.islice(candidates, MOST_CANDIDATES)
        ]
        return self.strong.choose(listed, self.solved, self.relaxation) if listed else None

    def offer(self, bins: Iterable[Bin | Iterable[int]]) -> bool:
        try:
            return self.record.offer(as_packing(bins))
        except InputError as error:
            raise PluginFault(f"offered a bad packing: {error}") from None

    def suggest_prices(self, prices: ArrayLike, worth: ArrayLike | None = None) -> None:
        most = None if worth is None else _numbers("worth", worth, len(self.problem.types))
        self.oracles.start_from(_numbers("prices", prices, len(self.problem)), most)

    def ask(self, role: str, plugin: Plugin, check: Callable[[Any], Any] | None = None) -> Any:
        """Run a plugin and check its reply. A user's gets copies, so that it can change nothing."""

        def run(search: Search) -> Any:
            reply = plugin.run(search)
            return reply if check is None else check(reply)

        if plugin.is_built_in:
            return Plugin(plugin.name, run).call(role, self)
        originals = dict(vars(self))
        for name in ("lp", "lp_groups", "row_prices", "columns", "prices"):
            setattr(self, name, copy.copy(originals[name]))
        try:
            return Plugin(plugin.name, run).call(role, self)
        finally:
            vars(self).update(originals)

    def relaxation(self) -> Relaxation:
        """A private copy of the node's solved LP, with pricing by the first oracle."""
        assert self.solved is not None
        twin = Relaxation(self.oracles.cheap(), self.solved.lp.formulation, self.node)
        twin.move_to(self.node, self.solved.basis())
        return twin


def _numbers(name: str, values: ArrayLike, size: int) -> Floats:
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.array(values, np.float64)).shape == (size,) and np.isfinite(array).all():
            return array
    raise PluginFault(f"suggested the {name} {values!r:.60}, which are not {size} finite numbers")
