"""Quantities as people write them: `1200 mm`, `0.8 m`, `1h 30min`, `1:30`."""

import datetime
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from bnp.formats.numbers import NumberReader
from bnp.support.errors import InputError


class Unit(NamedTuple):
    name: str
    dimension: str
    size: Fraction


_SPELLINGS = {
    "length": {
        "mm millimetre millimeter": "1",
        "cm centimetre centimeter": "10",
        "m metre meter": "1000",
        "km kilometre kilometer": "1e6",
        'inches in inch " ″': "25.4",
        "feet ft foot ' ′": "304.8",
    },
    "time": {
        "ms millisecond": "0.001",
        "seconds s sec second": "1",
        "minutes min minute minuten": "60",
        "hours h hr hour stunden": "3600",
        "days d day": "86400",
    },
    "mass": {"g gram": "1", "kg kilogram kilo": "1000", "t tonne": "1e6", "lb pound": "453.59237"},
    "volume": {"ml": "1", "l litre liter": "1000", "m³ m3": "1e6"},
    # A kilobyte has 1,000 bytes or 1,024, so these compare only with themselves.
    **{name: {name: "1"} for name in ("kB", "MB", "GB", "TB", "cores core")},
}
_UNITS = {
    spelling.casefold(): Unit(spellings.split()[0], dimension, Fraction(size))
    for dimension, units in _SPELLINGS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
MINUTES = _UNITS["min"]
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_TERM = re.compile(r"\s*(\d[\d.,\s]*?|[.,]\d+)\s*(m3|[^\d\s.,:+-]+)\.?")


def unit_named(text: str) -> Unit | None:
    name = text.strip().rstrip(".").casefold()
    return _UNITS.get(name) or (_UNITS.get(name.removesuffix("s")) if len(name) > 2 else None)


def clock_text(span: datetime.timedelta) -> str:
    minutes, seconds = divmod(abs(span.total_seconds()), 60)
    sign = "-" * (span.total_seconds() < 0)
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"


def is_clock(cell: object) -> bool:
    return isinstance(cell, str) and _CLOCK.fullmatch(cell) is not None


def terms_of(cell: object) -> list[tuple[str, Unit]]:
    """Each number with its unit; nothing if the cell is no such quantity."""
    if not isinstance(cell, str) or len(cell) > 100:
        return []
    if clock := _CLOCK.fullmatch(cell):
        return [(n, _UNITS[unit]) for n, unit in zip(clock.groups("0"), ("h", "min", "s"))]
    terms = [(number.strip(), unit_named(unit)) for number, unit in _TERM.findall(cell)]
    known = [(number, unit) for number, unit in terms if unit is not None]
    return known if len(known) == len(terms) and not _TERM.sub("", cell).strip() else []


def is_quantity(cell: object) -> bool:
    is_text = isinstance(cell, str) and re.fullmatch(
        r"[+−-]?[\d.,\s']*\d\.?([eE][+-]?\d+)?", cell[:99]
    )
    return type(cell) in (int, float) or bool(is_text or terms_of(cell))


def finest_unit(cells: Iterable[object]) -> Unit | None:
    """Of those that the cells are written in. Times of the clock count as minutes."""
    units = (MINUTES if is_clock(cell) else unit for cell in cells for _, unit in terms_of(cell))
    return min(units, key=lambda unit: unit.size, default=None)


def factor(given: Unit, wanted: Unit | None, place: str) -> Fraction:
    if wanted is None:
        raise InputError(
            f"{place}: is in {given.name}, but the sizes have no unit; "
            f"add one to their header, as in 'size ({given.name})'"
        )
    if given.dimension != wanted.dimension:
        raise InputError(f"{place}: {given.name} cannot be compared with {wanted.name}")
    return given.size / wanted.size


def converted(cell: str, wanted: Unit | None, reader: NumberReader, place: str) -> float:
    """A cell that has `terms_of`. Fractions keep 0.8 m at exactly 800 mm."""
    terms = terms_of(cell)
    numbers = [n if is_clock(cell) else repr(reader(n, place)) for n, _ in terms]
    return float(sum(Fraction(n) * factor(u, wanted, place) for n, (_, u) in zip(numbers, terms)))
