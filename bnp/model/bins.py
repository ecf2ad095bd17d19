"""Bins, their types, and the side rows of the master."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import numpy as np

from bnp.support.arrays import Ints
from bnp.support.errors import InputError


@dataclass(frozen=True)
class Bin:
    """The items in one bin: a column of the master, or a part of a solution."""

    items: tuple[int, ...]
    type: int = 0
    shares: tuple[float, ...] | None = None
    """Where items split, the part of each that lies here."""
    details: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """In a result, the problem's figures for this bin, such as its load."""

    def __post_init__(self) -> None:
        items = [operator.index(item) for item in self.items]
        if self.shares is not None:
            if len(self.shares) != len(items):
                raise InputError(f"{len(items)} items have {len(self.shares)} shares")
            by_item = sorted(zip(items, self.shares))
            object.__setattr__(self, "shares", tuple(float(share) for _, share in by_item))
        object.__setattr__(self, "items", tuple(sorted(items)))
        object.__setattr__(self, "type", operator.index(self.type))

    def __iter__(self) -> Iterator[int]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def pieces(self) -> Iterator[tuple[int, float]]:
        """Each item with its share."""
        return zip(self.items, self.shares or (1.0,) * len(self.items))


Packing: TypeAlias = Sequence[Bin]
WeightedBins: TypeAlias = Sequence[tuple[Bin, float]]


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


class Row(Protocol):
    """A side row of the master: the bins' total usage is at most the limit."""

    @property
    def limit(self) -> float: ...

    @property
    def elastic(self) -> bool:
        """If so the row may be exceeded, and the objective pays the greatest such excess."""

    @property
    def max_bins(self) -> int | None:
        """If set, the row holds only for packings of at most so many bins."""

    def usage(self, bin: Bin) -> float:
        """Zero for an empty bin. Unless items split, it must not rise when an item leaves."""
