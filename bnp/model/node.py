"""A node of the tree: its decisions, turned once into merged items, conflicts and counts."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bnp.model.abilities import bin_range, is_hopeless
from bnp.model.bins import Bin, Packing, Row
from bnp.model.decisions import SKIPPED, Apart, Count, Decision, Forbid, Require, Together
from bnp.model.packing import PackingProblem, skip_prices
from bnp.support.arrays import Flags, Floats, Ints, pairs_among


@dataclass(frozen=True)
class Groups:
    """The merged items that a bin of one type may hold."""

    members: Sequence[tuple[int, ...]]
    conflicts: Ints
    required: Flags
    items: Ints
    owners: Ints
    """The group of each of `items`."""

    def total(self, values: Floats) -> Floats:
        sums = np.bincount(self.owners, values[self.items], len(self.members))
        return sums.astype(np.float64, copy=False)


class Node:
    """The packings that obey `decisions`, cost less than `cutoff` and extend the `packed` bins."""

    def __init__(
        self,
        problem: PackingProblem,
        decisions: Sequence[Decision] = (),
        cutoff: float = math.inf,
        packed: Packing = (),
    ) -> None:
        self.problem = problem
        self.decisions = tuple(decisions)
        self.cutoff = cutoff
        self.packed = tuple(packed)
        self.unpacked = np.ones(len(problem), bool)
        self.unpacked[[item for bin in packed for item in bin.items]] = False
        self._forbidden: dict[int, set[int]] = defaultdict(set)
        self._required: dict[int, set[int]] = defaultdict(set)
        self._groups: dict[int, Groups] = {}
        self._merge()
        self._count()
        for decision in decisions:
            if isinstance(decision, Forbid):
                self._forbidden[decision.bin_type].add(int(self.group_of[decision.item]))
            elif isinstance(decision, Require):
                self._required[decision.bin_type].add(int(self.group_of[decision.item]))

    def _merge(self) -> None:
        """Name each group of merged items by its least member, and find the groups in conflict."""
        self.group_of: Ints = np.arange(len(self.problem))
        self._merged: dict[int, tuple[int, ...]] = {}
        if links := self._pairs(Together):
            import networkx as nx

            for component in nx.connected_components(nx.Graph(links)):
                members = tuple(sorted(component))
                self.group_of[list(members)] = members[0]
                self._merged[members[0]] = members
        given = np.asarray(self.problem.conflicts, np.int64).reshape(-1, 2)
        branched = np.array(self._pairs(Apart), np.int64).reshape(-1, 2)
        pairs = self.group_of[np.concatenate((given, branched))]
        self._conflicts = np.unique(np.sort(pairs, axis=1), axis=0)

    def _pairs(self, kind: type[Together] | type[Apart]) -> list[tuple[int, int]]:
        return [(d.first, d.second) for d in self.decisions if isinstance(d, kind)]

    def _count(self) -> None:
        """Find the least and most bins still to be opened, of each type and in all."""
        least_bins, most_bins = bin_range(self.problem, self.cutoff)
        types = self.problem.types
        least = np.array([*(kind.least for kind in types), least_bins])
        most = np.array([*(most_bins if t.most is None else t.most for t in types), most_bins])
        for decision in self.decisions:
            if isinstance(decision, Count):
                index = -1 if decision.bin_type is None else decision.bin_type
                least[index] = max(least[index], decision.least)
                if decision.most is not None:
                    most[index] = min(most[index], decision.most)
        used = np.bincount([bin.type for bin in self.packed], minlength=len(least))
        used[-1] = len(self.packed)
        least, most = np.maximum(least - used, 0), most - used
        self.least: Ints = least[:-1]
        self.most: Ints = most[:-1]
        self.least_bins, self.most_bins = int(least[-1]), int(most[-1])

    @functools.cached_property
    def open_types(self) -> list[int]:
        """The bin types worth pricing."""
        return [
            index
            for index, kind in enumerate(self.problem.types)
            if self.most[index] > 0 and (self.least[index] > 0 or not kind.spare)
        ]

    @property
    def is_contradictory(self) -> bool:
        """Whether the limits on counts alone leave no packing."""
        least = max(self.least_bins, int(self.least.sum()))
        return bool((self.least > self.most).any() or least > min(self.most_bins, self.most.sum()))

    @functools.cached_property
    def skip_costs(self) -> Floats:
        """The price of leaving each item out here; infinite where that is not allowed."""
        must_place = np.isin(self.group_of, list(self._forbidden[SKIPPED]))
        return np.where(must_place, np.inf, skip_prices(self.problem))

    def forbids(self, item: int, bin_type: int) -> bool:
        return int(self.group_of[item]) in self._forbidden[bin_type]

    def requires(self, item: int, bin_type: int) -> bool:
        return int(self.group_of[item]) in self._required[bin_type]

    def separates(self, first: int, second: int) -> bool:
        low, high = sorted(self.group_of[[first, second]].tolist())
        return high in self._rivals.get(low, ())

    def enforces(self, row: Row) -> bool:
        return row.max_bins is None or self.most_bins + len(self.packed) <= row.max_bins

    def slack(self, row: Row) -> float:
        return row.limit - sum(map(row.usage, self.packed))

    @functools.cached_property
    def _rivals(self) -> dict[int, set[int]]:
        rivals = defaultdict(set)
        for first, second in self._conflicts.tolist():
            rivals[first].add(second)
        return dict(rivals)

    @functools.cached_property
    def _group_list(self) -> list[int]:
        return list(map(int, self.group_of))

    def obeys(self, bin: Bin) -> bool:
        """Whether a bin obeys the decisions and the problem's conflicts."""
        groups = {self._group_list[item] for item in bin.items}
        if not groups.isdisjoint(self._forbidden[bin.type]) or self._required[bin.type] - groups:
            return False
        size = len(groups)
        for group in groups:
            if group in self._merged:
                size += len(self._merged[group]) - 1
            if group in self._rivals and not groups.isdisjoint(self._rivals[group]):
                return False
        return size == len(bin.items)

    def admits(self, bin: Bin) -> bool:
        """Whether a bin may be part of a packing here."""
        least_bins = self.least_bins + len(self.packed)
        return self.obeys(bin) and not is_hopeless(self.problem, bin, least_bins, self.cutoff)

    def groups(self, bin_type: int) -> Groups:
        if bin_type not in self._groups:
            self._groups[bin_type] = self._make_groups(bin_type)
        return self._groups[bin_type]

    def _make_groups(self, bin_type: int) -> Groups:
        first, second = self._conflicts.T
        barred: Iterable[int] = (*self._forbidden[bin_type], *first[first == second])
        allowed = self.unpacked & ~np.isin(self.group_of, list(barred))
        items = np.flatnonzero(allowed)
        leaders, owners = np.unique(self.group_of[items], return_inverse=True)
        return Groups(
            members=[self._merged.get(leader) or (leader,) for leader in leaders.tolist()],
            conflicts=pairs_among(len(self.problem), self._conflicts, leaders),
            required=np.isin(leaders, list(self._required[bin_type])),
            items=items,
            owners=owners,
        )
