"""The unit of the distances, and the speeds and limits that must agree with it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from bnp.io.numbers import NumberReader
from bnp.io.sheets import units
from bnp.io.sheets.routing.columns import PER_DISTANCE, Columns
from bnp.io.sheets.routing.times import Times
from bnp.support.errors import InputError
from bnp.support.validation import Positive, number

_SPEED_UNIT = re.compile(r"(?i)([a-z]+) ?(?:/|per) ?([a-z]+)|\b(kmh|kph)|\b(mph)")
SpeedUnit = tuple[units.Unit, units.Unit]


def speed_unit(text: str) -> SpeedUnit | None:
    """Return the units of length and of time in a text such as `40 km/h` or `Speed (mph)`."""
    if (found := _SPEED_UNIT.search(re.sub(r"[\d_]", " ", text))) is None:
        return None
    names = ("km", "h") if found[3] else ("mile", "h") if found[4] else found.group(1, 2)
    length, time = map(units.unit_named, names)
    return None if length is None or time is None else (length, time)


def rate_unit(header: str) -> units.Unit | None:
    """Return the unit of length in a header such as `Cost per km`."""
    found = PER_DISTANCE.search(header)
    return None if found is None else units.unit_named(found[1])


def stated_lengths(vehicles: Columns | None, params: Mapping[str, Any]) -> set[units.Unit]:
    """Return the units of length that the speeds, the limits and the costs are in."""

    def found() -> Iterator[units.Unit | None]:
        speeds = [str(params.get("speed"))]
        yield units.finest_unit([params.get("max_distance")])
        if vehicles is not None:
            header = vehicles.table.header
            speeds += [
                *vehicles.texts("speed"),
                *(header[at] for at in vehicles.of.get("speed", ())),
            ]
            yield vehicles.unit(vehicles.at("max_distance"))
            yield from (rate_unit(header[at]) for at in vehicles.of.get("cost_per_distance", ()))
        yield from (own[0] for own in map(speed_unit, speeds) if own)

    return set(filter(None, found()))


def speed_in_units(
    given: Any, header: str, place: str, length: units.Unit | None, times: Times
) -> float:
    """Return a speed in the units of the distances and the times. A bare one is in those."""
    text, unit = str(given), speed_unit(str(given)) or speed_unit(header)
    if isinstance(given, str):
        digits = re.sub(r"(?i) ?[a-z][a-z /]*$", "", text) if speed_unit(text) else text
        given = NumberReader([digits], None, ".")(digits, place)
    speed = number(place, given, Positive)
    if unit is None:
        if times.has_clock:
            raise InputError(f"{place}: needs its unit, as in {speed:g}km/h or {speed:g}mph")
        return speed
    if length is None or times.unit is None:
        raise InputError(f"{place}: has units, so the columns need them too, as in 'x (km)'")
    scale = units.factor(unit[0], length, place) / units.factor(unit[1], times.unit, place)
    return speed * float(scale)
