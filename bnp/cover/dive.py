"""A dive on a bare LP."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from bnp.cover.master import CoverNode
from bnp.cover.state import PackingState
from bnp.master.colgen.relaxation import Relaxation
from bnp.master.lp.restricted import Basis
from bnp.master.problem.duals import Duals
from bnp.model.abilities import assemble
from bnp.model.bins import Bin
from bnp.model.decisions import Pack
from bnp.model.dive import Dive
from bnp.model.merged_items import Variant
from bnp.support.errors import InputError, PluginFault


class Saved(NamedTuple):
    node: CoverNode
    basis: Basis | None
    barred: frozenset[int]


class CoverDive(Dive):
    """Fixings are gathered, and reach the LP at the next `solve`."""

    _node: CoverNode
    _basis: Basis | None
    _barred: frozenset[int]
    _packs: list[Pack]
    _variants: dict[Bin, list[Variant]]

    def __init__(self, relaxation: Relaxation, state: PackingState) -> None:
        self._relaxation, self._state = relaxation, state
        self._pool = relaxation.lp.formulation.pool
        self.restore(Saved(cast(CoverNode, relaxation.node), None, frozenset()))
        self._has_moved = False

    @property
    def fixed(self) -> Sequence[Bin]:
        return [*self._node.packing.packed, *(pack.bin for pack in self._packs)]

    @property
    def duals(self) -> Duals | None:
        """Those of the LP that was last solved."""
        return self._relaxation.duals

    def solve(self, is_enough: Callable[[float], bool] | None = None) -> bool:
        relaxation, state, lp = self._relaxation, self._state, self._relaxation.lp
        if self._has_moved:
            self._node = self._node.child(self._packs, state.cutoff)
            relaxation.move_to(self._node, self._basis, barred=self._barred)
            self._packs, self._basis, self._has_moved = [], None, False
        budget = state.budget.portion(math.inf)

        def ask() -> None:
            if is_enough is not None and is_enough(state.sign * relaxation.value):
                budget.end()

        columns, value = [], math.inf
        if relaxation.solve(budget, ask) and (solution := relaxation.solution):
            columns, value = list(lp.weighted_columns(solution)), solution.value
        elif (
            budget.expired and (value := relaxation.value_without_pricing(state.budget)) < math.inf
        ):
            pairs = zip(lp.columns.tolist(), lp.weights().tolist())
            columns = [(self._pool.columns[number], w) for number, w in pairs if w > 1e-7]
        self.lp, self.value = [(c.payload.bin, w) for c, w in columns], state.sign * value
        self._variants = {}
        for column, _ in sorted(columns, key=lambda pair: -pair[1]):
            self._variants.setdefault(column.payload.bin, []).append(column.payload)
        return value < math.inf

    def fix(self, bin: Bin, count: int = 1) -> int:
        packing = self._node.packing
        for variant in self._variants_of(bin):
            groups = packing.merged.groups_in(variant) or ()
            copies = Counter(groups)
            room = min((self._left.item(group) // n for group, n in copies.items()), default=0)
            if (fixed := min(int(count), room)) > 0:
                self._left[list(copies)] -= [fixed * n for n in copies.values()]
                self._packs.append(Pack(variant.bin.times(fixed), groups))
                self._has_moved = True
                return fixed
        return 0

    def forbid(self, bin: Bin) -> None:
        columns = map(self._node.master.block.column, self._variants_of(bin))
        self._barred, self._has_moved = self._barred.union(map(self._pool.add, columns)), True

    def _variants_of(self, bin: Bin) -> Sequence[Variant]:
        """Return the bin's variants in the LP's solution, the heaviest first, or else any."""
        if not isinstance(bin, Bin):
            raise PluginFault(f"gave the dive {bin!r:.60}, which is not a bnp.Bin")
        if known := self._variants.get(bin := bin.times(1)):
            return known
        try:
            self._state.problem.check_bin(bin)
        except InputError as error:
            raise PluginFault(f"gave the dive a bad bin: {error}") from None
        return self._node.packing.variants_of(bin).found

    def offer(self) -> bool:
        fixed = [(bin.times(1), bin.count) for bin in self.fixed]
        rest = () if self._packs else self.lp
        return self._state.consider(assemble(self._state.problem, [*fixed, *rest]))

    def save(self) -> Saved:
        if self._has_moved or self._relaxation.solution is None:
            raise PluginFault("saved a dive that was not solved")
        return Saved(self._node, self._relaxation.lp.basis(self._node.rows), self._barred)

    def restore(self, saved: object) -> None:
        if not isinstance(saved, Saved):
            raise PluginFault(f"gave the dive {saved!r:.60}, which is not what `save` returned")
        self._node, self._basis, self._barred = saved
        self._left = self._node.packing.merged.copies.copy()
        self._packs, self._variants = [], {}
        self.lp, self.value, self._has_moved = (), self._state.sign * math.inf, True
