"""What was understood of a dispatcher's tables: a line for the user, and what the plan needs."""

import warnings
from collections.abc import Sequence

from bnp.base.sheet import ListedVehicle, RoutingSheet
from bnp.io.sheets.headers import heading
from bnp.io.sheets.routing.stops import Stop
from bnp.io.sheets.routing.tables import Tables
from bnp.io.sheets.routing.times import Times
from bnp.io.sheets.units import Unit
from bnp.io.sheets.unused import left_out_of_account
from bnp.support.errors import InputWarning


def _name(unit: Unit | None) -> str | None:
    return None if unit is None else unit.name


def sheet_of(
    tables: Tables,
    stops: Sequence[Stop],
    length: Unit | None,
    times: Times,
    vehicles: Sequence[Sequence[ListedVehicle]],
) -> RoutingSheet:
    dismissed = [own.table.header[at] for own in tables.all for at in sorted(own.dismissed)]
    cautions = left_out_of_account([*tables.source.ignore, *dismissed])
    return RoutingSheet(
        units=[_name(load.unit) for load in tables.loads],
        cautions=cautions + [line for own in tables.all for line in own.table.cautions],
        loads=[load.name for load in tables.loads],
        distance_unit=_name(length),
        time_unit=_name(times.unit),
        has_clock=times.has_clock,
        place_labels=[stop.labels for stop in stops],
        vehicles=vehicles,
    )


def report(tables: Tables, sheet: RoutingSheet, depots: Sequence[Stop], orders: int) -> None:
    """Give one line. It is a warning, unless the columns are just the fields by their own names."""
    starts = ", ".join(repr(stop.name) if stop.name else stop.line for stop in depots)
    parts = [f"read {orders:,} orders as vehicle-routing: {tables.orders.description()}"]
    parts.append(f"vehicles start at {starts}")
    parts += [f"{len(own):,} rows of {own.place}: {own.description()}" for own in tables.all[1:]]
    parts += [f"{field} from {table.place}" for field, table in tables.matrices.items()]
    measures = {"distances": sheet.distance_unit, "times": sheet.time_unit}
    parts += [f"{kind} are in {unit}" for kind, unit in measures.items() if unit]
    roles, headers = (
        {heading(name).removesuffix("s") for name in names}
        for names in (tables.orders.of, tables.orders.table.header)
    )
    if parts[2:] or not headers <= roles:
        warnings.warn("; ".join(parts), InputWarning, 2)
    else:
        tables.source.remarks[""] = "; ".join(parts)
