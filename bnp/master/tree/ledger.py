"""The open parts of the problem, whose weakest bound is the global one."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

from bnp.master.columns.prices import Prices
from bnp.master.columns.restricted import Basis
from bnp.master.record import Record
from bnp.model.decisions import Decision

ROOT = 1
"""SCIP's number for it."""


@dataclass
class Leaf:
    """A part of the problem that has not been branched on."""

    decisions: tuple[Decision, ...]
    bound: float
    centre: Prices | None
    basis: Basis | None = None
    """The parent's."""
    depth: int = 0
    choice: Sequence[Decision] = ()
    """The decisions that the parent lacks."""
    parent_value: float = math.inf


class Ledger:
    """A leaf leaves only when it is branched on, or its proven bound rules it out.

    So a node that is dropped for any other reason (a deadline, heuristic pricing, numerical
    trouble) keeps holding the global bound down, and nothing false is ever claimed.
    """

    def __init__(self, record: Record, root: Leaf) -> None:
        self._record = record
        self.leaves = {ROOT: root}
        self._current = ROOT
        self._waiting: list[tuple[float, int]] = []
        self._least_closed = math.inf
        """The weakest bound that closed a leaf. Within the tolerance, it is below the objective."""

    def open(self, number: int) -> Leaf:
        """Turn to a leaf, whose bound may then be raised."""
        if number != self._current and (left := self.leaves.get(self._current)) is not None:
            if self._record.closes(left.bound):
                self._least_closed = min(self._least_closed, left.bound)
                del self.leaves[self._current]
            else:
                heapq.heappush(self._waiting, (left.bound, self._current))
        self._current = number
        return self.leaves[number]

    def split(self, children: dict[int, Leaf]) -> None:
        """Put children that cover the current leaf in its place."""
        for number, child in children.items():
            self.leaves[number] = child
            heapq.heappush(self._waiting, (child.bound, number))
        del self.leaves[self._current]

    def publish_bound(self) -> None:
        while self._waiting:
            bound, number = self._waiting[0]
            leaf = self.leaves.get(number)
            if leaf is not None and leaf.bound == bound and number != self._current:
                break
            heapq.heappop(self._waiting)
        # A leaf's bound speaks only of the packings below the cutoff.
        bounds = [self._record.cutoff, self._least_closed]
        bounds += [bound for bound, _ in self._waiting[:1]]
        if self._current in self.leaves:
            bounds.append(self.leaves[self._current].bound)
        self._record.open_nodes = len(self.leaves)
        self._record.prove(min(bounds))
