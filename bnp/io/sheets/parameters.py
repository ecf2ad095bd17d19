"""Parameters such as `8h` or `1/8in`, as numbers in the unit of a table's sizes."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bnp.io.numbers import NumberReader
from bnp.io.sheets import units
from bnp.io.sheets.cells import clock_text
from bnp.support.errors import InputError

MEASURED = ("capacity", "kerf", "trim", "budget", "max_overfill", "min_offcut", "setup")
LISTS_OF_TYPES = ("stock", "bin_types")
Units = Sequence[units.Unit | None]
"""The unit of each dimension."""


def _as_text(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return value.isoformat()
    return clock_text(value) if isinstance(value, datetime.timedelta) else value


def in_units(key: str, value: Any, wanted: Units) -> Any:
    """Convert a parameter, or a list or table of them. Any other is returned as it is."""
    if key not in (*MEASURED, *LISTS_OF_TYPES):
        return value
    if isinstance(value, list | tuple):
        is_vector = key in MEASURED and len(value) == len(wanted) > 1
        each = [[unit] for unit in wanted] if is_vector else [wanted] * len(value)
        return [in_units(key, entry, own) for entry, own in zip(value, each)]
    if isinstance(value, Mapping):
        return {name: in_units(name, entry, wanted) for name, entry in value.items()}
    return in_unit(key, value, wanted[0] if wanted else None)


def in_unit(key: str, value: Any, wanted: units.Unit | None) -> Any:
    """Convert one amount. A bare number is in the wanted unit already."""
    if terms := units.terms_of(value := _as_text(value)):
        reader = NumberReader((number for number, _ in terms), None, ".")
        return units.converted(value, wanted, reader, key)
    is_number = isinstance(value, str) and (units.is_fraction(value) or value.endswith("%"))
    return NumberReader((), None, ".")(value, key) if is_number else value


def _texts(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping):
        yield from _texts(value.get("capacity"))
    elif isinstance(value, list | tuple):
        yield from (text for entry in value for text in _texts(entry))
    else:
        yield _as_text(value)


def capacity_texts(params: Mapping[str, Any]) -> list[Any]:
    """Return the capacities among the parameters, as they were written."""
    return [*_texts([params.get(key) for key in ("capacity", *LISTS_OF_TYPES)])]


def minutes_of_day(value: Any, place: str) -> float:
    """Return a time such as `8:30` or `1:30 pm` in minutes after midnight."""
    text = str(_as_text(value)).casefold().rpartition("t")[2].replace(".", ":")
    half = text.replace(":", "")[-2:] if text.rstrip(":").endswith("m") else ""
    clock = text.rstrip("apm: ")
    clock += ":00" * bool(half and ":" not in clock)
    if not units.is_clock(clock):
        raise InputError(f"{place}: {value!r:.40} is no time of day, such as 8:30")
    minutes = units.converted(clock, units.MINUTES, NumberReader((), None, "."), place)
    return minutes % 720 + 720 * (half == "pm") if half else minutes
