"""A dive in a decomposition, on a bare LP."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from bnp.blocks.decisions import Bound, Bounds, Pack
from bnp.blocks.master import BlockMaster
from bnp.blocks.node import BlockNode
from bnp.blocks.solutions import WHOLE, Group, groups_of
from bnp.master.colgen.relaxation import Relaxation
from bnp.master.search.dive import DecisionDive


class BlockDive(DecisionDive):
    """In place of bins, `lp` has groups of columns. Once their weights are whole, it has the bounds
    that round the fractional master variables."""

    lp: Sequence[tuple[Any, float]]
    _node: BlockNode

    def __init__(self, relaxation: Relaxation) -> None:
        super().__init__(relaxation)
        self._master = cast(BlockMaster, relaxation.oracles.problem)

    @property
    def fixed(self) -> Sequence[Any]:
        return self._node.packs

    @property
    def is_whole(self) -> bool:
        return all(abs(weight - round(weight)) < WHOLE for _, weight in self.lp)

    def solve(self, is_enough: Callable[[float], bool] | None = None) -> bool:
        if (solution := self._solved()) is None:
            return False
        columns = self._relaxation.lp.weighted_columns(solution)
        groups = groups_of(self._master.reformulation, columns).values()
        self.lp = [(group, group.weight) for own in groups for group in own if self._is_open(group)]
        first = self._master.reformulation.block_variables
        if self.is_whole:
            values, nearest = solution.variables, np.rint(solution.variables)
            distances = np.abs(values - nearest) * self._master.variables.is_integer
            self.lp = [
                (_towards(first + at, values.item(at)), 1 - distances.item(at))
                for at in np.flatnonzero(distances > WHOLE).tolist()
            ]
        return True

    def _is_open(self, group: Group) -> bool:
        """Return whether fixing the group would decide anything."""
        own, node = group.subproblem, self._node
        if group.is_rest or not own.needs_mixing:
            return not group.is_rest
        is_free = node.least_values[own.span] < node.most_values[own.span]
        return not own.is_single or bool((is_free & own.is_decisive).any())

    def fix(self, bin: Any, count: int = 1) -> int:
        if count > 0:
            self._decide(bin if isinstance(bin, Bound) else _fixing(bin, count))
        return max(count, 0)

    def forbid(self, bin: Any) -> None:
        if isinstance(bin, Bound):
            self._decide(bin.opposite())
        else:
            self._bar(column for column, _ in bin.columns)

    def offer(self) -> bool:
        if (solution := self._relaxation.solution) is None:
            return False
        columns = [*self._node.packs, *self._relaxation.lp.weighted_columns(solution)]
        return self._state.consider(self._master.solution_from(columns, solution.variables))


def _towards(variable: int, value: float) -> Bound:
    nearest = round(value)
    return Bound(variable, lower=nearest) if nearest > value else Bound(variable, upper=nearest)


def _fixing(group: Group, count: int) -> Pack | Bounds:
    """Where a block's columns may be mixed, only its integer variables are fixed."""
    own = group.subproblem
    if not (own.needs_mixing and own.is_single):
        return Pack(group.point(), count)
    values = own.vector(group.columns[0][0])[own.is_decisive]
    return Bounds(own.first + np.flatnonzero(own.is_decisive), values, values)
