"""The table of vehicles as a fleet. Vehicles that are alike in every rule become one type."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from bnp.base.sheet import ListedVehicle
from bnp.io.sheets import guesses, units
from bnp.io.sheets.bin_table import CAPACITY, UNLIMITED
from bnp.io.sheets.headers import NAMES, NOTHING, folded, has_word, heading
from bnp.io.sheets.roles import column_flag
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.lengths import rate_unit, speed_in_units
from bnp.io.sheets.routing.loads import Load
from bnp.io.sheets.routing.stops import Stop
from bnp.io.sheets.routing.times import Times
from bnp.io.sheets.rows import says_yes
from bnp.io.sheets.unused import Question
from bnp.models.cover.type_names import TypeNames
from bnp.support.errors import InputError, located, unknown

TYPE_WORDS = "type typ model class category"
Entry = dict[str, Any]
"""The keys of one type in the field `fleet`."""


def entries_of(
    vehicles: Columns, loads: Sequence[Load], length: units.Unit | None, times: Times
) -> list[Entry]:
    """Return each row's keys but for its depot and its count."""
    capacities = []
    for at, load in zip(vehicles.of.get(CAPACITY, ()), loads):
        capacities.append(vehicles.amounts(at, load.unit, "loads of the orders"))
        vehicles.require_filled(at, capacities[-1])
    columns: dict[str, Sequence[Any]] = {
        CAPACITY: [*map(list, zip(*capacities))],
        "shift": [None if own == (None, None) else own for own in times.windows(vehicles)],
        "max_duration": times.spans(vehicles, "max_duration"),
        "max_distance": vehicles.amounts(vehicles.at("max_distance"), length, "distances"),
        "speed": _speeds(vehicles, length, times),
        "fixed_cost": _costs(vehicles, "fixed_cost", length),
        "cost_per_distance": _costs(vehicles, "cost_per_distance", length),
        "open": _openness(vehicles),
    }
    return [
        {key: values[row] for key, values in columns.items() if values and values[row] is not None}
        for row in range(len(vehicles))
    ]


def _speeds(vehicles: Columns, length: units.Unit | None, times: Times) -> list[float | None]:
    table = vehicles.table
    return [
        None
        if cell == ""
        else speed_in_units(cell, table.header[at], table.place(row, at), length, times)
        for at in vehicles.of.get("speed", ())
        for row, cell in enumerate(table.cells(at))
    ]


def _costs(vehicles: Columns, role: str, length: units.Unit | None) -> list[float]:
    if (at := vehicles.at(role)) is None:
        return []
    table, header = vehicles.table, vehicles.table.header[at]
    cells = [re.sub(r"[$€£]", "", c).strip() if type(c) is str else c for c in table.cells(at)]
    table.set_cells(at, cells)
    vehicles.require_filled(at, costs := vehicles.numbers(at))
    if (per := rate_unit(header)) is None:
        return costs
    if length is None:
        raise InputError(f"column {header!r}: the distances have no unit. Add one to their header")
    return [cost / float(units.factor(per, length, header)) for cost in costs]


def _openness(vehicles: Columns) -> list[bool]:
    if (at := vehicles.at("returns")) is not None:
        if vehicles.at("open") is not None:
            raise InputError("two columns say whether the vehicles return; remove one")
        return [not returns for returns in says_yes(vehicles.table, at)]
    return [] if (at := vehicles.at("open")) is None else says_yes(vehicles.table, at)


def counts_of(vehicles: Columns, default: int | None) -> list[int | None]:
    """Return how many vehicles each row stands for. That is one, unless something says more."""
    if (at := vehicles.at("count")) is None:
        is_unlimited = default is None and "count" in vehicles.of
        return [None if is_unlimited else 1 if default is None else default] * len(vehicles)
    counts: list[int | None] = []
    for row, text in enumerate(vehicles.table.texts(at)):
        if text.isdecimal() and len(text) < 10:
            counts.append(int(text))
        elif text.casefold() in UNLIMITED - NOTHING or (not text and default is not None):
            counts.append(None if text else default)
        else:
            place = vehicles.table.place(row, at)
            raise InputError(f"{place}: should be a whole number, or `any` (got {text!r:.40})")
    return counts


