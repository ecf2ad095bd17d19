"""What a table has said beyond a problem's fields, and amounts as its reader writes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

FINEST_MARK, LEAST_INCHES_IN_FEET = 64, 48
"""A tape has marks down to 1/64 inch, and below four feet it is read in inches."""


@dataclass(frozen=True)
class Sheet:
    """It changes how a plan is shown, and never which plan is found."""

    units: Sequence[str | None] = ()
    """The unit of the sizes in each dimension."""
    has_feet: bool = False
    """Whether lengths in inches were written with feet."""
    words: tuple[str, str] | None = None
    """What a bin and an item are called."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """For each field that came from columns, their headers."""
    item_labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The columns that only describe the items, by header."""
    type_labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    starts: Sequence[float | None] = ()
    """When each type of bin begins, in minutes after midnight."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Those that the problem does not keep as they were given, such as a confidence."""
    cautions: Sequence[str] = ()
    """What the reader of the plan must know, such as the columns that were left out."""

    def unit(self, dimension: int = 0) -> str | None:
        return self.units[dimension] if dimension < len(self.units) else None

    def number(self, value: float, dimension: int = 0) -> str:
        """Return an amount without its unit, unless it is written as on a tape."""
        unit = self.unit(dimension)
        if unit == "feet":
            return _on_a_tape(12 * value, 12)
        if unit == "inches":
            return _on_a_tape(value, LEAST_INCHES_IN_FEET if self.has_feet else math.inf)
        return sensible(value)

    def amount(self, value: float, dimension: int = 0) -> str:
        """Return an amount with its unit."""
        unit, number = self.unit(dimension), self.number(value, dimension)
        return number if unit in (None, "feet", "inches") else f"{number} {unit}"


class ListedVehicle(NamedTuple):
    """One row of a table of vehicles."""

    name: str
    most: int | None
    labels: Mapping[str, str]


@dataclass(frozen=True)
class RoutingSheet(Sheet):
    """What a dispatcher's tables have said. Its `units` are those of the loads."""

    loads: Sequence[str] = ()
    """The name of each kind of load, which may be empty."""
    distance_unit: str | None = None
    time_unit: str | None = None
    has_clock: bool = False
    """Whether times are minutes after midnight."""
    place_labels: Sequence[Mapping[str, str]] = ()
    """For each place, the cells that only describe it, by their headers."""
    vehicles: Sequence[Sequence[ListedVehicle]] = ()
    """For each type of the fleet, the rows that it stands for."""


def sensible(value: float) -> str:
    """Return a number in full if it has few decimals, and else to four digits."""
    if not math.isfinite(value) or abs(value) >= 1e15 or 0 < abs(value) < 1e-4:
        return f"{value:.4g}"
    is_short = abs(value - round(value, 4)) <= 1e-11 * max(abs(value), 1)
    decimals = 4 if is_short else max(3 - math.floor(math.log10(abs(value))), 0)
    text = f"{value + 0.0:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _on_a_tape(inches: float, least_in_feet: float) -> str:
    if not 0 <= inches < 1e9:
        return f'{sensible(inches)}"'
    marks = round(inches * FINEST_MARK)
    is_on_a_mark = abs(inches * FINEST_MARK - marks) < 1e-6
    rest = Fraction(marks, FINEST_MARK) if is_on_a_mark else inches
    feet = int(rest // 12) if rest >= least_in_feet else 0
    whole, part = divmod(rest - 12 * feet, 1)
    if is_on_a_mark:
        text = " ".join(str(number) for number in (whole, part) if number) or "0"
    else:
        text = sensible(inches - 12 * feet)
    return f"{feet}'" + f' {text}"' * (text != "0") if feet else f'{text}"'
