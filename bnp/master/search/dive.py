"""A dive on a bare LP, whose fixings are decisions like those of branching."""

import math
from abc import ABC
from collections.abc import Iterable
from typing import NamedTuple

from bnp.master.colgen.relaxation import Relaxation
from bnp.master.lp.restricted import Basis, LPSolution
from bnp.master.problem.columns import Column
from bnp.master.problem.interface import TreeNode
from bnp.model.dive import Dive
from bnp.support.errors import PluginFault


class Saved(NamedTuple):
    node: TreeNode
    basis: Basis | None
    barred: frozenset[int]


class DecisionDive(Dive, ABC):
    """Decisions are gathered, and reach the LP when it is next solved."""

    _node: TreeNode
    _basis: Basis | None
    _barred: frozenset[int]
    _decisions: list[object]

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._state = relaxation, relaxation.oracles.state
        self.restore(Saved(relaxation.node, None, frozenset()))
        self._has_moved = False

    def _decide(self, decision: object) -> None:
        self._decisions.append(decision)
        self._has_moved = True

    def _bar(self, columns: Iterable[Column]) -> None:
        numbers = map(self._relaxation.lp.formulation.pool.add, columns)
        self._barred, self._has_moved = self._barred.union(numbers), True

    def _solved(self) -> LPSolution | None:
        """Generate columns under the decisions so far, and return the LP's solution, if any."""
        relaxation = self._relaxation
        if self._has_moved:
            self._node = self._node.child(self._decisions)
            relaxation.move_to(self._node, self._basis, barred=self._barred)
            self._decisions, self._basis, self._has_moved = [], None, False
        relaxation.solve(self._state.budget)
        self.lp = ()
        self.value = math.inf if relaxation.solution is None else relaxation.solution.value
        return relaxation.solution

    def save(self) -> Saved:
        if self._has_moved or self._relaxation.solution is None:
            raise PluginFault("saved a dive that was not solved")
        return Saved(self._node, self._relaxation.lp.basis(self._node.rows), self._barred)

    def restore(self, saved: object) -> None:
        if not isinstance(saved, Saved):
            raise PluginFault(f"gave the dive {saved!r:.60}, which is not what `save` returned")
        self._node, self._basis, self._barred = saved
        self._decisions, self.lp, self.value, self._has_moved = [], (), math.inf, True
