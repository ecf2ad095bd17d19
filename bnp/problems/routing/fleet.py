"""The types of vehicle, as the user states them, and which customers each may serve."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.problems.routing.fields import Window, window_of
from bnp.support import validation as valid
from bnp.support.arrays import Flags, Floats
from bnp.support.errors import InputError, located, unknown

Allowed = str | valid.Whole | list[str | valid.Whole] | None
"""One customer's entry in `allowed`."""


class Vehicle(NamedTuple):
    """One type of the fleet. A limit that was not given is infinite."""

    capacity: Floats
    fixed_cost: float
    cost_per_distance: float
    least: int
    most: int | None
    depot: int
    name: str | None
    max_distance: float
    max_duration: float
    is_open: bool
    shift: Window
    speed: float | None


def vehicle(
    capacity: Any,
    fixed_cost: float = 0,
    cost_per_distance: float = 1,
    least: int = 0,
    most: int | None = None,
    depot: int = 0,
    name: str | None = None,
    max_distance: float | None = None,
    max_duration: float | None = None,
    open: bool = False,
    shift: Sequence[float | None] | None = None,
    speed: float | None = None,
) -> Vehicle:
    """Return a type of vehicle from the keys of an entry of `fleet`."""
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
        valid.checked("name", name, str | None),
        valid.limit("max_distance", max_distance),
        valid.limit("max_duration", max_duration),
        valid.checked("open", open, bool),
        window_of("shift", shift),
        valid.checked("speed", speed, valid.Positive | None),
    )
    if checked.most is not None and checked.least > checked.most:
        raise InputError(
            f"at least {checked.least} vehicles are asked for, but at most {checked.most}"
        )
    if checked.shift[0] > checked.shift[1]:
        raise InputError(f"shift: ends before it begins (got {shift!r:.60})")
    return checked


def vehicle_types(
    fleet: Any, defaults: Mapping[str, Any], dimensions: int, places: int
) -> list[Vehicle]:
    """Return the types of a fleet. The `defaults` hold for each type that says nothing else."""
    types = []
    for number, given in enumerate(valid.listed("fleet", fleet, dict[str, Any])):
        with located(f"fleet, item {number}"):
            inherited = {key: value for key, value in defaults.items() if given.get(key) is None}
            types.append(valid.construct(vehicle, given | inherited))
            require_fitting(types[-1], dimensions, places)
    if not types:
        raise InputError("fleet: should list at least one type of vehicle")
    return types


def require_fitting(vehicle: Vehicle, dimensions: int, places: int) -> None:
    if len(vehicle.capacity) != dimensions:
        fault = f"has {len(vehicle.capacity)} numbers, but each demand has {dimensions}"
        raise InputError(f"capacity: {fault}")
    if vehicle.depot >= places:
        raise InputError(f"depot: there is no place {vehicle.depot}; they are counted from 0")


def who_may_serve(allowed: Sequence[Any], fleet: Sequence[Vehicle]) -> Flags:
    """Return a row for each type, which says for each place whether `allowed` admits the type."""
    may_serve = np.zeros((len(fleet), len(allowed)), bool)
    for place, entry in enumerate(allowed):
        if entry is None:
            may_serve[:, place] = True
            continue
        with located(f"allowed, place {place}"):
            for key in entry if isinstance(entry, list) else [entry]:
                may_serve[_types_called(key, fleet), place] = True
    return may_serve


def _types_called(key: str | int, fleet: Sequence[Vehicle]) -> list[int]:
    """Return the types that have a name, or the one at a position in the fleet."""
    if found := [at for at, own in enumerate(fleet) if key in (at, own.name)]:
        return found
    if isinstance(key, int):
        raise InputError(f"there is no vehicle type {key}; they are counted from 0")
    if not (names := [own.name for own in fleet if own.name]):
        raise InputError(f"{key!r:.60} cannot be found, as no type of the fleet has a `name`")
    raise unknown("vehicle type", key, names)
