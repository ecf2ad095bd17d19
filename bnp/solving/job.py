"""What a method is given."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bnp.cover.state import PackingState
from bnp.model.bins import Bin
from bnp.model.inspection import require_valid_members
from bnp.model.merging import Merging
from bnp.model.node import Node
from bnp.model.packing import as_packing
from bnp.model.result import Progress
from bnp.solving.setup import Setup
from bnp.support.budget import Budget
from bnp.support.errors import InputError, located


@dataclass(frozen=True)
class Job:
    problem: Any
    setup: Setup
    budget: Budget
    start: Any = None
    listener: Callable[[Progress], None] | None = None
    columns: Iterable[Any] = ()
    bound: float = -math.inf
    """A dual bound that is proven already."""

    def open_state(self, merging: Merging | None = None) -> PackingState:
        """The state of a packing solve, holding the starting solution if there is one."""
        require_valid_members(self.problem)
        state = PackingState(
            self.problem, self.budget, self.setup.config.gap, self.listener, merging
        )
        if state.may_make_bins or all(o.trait("attaches_no_data") for o in self.setup.oracles):
            state.allow_plain_bins()
        if self.start is not None:
            with located("start"):
                self.problem.check(start := as_packing(self.start))
                state.offer(start)
        state.prove(self.bound)
        return state

    def starting_columns(self, state: PackingState) -> list[Bin]:
        """The user's columns, checked."""
        with located("columns"):
            if not np.iterable(self.columns):
                raise InputError(f"should be a list of bins (got {self.columns!r:.60})")
            bins = [replace(bin, details={}) for bin in as_packing(self.columns)]
            root = Node(self.problem) if bins else None
            for index, bin in enumerate(bins):
                with located(f"bin {index}"):
                    self.problem.check_bin(bin.times(1))
                    if root is not None and not root.obeys(bin):
                        raise InputError(
                            f"the items {list(bin.items)} are in conflict, or unneeded"
                        )
        state.meet(bins)
        return bins if state.merging is None else state.merging.merge(bins)
