"""Items as branching has merged them: Ryan-Foster branching, extended to demands.

`Together` takes one copy of each of two groups and makes a *bundle* of them. A group is a bundle,
or the copies of an item that are still free. After da Silva and Schouery, "Solving cutting stock
problems via an extended Ryan-Foster branching scheme and fast column generation".

A bundle with an item that is needed once goes by that item's number, and the item's row of the LP
sees to it that the bundle is packed. Any other bundle could be mistaken for free copies. It gets a
number after the items', and a *tag* that columns carry and that a row of its own counts.
"""

import copy
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.bins import Bin
from bnp.model.decisions import SKIPPED
from bnp.support.arrays import Ints
from bnp.support.errors import InputError

NO_RIVALS: frozenset[int] = frozenset()


def type_bit(bin_type: int) -> int:
    """A set of bin types is a bit mask, whose lowest bit stands for being left out."""
    return 1 << (bin_type - SKIPPED)


EVERY_TYPE = ~type_bit(SKIPPED)


class Tag(NamedTuple):
    members: tuple[int, ...]
    ordinal: int
    """Tells bundles of the same items apart, which may differ in their conflicts."""


class Column(NamedTuple):
    bin: Bin
    tags: tuple[Tag, ...] = ()


def without(items: Sequence[int], taken: Iterable[int]) -> list[int] | None:
    """The copies that are left, or None if there are too few."""
    left = list(items)
    try:
        for item in taken:
            left.remove(item)
    except ValueError:
        return None
    return left


class Bundles:
    def __init__(self, demands: Ints) -> None:
        self._demands = demands
        self.group_of: Ints = np.arange(len(demands))
        """The group of each item that is needed once. For the others, that of the free copies."""
        self.copies = demands.copy()
        """Per group, how many are left to pack."""
        self.members: dict[int, tuple[int, ...]] = {}
        self.tagged: dict[Tag, int] = {}
        self.rivals: dict[int, frozenset[int]] = {}
        self.barred: dict[int, int] = {}
        """Per group, the bin types that may not hold it."""

    def clone(self) -> "Bundles":
        other = copy.copy(self)
        for name in ("group_of", "copies", "members", "tagged", "rivals", "barred"):
            setattr(other, name, getattr(self, name).copy())
        return other

    def group(self, number: int) -> int:
        """The group that a decision means by an item's or a bundle's number."""
        if not 0 <= number < len(self.copies):
            raise InputError(f"there is no item {number}")
        return self.group_of.item(number) if number < len(self._demands) else int(number)

    def items_of(self, group: int) -> tuple[int, ...]:
        return self.members.get(group) or (group,)

    def groups_in(self, column: Column) -> tuple[int, ...] | None:
        """A column's bundles and free copies, or None if it lacks a part of a bundle."""
        (bin, tags), members = column, self.members
        if not tags and members.keys().isdisjoint(bin.items):
            return bin.items
        held = [self.tagged.get(tag, -1) for tag in tags] + [i for i in bin.items if i in members]
        free = without(bin.items, [item for group in held for item in self.items_of(group)])
        return None if free is None else (*held, *free)

    def is_unique(self, group: int) -> bool:
        """Whether the group holds an item that is needed once."""
        return group < len(self._demands) and self._demands.item(group) == 1

    def bars(self, group: int, bin_type: int) -> bool:
        return bool(self.barred.get(group, 0) & type_bit(bin_type))

    def bar(self, group: int, types: int) -> None:
        self.barred[group] = self.barred.get(group, 0) | types

    def separate(self, first: int, second: int) -> None:
        if first == second and self.is_unique(first):
            self.bar(first, EVERY_TYPE)
        else:
            self._make_rivals(first, frozenset([second]))

    def join(self, first: int, second: int) -> None:
        if first == second and self.is_unique(first):
            return
        members = tuple(sorted(self.items_of(first) + self.items_of(second)))
        rivals = self.rivals.get(first, NO_RIVALS) | self.rivals.get(second, NO_RIVALS)
        barred = self.barred.get(first, 0) | self.barred.get(second, 0)
        if second in self.rivals.get(first, NO_RIVALS):
            barred |= EVERY_TYPE
        unique = [group for group in (first, second) if self.is_unique(group)]
        if len(unique) < 2:
            barred |= type_bit(SKIPPED)
        self.copies[first] -= 1
        self.copies[second] -= 1
        if unique:
            for group in unique:
                self.members.pop(group, None)
            bundle = min(unique)
            self.group_of[[item for item in members if self.is_unique(item)]] = bundle
        elif (bundle := self._equal_bundle(members, rivals, barred)) < 0:
            bundle = self._new_tagged(members)
        self._fill(bundle, members, rivals, barred)

    def assign(self, group: int, bin_type: int) -> None:
        elsewhere = ~type_bit(bin_type)
        if self.is_unique(group):
            self.bar(group, elsewhere)
            return
        self.copies[group] -= 1
        members, barred = self.items_of(group), self.barred.get(group, 0) | elsewhere
        self._fill(self._new_tagged(members), members, self.rivals.get(group, NO_RIVALS), barred)

    def _equal_bundle(self, members: tuple[int, ...], rivals: frozenset[int], barred: int) -> int:
        for tag, group in self.tagged.items():
            traits = tag.members, self.rivals.get(group, NO_RIVALS), self.barred.get(group, 0)
            if traits == (members, rivals, barred):
                return group
        return -1

    def _new_tagged(self, members: tuple[int, ...]) -> int:
        ordinal = sum(tag.members == members for tag in self.tagged)
        self.tagged[Tag(members, ordinal)] = group = len(self.copies)
        self.copies = np.append(self.copies, 0)
        return group

    def _fill(
        self, bundle: int, members: tuple[int, ...], rivals: frozenset[int], barred: int
    ) -> None:
        self.copies[bundle] += 1
        self.members[bundle] = members
        if barred:
            self.barred[bundle] = barred
        if rivals:
            self._make_rivals(bundle, rivals)

    def _make_rivals(self, group: int, rivals: frozenset[int]) -> None:
        self.rivals[group] = self.rivals.get(group, NO_RIVALS) | rivals
        for rival in rivals:
            self.rivals[rival] = self.rivals.get(rival, NO_RIVALS) | {group}
