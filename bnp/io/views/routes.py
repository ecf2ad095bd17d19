"""A routing plan in each form of output."""

import json
from collections.abc import Sequence
from typing import Any

from bnp.base.result import Result
from bnp.io.views import page, route_page, route_tables, sheets
from bnp.io.views.route_map import colour_of
from bnp.io.views.route_plan import RoutePlan, Trip
from bnp.io.views.summary import MOST_LINES, compiling, more_text, text_table
from bnp.io.views.wording import Row, verdict
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.support.errors import one_line

MOST_STOPS, MOST_COLUMNS = 40, 7
"""Of one route, and beside its stops, in a terminal."""
MOST_DRIVERS_SHEETS = 200


class Routes:
    """Routes are counted from 1, and places from the depot's 0."""

    def __init__(self, problem: VehicleRouting, result: Result) -> None:
        self._problem, self._result, self._plan = problem, result, RoutePlan(problem, result)

    def _route_rows(
        self, trips: list[Trip], most_stops: int | None, has_labels: bool = False
    ) -> list[Row]:
        rows = route_tables.route_rows(self._plan, trips, has_labels)
        lists = (route_tables.stop_list(self._plan, trip, most_stops) for trip in trips)
        return [row | {"stops": stops} for row, stops in zip(rows, lists)]

    def rows(self) -> list[Row]:
        return route_tables.stop_rows(self._plan)

    def text(self, is_whole: bool = False) -> str:
        plan = self._plan
        trips = plan.trips if is_whole else plan.trips[: 2 * MOST_LINES]
        rows = self._route_rows(trips, None if is_whole else MOST_STOPS)
        if rows and len(rows[0]) > MOST_COLUMNS:  # They would leave the stops too little room.
            lists = [{"route": row["route"], "stops": row.pop("stops")} for row in rows]
            lines = [*text_table(rows, [*rows[0]][-1]), *text_table(lists, "stops")]
        else:
            lines = text_table(rows, "stops")
        if hidden := len(plan.trips) - len(trips):
            lines.append(more_text(hidden))
        said = [*plan.sentences(), *(f"note: {line}" for line in plan.cautions(says_all=False))]
        lines += [*map(one_line, said), *compiling(self._result)]
        return "\n".join([*lines, verdict(self._result)])

    def fragment(self) -> str:
        plan = self._plan
        said = page.paragraphs(plan.sentences(), verdict(self._result), plan.cautions(False))
        rows = self._route_rows(plan.trips[:MOST_LINES], MOST_STOPS)
        return f"<div>{said}{page.table(rows)}{page.more(len(plan.trips) - len(rows))}</div>"

    def page(self, title: str) -> str:
        return route_page.whole_page(self._plan, title)

    def csv(self) -> str:
        rows = self.rows()
        return sheets.marked_csv([*rows[0]] if rows else ["route", "stop", "customer"], rows)

    def workbook(self) -> bytes:
        """Return the routes, all stops, the summary, and a sheet to print for each driver."""
        plan = self._plan
        said = [*plan.sentences(), *(f"Note: {line}" for line in plan.cautions())]
        tables = {
            "routes": self._route_rows(plan.trips, None, has_labels=True),
            "stops": self.rows(),
            "summary": [{"summary": line} for line in (*said, verdict(self._result))],
        }
        titles = {}
        for trip in plan.trips if len(plan.trips) <= MOST_DRIVERS_SHEETS else ():
            tables[name := f"route {trip.number}"] = [
                route_tables.with_labels(first, plan.labels(place), figures)
                for place, first, figures in route_tables.driver_rows(plan, trip, plan.by_load)
            ]
            titles[name] = [route_page.trip_title(trip), *route_page.trip_sentences(plan, trip)]
        return sheets.workbook_of(tables, titles)

    def geojson(self) -> str:
        """Return a line for each route, and a point for each place, as RFC 7946 has them."""
        plan, coordinates = self._plan, self._problem.coordinates
        assert coordinates is not None
        positions = coordinates[:, ::-1]

        def feature(shape: str, places: int | Sequence[int], properties: Row) -> dict[str, Any]:
            geometry = {"type": shape, "coordinates": positions[places].tolist()}
            return {"type": "Feature", "geometry": geometry, "properties": properties}

        routes = route_tables.route_rows(plan, plan.trips, has_labels=True)
        features = [
            feature("LineString", trip.places, row | {"stroke": colour_of(trip)})
            for trip, row in zip(plan.trips, routes)
        ]
        features += [feature("Point", row["customer"], row) for row in self.rows()]
        for depot in self._problem._map.depots:
            row = {"depot": depot, "name": plan.name(depot)}
            features.append(
                feature("Point", depot, route_tables.with_labels(row, plan.labels(depot), {}))
            )
        return (
            json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
        )

    def sol(self) -> str:
        """Return the plan in CVRPLIB's format. A mixed fleet adds a line with each route's type."""
        if self._result.objective is None:
            return f"Status: {self._result.status}, without a solution\n"
        bins = [trip.bin for trip in self._plan.trips]
        routes = (" ".join(map(str, bin.details["route"])) for bin in bins)
        lines = [f"Route #{number}: {route}" for number, route in enumerate(routes, 1)]
        if len(self._problem._fleet) > 1:
            lines.append(f"Vehicle types: {' '.join(str(bin.type) for bin in bins)}")
        return "\n".join([*lines, f"Cost {self._result.objective:.12g}", ""])
