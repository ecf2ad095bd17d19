"""A node of the tree: its decisions, turned once into groups, conflicts, counts and rows."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.abilities import bin_range, is_hopeless, most_copies, side_rows
from bnp.model.bins import Bin, bin_count
from bnp.model.bundles import NO_RIVALS, Bundles, Column, Tag, type_bit, without
from bnp.model.decisions import (
    SKIPPED,
    Apart,
    Assign,
    Count,
    Decision,
    Forbid,
    Pack,
    Require,
    Together,
)
from bnp.model.groups import Conflicts, Groups
from bnp.model.packing import PackingProblem, demands_of, skip_prices
from bnp.model.rows import ExcessRow, Row, sides, usage_of
from bnp.support.arrays import Floats, Ints, pairs_among, read_only
from bnp.support.errors import InputError

FREE = (-math.inf, math.inf)
FEW_STEPS, MOST_STEPS = 20, 200
CHOICES_REMEMBERED = 50_000


class Readings(NamedTuple):
    columns: list[Column]
    is_conclusive: bool
    """Whether these are all, or hold the one that an oracle meant."""


class Node:
    """The packings that obey `decisions` and cost less than `cutoff`."""

    def __init__(
        self,
        problem: PackingProblem,
        decisions: Sequence[Decision] = (),
        cutoff: float = math.inf,
        parent: "Node | None" = None,
    ) -> None:
        """With a `parent`, the decisions come on top of its own."""
        self.problem = problem
        self.cutoff = cutoff
        if parent is None:
            self._start()
        else:
            self._inherit(parent)
        self.decisions: tuple[Decision, ...] = (*(parent.decisions if parent else ()), *decisions)
        for decision in decisions:
            self._apply(decision)
        self._count()
        for shared in (self.demands, self.least, self.most, self.group_of, self.bundles.copies):
            read_only(shared)
        self._chosen: dict[Bin, dict[Column, None]] = {}
        self._groups: dict[int, Groups] = {}
        self._sides: dict[Row | Tag, tuple[float, float]] = {}

    def _start(self) -> None:
        self.demands = demands_of(self.problem).copy()
        """Per item, the copies that are not in `packed`."""
        self.bundles = Bundles(demands_of(self.problem))
        self.packed: list[Bin] = []
        self.rows: tuple[Row, ...] = tuple(side_rows(self.problem))
        """The problem's rows and the decided ones."""
        self.required: dict[int, frozenset[int]] = {}
        self._counts: list[Count] = []
        self._conflicts = Conflicts(len(self.problem), self.problem.conflicts)
        self._most_copies = most_copies(self.problem)
        self._skip_prices = skip_prices(self.problem)

    def _inherit(self, parent: "Node") -> None:
        self.demands, self.bundles = parent.demands.copy(), parent.bundles.clone()
        self.packed, self.rows = parent.packed.copy(), parent.rows
        self.required, self._counts = parent.required.copy(), parent._counts.copy()
        self._conflicts, self._most_copies = parent._conflicts, parent._most_copies
        self._skip_prices = parent._skip_prices

    def child(self, decisions: Sequence[Decision], cutoff: float | None = None) -> "Node":
        return Node(self.problem, decisions, self.cutoff if cutoff is None else cutoff, self)

    def _apply(self, decision: Decision) -> None:
        bundles, group = self.bundles, self.bundles.group
        match decision:
            case Together(first, second):
                bundles.join(group(first), group(second))
            case Apart(first, second):
                bundles.separate(group(first), group(second))
            case Forbid(item, bin_type):
                bundles.bar(group(item), type_bit(bin_type))
            case Assign(item, bin_type):
                bundles.assign(group(item), bin_type)
            case Require(item, bin_type):
                self.required[bin_type] = self.required.get(bin_type, frozenset()) | {group(item)}
            case Pack(bin, groups):
                self.packed.append(bin)
                np.subtract.at(self.demands, list(bin.items), bin.count)
                np.subtract.at(bundles.copies, list(groups), bin.count)
            case Count(bin_type):
                if bin_type is not None and not 0 <= bin_type < len(self.problem.types):
                    raise InputError(f"there is no bin type {bin_type}")
                self._counts.append(decision)
            case Row():
                self.rows += (decision,)

    def _count(self) -> None:
        """Find the least and most bins still to be opened, of each type and in all."""
        least_bins, most_bins = bin_range(self.problem, self.cutoff)
        types = self.problem.types
        least = np.array([*(kind.least for kind in types), least_bins])
        most = np.array([*(most_bins if t.most is None else t.most for t in types), most_bins])
        for decision in self._counts:
            index = -1 if decision.bin_type is None else decision.bin_type
            least[index] = max(least[index], decision.least)
            if decision.most is not None:
                most[index] = min(most[index], decision.most)
        used = np.zeros_like(least)
        for bin in self.packed:
            used[bin.type] += bin.count
        used[-1] = self.packed_bins = bin_count(self.packed)
        least, most = np.maximum(least - used, 0), most - used
        self.least: Ints = least[:-1]
        self.most: Ints = most[:-1]
        self.least_bins, self.most_bins = int(least[-1]), int(most[-1])

    @property
    def group_of(self) -> Ints:
        """Per item, the least of the items that it is merged with."""
        return self.bundles.group_of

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
        """Whether counts and sides alone leave no packing."""
        least = max(self.least_bins, int(self.least.sum()))
        return bool(
            (self.least > self.most).any()
            or least > min(self.most_bins, self.most.sum(dtype=float))
            or self.bundles.copies.min(initial=0) < 0
            or any(low > high for low, high in map(sides, self.rows))
        )

    @functools.cached_property
    def skippable(self) -> Ints:
        """Per item, how many copies may be left out here."""
        copies = np.where(np.isfinite(self._skip_prices), self.demands, 0)
        for group in self.bundles.barred if copies.any() else ():
            if self.bundles.bars(group, SKIPPED):
                items = list(self.bundles.items_of(group))
                np.subtract.at(copies, items, self.bundles.copies[group])
        return read_only(np.maximum(copies, 0))

    @functools.cached_property
    def skip_costs(self) -> Floats:
        """The price of leaving each item out here; infinite where that is not allowed."""
        return read_only(np.where(self.skippable > 0, self._skip_prices, np.inf))

    def forbids(self, item: int, bin_type: int) -> bool:
        return self.bundles.bars(self.bundles.group(item), bin_type)

    def requires(self, item: int, bin_type: int) -> bool:
        return self.bundles.group(item) in self.required.get(bin_type, ())

    def separates(self, first: int, second: int) -> bool:
        bundles = self.bundles
        first, second = bundles.group(first), bundles.group(second)
        together = bundles.items_of(first) + bundles.items_of(second)
        return second in bundles.rivals.get(first, ()) or self._conflicts.lie_within(together)

    def _rivals_of(self, item: int) -> frozenset[int]:
        """By the problem's own conflicts."""
        return self._conflicts.rivals(item)

    def has_decided(self, decision: Decision) -> bool:
        """Whether taking this decision would change nothing."""
        if isinstance(decision, Row):
            equals = (row for row in self.rows if sides(row) == sides(decision))
            return any(
                r is decision or (r.key is not None and r.key == decision.key) for r in equals
            )
        is_unique, group = self.bundles.is_unique, self.bundles.group
        if isinstance(decision, Together):
            return group(decision.first) == group(decision.second) and is_unique(
                group(decision.first)
            )
        takes_a_copy = isinstance(decision, Assign) and not is_unique(group(decision.item))
        return not takes_a_copy and decision in self.decisions

    def sides(self, row: Row | Tag) -> tuple[float, float]:
        """What a row asks of the bins that are not packed yet."""
        return self._sides.get(row) or self._sides.setdefault(row, self._open_sides(row))

    def _open_sides(self, row: Row | Tag) -> tuple[float, float]:
        if isinstance(row, Tag):
            if row not in self.bundles.tagged:
                return FREE
            copies = self.bundles.copies.item(group := self.bundles.tagged[row])
            return (copies if self.bundles.bars(group, SKIPPED) else 0), copies
        if not self.packed and not isinstance(row, ExcessRow):
            return sides(row)
        most_bins = self.most_bins + self.packed_bins
        if isinstance(row, ExcessRow) and row.max_bins is not None and most_bins > row.max_bins:
            return FREE
        used = math.fsum(usage_of(row, bin.times(1)) * bin.count for bin in self.packed)
        low, high = sides(row)
        return low - used, high - used

    @functools.cached_property
    def tags(self) -> list[Tag]:
        """Those of the bundles that are left to pack."""
        return [tag for tag, group in self.bundles.tagged.items() if self.bundles.copies[group] > 0]

    @functools.cached_property
    def limits(self) -> Ints:
        """Per group, the most copies of it in one bin."""
        bundles = self.bundles
        limits = bundles.copies.copy()
        np.minimum(limits[: len(self.problem)], self._most_copies, out=limits[: len(self.problem)])
        for tag, group in bundles.tagged.items():
            limits[group] = min(limits.item(group), *map(self._most_copies.item, tag.members))
        for group, members in bundles.members.items() if len(self._conflicts.pairs) else ():
            if self._conflicts.lie_within(members):
                limits[group] = 0
        if limits.max(initial=0) > 1 and (bundles.rivals or len(self._conflicts.pairs)):
            first, second = self._group_conflicts.T
            np.minimum.at(limits, first[first == second], 1)
        return read_only(limits)

    @functools.cached_property
    def _group_conflicts(self) -> Ints:
        return self._conflicts.between_groups(self.bundles)

    def groups_in(self, column: Column) -> tuple[int, ...] | None:
        """The groups that make up a column, or None if it breaks a decision or a conflict."""
        bundles, bin = self.bundles, column.bin
        if (groups := bundles.groups_in(column)) is None:
            return None
        present, limit = set(groups), self.limits.item
        if len(present) < len(groups):
            is_over = any(copies > limit(group) for group, copies in Counter(groups).items())
        else:
            is_over = not all(map(limit, groups))
        if is_over or not present.issuperset(self.required.get(bin.type, ())):
            return None
        if bundles.barred and any(bundles.bars(group, bin.type) for group in present):
            return None
        for group in present.intersection(bundles.rivals):
            if present.intersection(bundles.rivals.get(group, NO_RIVALS)) - {group}:
                return None
        return None if self._conflicts.lie_within(bin.items) else groups

    def columns_of(self, bin: Bin, most: int = MOST_STEPS) -> Readings:
        """Return the ways to read a bin as tagged bundles and free copies that obey the decisions.

        There can be exponentially many, so the search ends after `most` readings or `MOST_STEPS`
        steps. A reading that an oracle has chosen is always among them, and cuts the search short.
        """
        chosen = [c for c in self._chosen.get(bin, ()) if self.groups_in(c) is not None]
        found: list[Column] = []
        steps = FEW_STEPS if chosen else MOST_STEPS

        def extend(tags: tuple[Tag, ...], free: Sequence[int], start: int) -> None:
            nonlocal steps
            for at, tag in enumerate(inside[start:], start):
                if steps <= 0 or len(found) >= most:
                    return
                is_allowed = tags.count(tag) < self.limits.item(self.bundles.tagged[tag])
                if is_allowed and (rest := without(free, tag.members)) is not None:
                    steps -= 1 + len(free) // 100
                    extend((*tags, tag), rest, at)
            if self.groups_in(column := Column(bin, tuple(sorted(tags)))) is not None:
                found.append(column)

        held, by_first = set(bin.items), self._tags_by_first_member
        near = (tag for item in sorted(held.intersection(by_first)) for tag in by_first[item])
        inside = [tag for tag in near if held.issuperset(tag.members)]
        extend((), bin.items, 0)
        return Readings([*dict.fromkeys(found[:most] + chosen)], bool(chosen) or steps > 0)

    def note_choice(self, bin: Bin, groups: Iterable[int]) -> None:
        """Remember of which groups an oracle has made a bin."""
        if len(self._chosen) >= CHOICES_REMEMBERED:
            self._chosen.clear()
        tags = sorted(filter(None, map(self._tag_of_group.get, groups)))
        self._chosen.setdefault(bin, {})[Column(bin, tuple(tags))] = None

    @functools.cached_property
    def _tag_of_group(self) -> dict[int, Tag]:
        return {group: tag for tag, group in self.bundles.tagged.items()}

    @functools.cached_property
    def _tags_by_first_member(self) -> dict[int, list[Tag]]:
        by_first: dict[int, list[Tag]] = {}
        for tag in self.tags:
            by_first.setdefault(tag.members[0], []).append(tag)
        return by_first

    def best_column(self, bin: Bin, tag_prices: Mapping[Tag, float]) -> Column | None:
        columns = self.columns_of(bin).columns
        return min(columns, key=lambda c: sum(tag_prices.get(t, 0) for t in c.tags), default=None)

    def obeys(self, bin: Bin) -> bool:
        """Whether a bin obeys the decisions and the problem's conflicts."""
        if self.groups_in(Column(bin)) is not None:
            return True
        return bool(self.tags) and bool(self.columns_of(bin, 1).columns)

    def is_hopeless(self, bin: Bin) -> bool:
        return is_hopeless(self.problem, bin, self.least_bins + self.packed_bins, self.cutoff)

    def admits(self, bin: Bin) -> bool:
        """Whether a bin may be part of a packing here."""
        return self.obeys(bin) and not self.is_hopeless(bin)

    @functools.cached_property
    def _all_groups(self) -> Groups:
        numbers = np.flatnonzero(self.limits > 0)

        def conflicts() -> Ints:
            pairs = pairs_among(len(self.limits), self._group_conflicts, numbers)
            distinct: Ints = pairs[pairs[:, 0] != pairs[:, 1]]
            return distinct

        required = np.zeros(len(numbers), bool)
        return Groups(self.bundles, numbers, self.limits[numbers], required, conflicts)

    def groups(self, bin_type: int) -> Groups:
        if bin_type not in self._groups:
            groups, bit = self._all_groups, type_bit(bin_type)
            barred = [group for group, types in self.bundles.barred.items() if types & bit]
            if barred or bin_type in self.required:
                marks = np.zeros(len(self.limits), np.int64)
                marks[list(self.required.get(bin_type, ()))] = 1
                marks[barred] = -1
                kept = np.flatnonzero(marks[groups.numbers] >= 0)
                groups = groups.among(kept, marks[groups.numbers[kept]] > 0)
            self._groups[bin_type] = groups
        return self._groups[bin_type]
