"""Quantities as people write them: `1200 mm`, `0.8 m`, `1h 30min`, `1:30`, `5' 3 1/2"`."""

import functools
import itertools
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from bnp.io.numbers import FRACTION, NumberReader, in_ascii
from bnp.io.sheets.cells import NUMBERS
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
        "yd yard": "914.4",
        "miles mile mi": "1609344",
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
    "data": {
        "bytes byte": "1",
        **{f"{prefix}B": str(1000**power) for power, prefix in enumerate("kMGTP", 1)},
        **{f"{prefix}iB {prefix}i": str(1024**power) for power, prefix in enumerate("KMGTP", 1)},
    },
    "processors": {"cores core vcpu": "1", "millicores millicore": "0.001"},
}
_UNITS = {
    spelling.casefold(): Unit(spellings.split()[0], dimension, Fraction(size))
    for dimension, units in _SPELLINGS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
MINUTES, INCHES, FEET, KILOMETRES = _UNITS["min"], _UNITS["in"], _UNITS["ft"], _UNITS["km"]
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_TERM = re.compile(r"\s*((?:\d+[ -]+)?\d+/\d+|\d[\d.,\s]*?|[.,]\d+)\s*(m3|[^\d\s.,:/+-]+)\.?")
_FEET = r"(?i)(\d ?(?:'|ft\.?|feet|foot))"
_SPELLED_OUT = (
    (re.compile(r"''"), '"'),
    (re.compile(r"(?<=\d)'(?=\d{3}(?!\d))"), ""),  # Thousands, as the Swiss group them.
    (re.compile(_FEET + r" ?[-–] ?(?=\d)"), r"\1 "),
    (re.compile(_FEET + r" ?((?:1[01]|\d)(?:[.,]\d+|[ -]+\d+/\d+)?|\d+/\d+)$"), r"\1 \2 in"),
    (re.compile(r"(?i)(\d ?h) ?([0-5]\d)$"), r"\1 \2 min"),
)
"""Each pattern is a short way to write its replacement."""
_PLAIN = re.compile(r"[+-]?[\d.,\s']*\d\.?([eE][+-]?\d+)? ?%?")


def unit_named(text: str) -> Unit | None:
    name = text.strip().rstrip(".").casefold()
    return _UNITS.get(name) or (_UNITS.get(name.removesuffix("s")) if len(name) > 2 else None)


def is_clock(cell: object) -> bool:
    return isinstance(cell, str) and _CLOCK.fullmatch(in_ascii(cell)) is not None


def terms_of(cell: object) -> Sequence[tuple[str, Unit]]:
    """Each number with its unit; nothing if the cell is no such quantity."""
    is_possible = isinstance(cell, str) and len(cell) <= 100 and not cell.isdecimal()
    return _terms(str(cell)) if is_possible else ()


@functools.lru_cache(maxsize=2**14)
def _terms(cell: str) -> Sequence[tuple[str, Unit]]:
    text = in_ascii(cell)
    if not (text[:1].isdigit() or text[:1] in ".,"):
        return ()
    if clock := _CLOCK.fullmatch(text):
        return [(n, _UNITS[unit]) for n, unit in zip(clock.groups("0"), ("h", "min", "s"))]
    for pattern, replacement in _SPELLED_OUT:
        text = pattern.sub(replacement, text)
    terms = [(number.strip(), unit_named(unit)) for number, unit in _TERM.findall(text)]
    known = [(number, unit) for number, unit in terms if unit is not None]
    is_falling = all(a.size > b.size for (_, a), (_, b) in itertools.pairwise(known))
    return known if len(known) == len(terms) and is_falling and not _TERM.sub("", text) else ()


def is_fraction(cell: object) -> bool:
    return isinstance(cell, str) and FRACTION.fullmatch(in_ascii(cell[:99])) is not None


def is_quantity(cell: object) -> bool:
    is_text = isinstance(cell, str) and _PLAIN.fullmatch(in_ascii(cell[:99]))
    return type(cell) in NUMBERS or bool(is_text or terms_of(cell) or is_fraction(cell))


def finest_unit(cells: Sequence[object]) -> Unit | None:
    """Of those that the cells are written in. Times of the clock count as minutes."""
    units = (MINUTES if is_clock(cell) else unit for cell in cells for _, unit in terms_of(cell))
    finest = min(units, key=lambda unit: unit.size, default=None)
    return INCHES if finest == FEET and any(map(is_fraction, cells)) else finest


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
