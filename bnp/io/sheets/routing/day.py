"""A dispatcher's tables as the fields of a routing problem."""

from collections.abc import Iterator
from typing import Any

from bnp.base.problem import Problem
from bnp.base.sheet import ListedVehicle
from bnp.io.sheets.bin_table import CAPACITY
from bnp.io.sheets.headers import NAMES
from bnp.io.sheets.parameters import in_unit, minutes_of_day
from bnp.io.sheets.routing import lengths, questions, report, vehicles
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.loads import DEMANDS, capacity_in_units
from bnp.io.sheets.routing.roads import UNIT_PARAMETERS, roads_of
from bnp.io.sheets.routing.stops import doubts_about_depots, likely_depots, load_fields, stops_in
from bnp.io.sheets.routing.tables import Tables
from bnp.io.sheets.routing.times import Times
from bnp.io.sheets.unused import Question, ask
from bnp.io.source import Source
from bnp.support import validation as valid
from bnp.support.errors import InputError

OWN_PARAMETERS = "depots", "count", "start", *UNIT_PARAMETERS.values()
"""Those that say how to read the tables, and are no fields."""


def read_day(source: Source) -> Problem:
    """Return the problem that a table of orders states. Raise `InputError` where it is unclear."""
    questions.refuse_unplannable(source.params)
    day = Day(tables := Tables(source))
    ask([*day.questions()])
    problem: Problem = source.build_with("vehicle-routing", day.fields())
    sheet = report.sheet_of(tables, day.stops, day.roads.length, day.times, day.vehicles)
    report.report(tables, sheet, [day.stops[place] for place in day.depots], len(problem))
    problem._sheet = sheet
    return problem


