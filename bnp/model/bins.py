"""Bins and their types."""

import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from bnp.support.arrays import Ints
from bnp.support.errors import InputError


@dataclass(frozen=True)
class Bin:
    """The items in one bin: a column of the master, or a part of a solution."""

    items: tuple[int, ...]
    """Sorted, with an item once for each copy of it."""
    type: int = 0
    shares: tuple[float, ...] | None = None
    """Where items split, the part of each that lies here."""
    details: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """In a result, the problem's figures for this bin, such as its load."""
    data: Hashable = None
    """What the oracle attached, such as a route's order."""
    count: int = 1
    """In a solution, how many such bins there are."""

    def __post_init__(self) -> None:
        items = list(map(operator.index, self.items))
        if self.shares is not None:
            if len(self.shares) != len(items):
                raise InputError(f"{len(items)} items have {len(self.shares)} shares")
            by_item = sorted(zip(items, self.shares))
            object.__setattr__(self, "shares", tuple(float(share) for _, share in by_item))
        object.__setattr__(self, "items", tuple(sorted(items)))
        object.__setattr__(self, "type", operator.index(self.type))
        if self.data is not None:
            try:
                hash(self.data)
            except TypeError:
                fault = f"{self.data!r:.60} cannot be hashed; use a tuple for a list or an array"
                raise InputError(f"data: {fault}") from None
        if self.count != 1:
            object.__setattr__(self, "count", operator.index(self.count))
            if self.count < 1:
                raise InputError(f"count: should be at least 1 (got {self.count})")

    def __repr__(self) -> str:
        shown = f"items={self.items}, type={self.type}, shares={self.shares}"
        shown += "" if self.data is None else f", data={self.data!r}"
        return f"Bin({shown})" if self.count == 1 else f"Bin({shown}, count={self.count})"

    def times(self, count: int) -> "Bin":
        """The same bin, so many times."""
        return self if count == self.count else replace(self, count=count)

    def alike(self, contents: Iterable[Sequence[int]]) -> list["Bin"]:
        """Single bins like this one, each with other sorted items. It skips checks, for speed."""
        bins = []
        for items in contents:
            bins.append(bin := object.__new__(Bin))
            vars(bin).update(items=tuple(items), type=self.type, details={**self.details})
        return bins

    def __iter__(self) -> Iterator[int]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def pieces(self) -> Iterator[tuple[int, float]]:
        """Each item with its share."""
        return zip(self.items, self.shares or (1.0,) * len(self.items))


Packing: TypeAlias = Sequence[Bin]
WeightedBins: TypeAlias = Sequence[tuple[Bin, float]]


def bin_count(bins: Packing) -> int:
    return sum(bin.count for bin in bins)


def is_whole(columns: WeightedBins) -> bool:
    return all(abs(weight - round(weight)) < 1e-6 for bin, weight in columns if bin.items)


def gathered(bins: Packing) -> list[Bin]:
    """The packing with each pattern once."""
    counts: Counter[Bin] = Counter()
    for bin in bins:
        counts[bin.times(1)] += bin.count
    return [bin.times(count) for bin, count in counts.items()]


def bins_from_homes(homes: Ints, types: Ints | None = None) -> list[Bin]:
    """The packing in which item i lies in bin `homes[i]`, or in none if that is negative."""
    contents: dict[int, list[int]] = {}
    for item, home in enumerate(homes.tolist()):
        if home >= 0:
            contents.setdefault(home, []).append(item)
    return [Bin(tuple(items), 0 if types is None else types[at]) for at, items in contents.items()]


def homes_of(bins: Packing, items: int) -> Ints:
    homes = np.full(items, -1)
    for index, bin in enumerate(bins):
        homes[list(bin.items)] = index
    return homes


@dataclass(frozen=True)
class BinType:
    fixed_cost: float = 1.0
    least: int = 0
    most: int | None = None
    spare: bool = False
    """A stand-in for one bin of type 0, unused until branching singles that bin out."""
