"""Checks of the fields of a routing problem, whose messages count places from the depot's 0."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from bnp.support import validation as valid
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, located
from bnp.support.limits import MAX_MAGNITUDE

Rounding = Literal["none", "nearest", "tenth"]
MOST_PLACES = 5001


class Vehicle(NamedTuple):
    """One type of the fleet."""

    capacity: Floats
    fixed_cost: float
    cost_per_distance: float
    least: int
    most: int | None
    depot: int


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


def euclidean(coordinates: Floats, rounding: Rounding) -> Floats:
    x, y = coordinates.T
    distances: Floats = np.subtract.outer(x, x) ** 2
    distances += np.subtract.outer(y, y) ** 2
    np.sqrt(distances, out=distances)
    if rounding == "nearest":
        return np.floor(distances + 0.5)
    return np.floor(10 * distances + 1e-9) / 10 if rounding == "tenth" else distances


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
    for row in given if isinstance(given, list) else ():
        if isinstance(row, list) and row[1:] == [math.inf]:
            row[1] = None
    kind = tuple[valid.NonNegative | None, valid.NonNegative | None] | None
    pairs = (pair or (None, None) for pair in per_place("windows", given, kind, places))
    return np.array([(opens or 0.0, math.inf if end is None else end) for opens, end in pairs])


def vehicle_types(fleet: Any, dimensions: int, places: int) -> list[Vehicle]:
    types = []
    for number, given in enumerate(valid.listed("fleet", fleet, dict[str, Any])):
        with located(f"fleet, item {number}"):
            types.append(valid.construct(vehicle, given))
            require_fitting(types[-1], dimensions, places)
    if not types:
        raise InputError("fleet: should list at least one type of vehicle")
    return types


def vehicle(
    capacity: Any,
    fixed_cost: float = 0,
    cost_per_distance: float = 1,
    least: int = 0,
    most: int | None = None,
    depot: int = 0,
) -> Vehicle:
    is_list = np.iterable(capacity) and not isinstance(capacity, str)
    checked = Vehicle(
        valid.numbers("capacity", capacity)
        if is_list
        else np.array([valid.number("capacity", capacity)]),
        valid.number("fixed_cost", fixed_cost),
        valid.number("cost_per_distance", cost_per_distance),
        valid.checked("least", least, valid.Whole),
        valid.checked("most", most, valid.Whole | None),
        valid.checked("depot", depot, valid.Whole),
    )
    if checked.most is not None and checked.least > checked.most:
        raise InputError(
            f"at least {checked.least} vehicles are asked for, but at most {checked.most}"
        )
    return checked


def require_fitting(vehicle: Vehicle, dimensions: int, places: int) -> None:
    if len(vehicle.capacity) != dimensions:
        fault = f"has {len(vehicle.capacity)} numbers, but each demand has {dimensions}"
        raise InputError(f"capacity: {fault}")
    if vehicle.depot >= places:
        raise InputError(f"depot: there is no place {vehicle.depot}; they are counted from 0")
