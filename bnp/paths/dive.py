"""A dive among paths, on a bare LP."""

from collections.abc import Callable, Sequence
from typing import cast

from bnp.master.colgen.relaxation import Relaxation
from bnp.master.problem.columns import Column
from bnp.master.search.dive import DecisionDive
from bnp.model.bins import Bin
from bnp.paths.decisions import Pack
from bnp.paths.master import PathMaster
from bnp.paths.neighbourhoods import without_cycles
from bnp.paths.node import PathNode
from bnp.support.errors import InputError, PluginFault


class PathDive(DecisionDive):
    """A path that visits an item twice may be in the LP, but cannot be fixed."""

    _node: PathNode

    def __init__(self, relaxation: Relaxation) -> None:
        super().__init__(relaxation)
        self._master = cast(PathMaster, relaxation.oracles.problem)
        self._links, self._columns = self._master.links, dict[Bin, Column]()

    @property
    def _packs(self) -> list[Column]:
        return [*self._node.packs, *(d.column for d in self._decisions if isinstance(d, Pack))]

    @property
    def fixed(self) -> Sequence[Bin]:
        return [*map(self._links.bin, self._packs)]

    def solve(self, is_enough: Callable[[float], bool] | None = None) -> bool:
        while (solution := self._solved()) is not None:
            columns = self._master.gathered(self._relaxation.lp.weighted_columns(solution))
            paths = [self._links.visits(column) for column, _ in columns]
            is_stuck = all(len(set(path)) < len(path) for path in paths)
            if is_stuck and (grown := without_cycles(self._node.neighbourhoods, paths)):
                self._decide(grown)
                continue
            self._columns = {self._links.bin(column): column for column, _ in columns}
            self.lp = [(self._links.bin(column), weight) for column, weight in columns]
            return True
        return False

    def fix(self, bin: Bin, count: int = 1) -> int:
        column, packs = self._column(bin), self._packs
        taken = {item for own in packs for item in self._links.visits(own)}
        if column is None or count < 1 or len(taken.union(bin.items)) < len(taken) + len(bin):
            return 0
        self._decide(Pack(column))
        return 1

    def forbid(self, bin: Bin) -> None:
        self._bar(filter(None, [self._column(bin)]))

    def _column(self, bin: Bin) -> Column | None:
        if not isinstance(bin, Bin):
            raise PluginFault(f"gave the dive {bin!r:.60}, which is not a bnp.Bin")
        if bin in self._columns:
            return self._columns[bin]
        try:
            self._links.problem.check_bin(bin)
        except InputError as error:
            raise PluginFault(f"gave the dive a bad bin: {error}") from None
        return self._links.column(bin)

    def offer(self) -> bool:
        rest = [] if self._has_moved else [bin for bin, weight in self.lp if weight > 0.5]
        return self._state.consider([*self.fixed, *rest])