def doubts_about_counts(vehicles: Columns) -> Iterator[Question]:
    """Yield a question if the rows may be types of vehicle, and nothing says how many there are."""
    table = vehicles.table
    if "count" in vehicles.of:
        return
    numbers = [
        at
        for at in (*vehicles.of[NAMES], *vehicles.free)
        if at and heading(table.header[at]) in (*guesses.NUMBERING, "vehicles", "vans", "trucks")
        if guesses.whole_numbers(table, at) and not guesses.is_serial(table, at)
    ]
    if numbers or any(has_word(table.header[at], TYPE_WORDS) for at in vehicles.of[NAMES]):
        flag = column_flag("bins.count", table.header[numbers[0]] if numbers else "HEADER")
        yield Question(
            f"{vehicles.place} does not say clearly how many vehicles a row stands for. Give "
            f"{flag}, or --param count=1 for one of each, or --column bins.count= for no limit"
        )


def depots_of(vehicles: Columns, stops: list[Stop]) -> list[int] | None:
    """Return the place at which each row starts, if the table says. New depots join the `stops`."""
    names, points = vehicles.texts("depot"), vehicles.points()
    for row, (name, end) in enumerate(zip(names, vehicles.texts("end_depot"))):
        if vehicles.at("end_depot") is not None and folded(end) != folded(name):
            raise InputError(
                f"{vehicles.table.place(row, vehicles.of['end_depot'][0])}: a route ends where it "
                "starts. For one that ends at its last stop, add a column Open with yes"
            )
    if not (any(names) or any(points)):
        return None
    depots = []
    for row, (name, point) in enumerate(zip(names, points)):
        line = f"line {vehicles.table.rows[row].number}"
        idle = [(place, stop) for place, stop in enumerate(stops) if not stop.has_load]
        if point is not None:
            found = [place for place, stop in idle if stop.point == point][:1] or [len(stops)]
            if found == [len(stops)]:
                stops.append(Stop(name or "depot", line, point, is_depot=True))
        else:
            found = [place for place, stop in idle if folded(stop.name) == folded(name)]
            found = found or [place for place, stop in idle if stop.is_called(name)]
        with located(line):
            if not (name or point):
                raise InputError("has no depot, unlike other rows")
            if len(found) != 1:
                raise unknown("depot", name, [stop.name for _, stop in idle])
        depots.append(found[0])
    return depots


def admitted_rows(vehicles: Columns, stops: Sequence[Stop]) -> list[set[int]]:
    """Return for each stop the rows that may serve it. A cell names vehicles, or their types."""
    kinds = [
        [text for header, text in labels.items() if has_word(header, f"{TYPE_WORDS} name id plate")]
        for labels in vehicles.labels()
    ]
    known, admitted = TypeNames(vehicles.texts(NAMES), kinds, "vehicle"), []
    for stop in stops:
        with located(stop.line):
            admitted.append({*known.meant_by("" if stop.allowed in NOTHING else stop.allowed)})
    return admitted


def merged_fleet(
    entries: Sequence[Entry], listed: Sequence[ListedVehicle], admitted: Sequence[set[int]]
) -> tuple[dict[str, Any], list[list[ListedVehicle]]]:
    """Return the fields `fleet` and `allowed`, and the vehicles of each type.

    Equal vehicles as types of their own would multiply the pricing, and make the tree symmetric.
    """
    alike: dict[tuple[str, tuple[bool, ...]], list[int]] = {}
    for row, entry in enumerate(entries):
        alike.setdefault((repr(entry), tuple(row in own for own in admitted)), []).append(row)
    fleet, groups = [], list(alike.values())
    for rows in groups:
        counts = [listed[row].most for row in rows]
        name = ", ".join(filter(None, (listed[row].name for row in rows)))
        most = None if None in counts else sum(filter(None, counts))
        fleet.append(entries[rows[0]] | {"most": most} | ({"name": name} if name else {}))
    allowed = [[at for at, rows in enumerate(groups) if rows[0] in own] for own in admitted]
    fields: dict[str, Any] = {"fleet": fleet}
    if any(len(own) < len(groups) for own in allowed):
        fields["allowed"] = [own if len(own) < len(groups) else None for own in allowed]
    return fields, [[listed[row] for row in rows] for rows in groups]
