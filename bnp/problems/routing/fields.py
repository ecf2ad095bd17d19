"""Checks of the fields of a routing problem, whose messages count places from the depot's 0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bnp.support import validation as valid
from bnp.support.arrays import Floats
from bnp.support.errors import InputError
from bnp.support.limits import MAX_MAGNITUDE

MOST_PLACES = 5001
Window = tuple[float, float]
_GivenWindow = tuple[valid.NonNegative | None, valid.NonNegative | None] | None


def require_few_places(field: str, places: int) -> None:
    if not 0 < places <= MOST_PLACES:
        raise InputError(f"{field}: has {places:,} places, and should have 1 to {MOST_PLACES:,}")


def per_place(field: str, value: Any, kind: Any, places: int | None) -> list[Any]:
    """Return a checked list with an entry for each place."""
    try:
        entries = valid.listed(field, value, kind)
    except InputError as error:
        raise InputError(str(error).replace(f"{field}, item", f"{field}, place", 1)) from None
    if places is not None and len(entries) != places:
        raise InputError(
            f"{field}: has {len(entries)} entries for {places} places, depots included"
        )
    return entries


def matrix(field: str, value: Any, places: int | None = None) -> Floats:
    """Return a square matrix, in which null stands for a missing road and becomes infinity."""
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
        raise InputError(f"{field}: should have a row for each place (got {value!r:.60})")
    rows = list(value.to_numpy() if hasattr(value, "to_numpy") else value)
    require_few_places(field, len(rows))
    if places not in (None, len(rows)):
        raise InputError(f"{field}: has {len(rows)} rows for {places} places, depots included")
    table = np.empty((len(rows), len(rows)))
    for place, row in enumerate(rows):
        is_plain = isinstance(row, list) and {*map(type, row)} <= {int, float}
        is_plain |= type(row) is np.ndarray and row.ndim == 1 and row.dtype.kind in "fiu"
        if is_plain and len(row) == len(rows) and 0 <= np.min(row) <= np.max(row) <= MAX_MAGNITUDE:
            table[place] = row
            continue
        given = valid.plain(row)
        given = (
            [None if own == math.inf else own for own in given] if type(given) is list else given
        )
        entries = per_place(f"{field}, row {place}", given, valid.NonNegative | None, len(rows))
        table[place] = [math.inf if entry is None else entry for entry in entries]
    np.fill_diagonal(table, 0)
    return table


def amounts(field: str, value: Any, places: int) -> Floats:
    """Return a row for each place, from a number or a list of numbers for each."""
    has_rows = np.iterable(value) and any(map(np.iterable, value))
    kind = list[valid.NonNegative] if has_rows else valid.NonNegative
    rows = per_place(field, value, kind, places)
    for place, row in enumerate(rows if has_rows else ()):
        if len(row) != len(rows[0]):
            fault = f"has {len(row)} numbers, but place 0 has {len(rows[0])}"
            raise InputError(f"{field}, place {place}: {fault}")
    return np.array(rows, np.float64).reshape(places, -1)


def time_windows(value: Any, places: int) -> Floats:
    """Return the earliest and the latest start at each place. Null leaves a side open."""
    given = valid.plain(value)
    given = [*map(_with_null_end, given)] if isinstance(given, list) else given
    return np.array([*map(_sides, per_place("windows", given, _GivenWindow, places))])


def window_of(field: str, value: Any) -> Window:
    return _sides(valid.checked(field, _with_null_end(valid.plain(value)), _GivenWindow))


def _with_null_end(window: Any) -> Any:
    return [window[0], None] if isinstance(window, list) and window[1:] == [math.inf] else window


def _sides(window: tuple[float | None, float | None] | None) -> Window:
    opens, closes = window or (None, None)
    return opens or 0.0, math.inf if closes is None else closes