class Day:
    """The places are the rows of the orders, and then the depots of other tables."""

    def __init__(self, tables: Tables) -> None:
        self._tables, given = tables, tables.source.params.items()
        self._params = {key: v for key, v in given if v is not None and key not in tables.matrices}
        self.times = Times(tables.all, has_start="start" in self._params)
        self.stops = stops_in(tables.orders, self.times, tables.loads)
        if tables.depots is not None:
            with tables.located(tables.depots):
                self.stops += stops_in(tables.depots, self.times, None)
        self._homes = None
        """The depot of each row of the vehicles, if that table says."""
        if tables.vehicles is not None:
            with tables.located(tables.vehicles):
                self._homes = vehicles.depots_of(tables.vehicles, self.stops)
        self.depots = self._depots()
        self.roads = roads_of(tables, self.stops, self.times)
        self.vehicles: list[list[ListedVehicle]] = []
        """Those of each type, once the fields are made."""

    def _depots(self) -> list[int]:
        if "depots" in self._params:
            depots = valid.listed("depots", self._params["depots"], valid.Whole)
            if not depots or max(depots) >= len(self.stops):
                raise InputError(f"depots: should list rows from 0 to {len(self.stops) - 1}")
            return depots
        if "fleet" in self._params:
            fleet = valid.listed("fleet", self._params["fleet"], dict[str, Any])
            named = [own.get("depot", 0) for own in fleet]
            return [place for place in range(len(self.stops)) if place in named]
        if self._homes is not None:
            marked = (place for place, stop in enumerate(self.stops) if stop.is_depot)
            return sorted({*self._homes, *marked})
        return likely_depots(self.stops)

    @property
    def _knows_travel_times(self) -> bool:
        tables = self._tables
        has_speeds = tables.vehicles is not None and all(tables.vehicles.texts("speed"))
        fleet = self._params.get("fleet", [{}])
        has_speeds |= all(own.get("speed") for own in fleet)
        return has_speeds or bool({"speed", "durations"} & {*self._params, *tables.matrices})

    def questions(self) -> Iterator[Question]:
        tables, params = self._tables, self._params
        for columns in tables.all:
            other = tables.vehicles if columns is tables.orders else tables.orders
            yield from questions.unused_columns(columns, other)
        is_chosen = tables.source.sheet is not None
        yield from questions.unused_sheets(tables.sources.others, tables.orders, is_chosen)
        is_marked = any(stop.is_depot and stop.row is not None for stop in self.stops)
        if not (params.keys() & {"depots", "fleet"} or is_marked):
            yield from doubts_about_depots(self.stops, self.depots)
        if tables.vehicles is not None and "count" not in params:
            yield from vehicles.doubts_about_counts(tables.vehicles)
        has_limits = self.times.has_limits or params.keys() & {"max_duration", "start"}
        if has_limits and (self.roads.length or self.times.unit) and not self._knows_travel_times:
            yield Question(
                "nothing says how long a distance takes. Give a speed, such as "
                "--param speed=40km/h, or a matrix with --param durations=FILE"
            )

    def fields(self) -> dict[str, Any]:
        """Return the problem's fields: those of the tables, and the parameters in their units."""
        params, table = self._parameters(), self._tables.vehicles
        fleet = self._fleet_by_depot(params) if table is None else self._fleet_in(table, params)
        fields = self.roads.fields | self._stop_fields() | fleet
        for field in (fields.keys() - {NAMES}) & params.keys():
            raise InputError(f"{field}: is given both in a table and as a parameter")
        return fields | params

    def _parameters(self) -> dict[str, Any]:
        params = {key: value for key, value in self._params.items() if key not in OWN_PARAMETERS}
        length, times, loads = self.roads.length, self.times, self._tables.loads
        if "speed" in params:
            params["speed"] = lengths.speed_in_units(params["speed"], "", "speed", length, times)
        measured = {"max_distance": length, "max_duration": times.unit, "service": times.unit}
        for key in measured.keys() & params.keys():
            params[key] = in_unit(key, params[key], measured[key])
        if CAPACITY in params:
            params[CAPACITY] = capacity_in_units(params[CAPACITY], loads)
        elif not (loads or params.keys() & {"fleet", DEMANDS}):
            params[CAPACITY] = 0
        return params

    def _stop_fields(self) -> dict[str, Any]:
        stops, orders, fields = self.stops, self._tables.orders, dict[str, Any]()
        if DEMANDS not in self._params or self._tables.loads:
            fields |= load_fields(orders, self._tables.loads, stops, self.depots)
        windows = [stop.window for stop in stops]
        if "start" in self._params:
            start = minutes_of_day(self._params["start"], "start")
            for place in self.depots:
                windows[place] = max(windows[place][0] or 0, start), windows[place][1]
        if any(window != (None, None) for window in windows):
            fields["windows"] = windows
        # Without travel times, kilometres would pass for minutes in the plan.
        is_timed = self._knows_travel_times or not orders.is_geographic
        if is_timed and any(stop.service is not None for stop in stops):
            fields["service"] = [stop.service or 0 for stop in stops]
        if orders.of.get("skip_costs"):
            fields["skip_costs"] = [stop.skip_cost for stop in stops]
        if any(stop.name for stop in stops):
            fields[NAMES] = [stop.name for stop in stops]
        return fields

    def _fleet_by_depot(self, params: dict[str, Any]) -> dict[str, Any]:
        """Return the fleet where no table has one. What goes into it is taken from the `params`."""
        allowed = [stop.allowed or None for stop in self.stops]
        fields: dict[str, Any] = {"allowed": allowed} if any(allowed) else {}
        if CAPACITY not in params and "fleet" not in params:
            raise InputError("give --param capacity=, or a table of vehicles with --bins")
        if self.depots == [0] or "fleet" in params:
            return fields
        if self.depots[1:] and params.keys() & {"vehicles", "least_vehicles"}:
            raise InputError("depots: to limit the vehicles of several depots, give --bins")
        entry = {CAPACITY: params.pop(CAPACITY), "most": params.pop("vehicles", None)}
        entry["least"] = params.pop("least_vehicles", 0)
        return fields | {"fleet": [entry | {"depot": depot} for depot in self.depots]}

    def _fleet_in(self, table: Columns, params: dict[str, Any]) -> dict[str, Any]:
        """Return the fleet of a table. A capacity among the `params` is taken for all its rows."""
        default = valid.checked("count", self._params.get("count"), valid.Whole | None)
        with self._tables.located(table):
            if self._homes is None and self.depots[1:]:
                raise InputError("there are several depots, so this needs a column Depot")
            entries = vehicles.entries_of(table, self._tables.loads, self.roads.length, self.times)
            counts = vehicles.counts_of(table, default)
        is_shared = CAPACITY in params and CAPACITY not in entries[0]
        shared = {CAPACITY: params.pop(CAPACITY)} if is_shared else {}
        homes = self._homes or self.depots * len(entries)
        entries = [shared | entry | {"depot": home} for entry, home in zip(entries, homes)]
        listed = [*map(ListedVehicle, table.texts(NAMES), counts, table.labels())]
        for depot in sorted({*self.depots} - {*homes}):  # It has no vehicle, but is no customer.
            entries.append(entries[0] | {"depot": depot})
            listed.append(ListedVehicle("", 0, {}))
        admitted = vehicles.admitted_rows(table, self.stops)
        fields, self.vehicles = vehicles.merged_fleet(entries, listed, admitted)
        return fields
