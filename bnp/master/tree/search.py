"""The `Search` that plugins are given: a window on the record and on pricing."""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.strong import StrongBranching
from bnp.model.bins import Bin
from bnp.model.decisions import Children
from bnp.model.packing import as_packing
from bnp.model.search import Search
from bnp.support.errors import InputError

MOST_CANDIDATES = 50


class RejectedPacking(Exception):
    """A plugin offered an infeasible packing. The caller knows the plugin's name."""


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
        if self.solved is None or self.seeks_packing or not self.oracles.config.strong_branching:
            return next(iter(candidates), None)
        listed = list(itertools.islice(candidates, MOST_CANDIDATES))
        return self.strong.choose(listed, self.solved, self.relaxation) if listed else None

    def offer(self, bins: Iterable[Bin | Iterable[int]]) -> bool:
        try:
            return self.record.offer(as_packing(bins))
        except InputError as error:
            raise RejectedPacking(str(error)) from None

    def suggest_prices(self, prices: ArrayLike, worth: ArrayLike | None = None) -> None:
        most = None if worth is None else np.asarray(worth, np.float64)
        self.oracles.start_from(np.asarray(prices, np.float64), most)

    def relaxation(self) -> Relaxation:
        """A private copy of the node's solved LP, with pricing by the first oracle."""
        assert self.solved is not None
        copy = Relaxation(self.oracles.cheap(), self.solved.lp.formulation, self.node)
        copy.move_to(self.node, self.solved.basis())
        return copy
