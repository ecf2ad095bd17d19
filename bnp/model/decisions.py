"""Branching decisions, as data. A rule chooses them and the master enforces them."""

from dataclasses import dataclass
from typing import TypeAlias

SKIPPED = -1
"""In `Forbid`, the bin type that stands for leaving an item out."""


@dataclass(frozen=True)
class Together:
    """A bin holds both items or neither."""

    first: int
    second: int


@dataclass(frozen=True)
class Apart:
    """No bin holds both items."""

    first: int
    second: int


@dataclass(frozen=True)
class Forbid:
    """No bin of this type holds the item."""

    item: int
    bin_type: int


@dataclass(frozen=True)
class Require:
    """Every bin of this type holds a piece of the item. Only for problems whose items split."""

    item: int
    bin_type: int


@dataclass(frozen=True)
class Count:
    """Limits on the number of bins of a type, or of all bins if `bin_type` is None."""

    bin_type: int | None = None
    least: int = 0
    most: int | None = None


Decision: TypeAlias = Together | Apart | Forbid | Require | Count
