"""The coordinates and the matrices of a day as fields, in the units of the other tables."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.io.sheets import units
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.lengths import stated_lengths
from bnp.io.sheets.routing.matrices import DIMENSIONS, Matrix
from bnp.io.sheets.routing.stops import Stop
from bnp.io.sheets.routing.tables import Tables
from bnp.io.sheets.routing.times import Times
from bnp.problems.routing import geometry
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, located

UNIT_PARAMETERS = {"distances": "distance_unit", "durations": "duration_unit"}
MOST_DETOUR, LONGEST_LEG = 100, 2000
"""Bare distances look like metres if they are so many times the straight way, or typically this."""
SPEEDS = 2.5, 400
"""In km/h. Bare durations that mean a slower or a faster one look like seconds or hours."""


class Roads(NamedTuple):
    fields: dict[str, Any]
    length: units.Unit | None
    """The unit of the distances."""


def roads_of(tables: Tables, stops: Sequence[Stop], times: Times) -> Roads:
    """Return the map. Where there are durations alone, they serve as the distances too."""
    orders, params = tables.orders, tables.source.params
    fields = _coordinates(orders, stops, is_needed=not (tables.matrices or "distances" in params))
    length = orders.unit(orders.at("x")) or orders.unit(orders.at("y"))
    length = units.KILOMETRES if orders.is_geographic else length
    if not tables.matrices:
        return Roads(fields, length)
    kilometres = geometry.great_circle(fields["coordinates"]) if "geographic" in fields else None
    matrices = {}
    for field, table in tables.matrices.items():
        with located(table.place):
            matrices[field] = table.matrix(field, stops, _stated_unit(field, params))
    if "distances" in matrices:
        stated = stated_lengths(tables.vehicles, params)
        with located(tables.matrices["distances"].place):
            values, own = _with_length(matrices["distances"], kilometres, length, stated)
        fields["distances"], length = values, own
        if own is not None:
            kilometres = values * float(units.factor(own, units.KILOMETRES, "distances"))
            if own.name == "m" and not orders.of.get("x"):  # No driver reads a route in metres.
                fields["distances"], length = kilometres, units.KILOMETRES
    if "durations" in matrices:
        with located(tables.matrices["durations"].place):
            fields["durations"] = _in_unit_of_times(matrices["durations"], kilometres, times)
        if not {*fields, *params} & {"coordinates", "distances"}:
            fields["distances"], length = fields["durations"], times.unit
    return Roads(fields, length)


def _coordinates(orders: Columns, stops: Sequence[Stop], is_needed: bool) -> dict[str, Any]:
    if lacking := [stop for stop in stops if stop.point is None]:
        if is_needed and len(lacking) == len(stops):
            raise InputError(
                "give the columns latitude and longitude, or x and y, or --param distances=FILE"
            )
        if is_needed:
            raise InputError(f"{lacking[0].line}: a coordinate of {lacking[0].name!r} is missing")
        if len(lacking) < len(stops):
            orders.table.caution(f"there is no map, as {lacking[0].name!r} has no coordinates")
        return {}
    fields: dict[str, Any] = {"coordinates": np.array([stop.point for stop in stops])}
    if orders.is_geographic:
        for stop in (own for own in stops if (np.abs(own.point or 0) > (90, 180)).any()):
            raise InputError(f"{stop.line}: {stop.point} is no latitude and longitude in degrees")
        fields["geographic"] = True
    return fields


def _stated_unit(field: str, params: Mapping[str, Any]) -> units.Unit | None:
    if (given := params.get(key := UNIT_PARAMETERS[field])) is None:
        return None
    if (unit := units.unit_named(str(given))) is None or unit.dimension != DIMENSIONS[field]:
        raise InputError(f"{key}: {given!r:.40} is no unit of {DIMENSIONS[field]}")
    return unit


def _typical(values: Floats) -> float | None:
    known = values[np.isfinite(values) & (values > 0)]
    return float(np.median(known)) if len(known) else None


def _with_length(
    matrix: Matrix, kilometres: Floats | None, length: units.Unit | None, stated: set[units.Unit]
) -> Matrix:
    """A matrix without a unit has that of the speeds and limits, or else of the coordinates."""
    assumed = stated or {*filter(None, [length])}
    if matrix.unit is not None or not assumed:
        return matrix
    typical = _typical(matrix.values) or 0
    straight = None if kilometres is None else _typical(kilometres)
    is_large = typical > (MOST_DETOUR * straight if straight else LONGEST_LEG)
    if len(assumed) > 1 or (is_large and units.unit_named("m") not in assumed):
        raise InputError("has no unit, and may be in metres. Give --param distance_unit=m, or km")
    return Matrix(matrix.values, next(iter(assumed)))


def _in_unit_of_times(matrix: Matrix, kilometres: Floats | None, times: Times) -> Floats:
    """A matrix without a unit has that of the other times, unless no vehicle goes at that speed."""
    if matrix.unit is not None:
        if times.unit is None and times.has_limits and matrix.unit != units.MINUTES:
            fault = f"is in {matrix.unit.name}, but the other times have no unit"
            raise InputError(f"{fault}. Add one to their headers")
        times.unit = times.unit or matrix.unit
        return matrix.values * float(units.factor(matrix.unit, times.unit, "durations"))
    if times.unit is not None and (typical := _typical(matrix.values)):
        hours = typical * float(times.unit.size) / 3600
        distance = None if kilometres is None else _typical(kilometres)
        is_plausible = SPEEDS[0] < distance / hours < SPEEDS[1] if distance else hours < 8
        if not is_plausible and times.has_clock:
            raise InputError(
                "has no unit, and does not look like minutes. Give --param duration_unit=s, "
                "or min, or h"
            )
    return matrix.values
