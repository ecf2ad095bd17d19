"""The tables of a routing plan: its routes, all its stops, and the list for one driver."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from bnp.io.views.route_plan import RoutePlan, Trip, Visit
from bnp.io.views.wording import Row


def with_labels(row: Row, labels: Mapping[str, str], rest: Row) -> Row:
    """Return a row with the user's columns in its middle, which replace none of the plan's."""
    taken = {*row, *rest}
    return row | {f"{key} (given)" if key in taken else key: v for key, v in labels.items()} | rest


def route_rows(plan: RoutePlan, trips: list[Trip], has_labels: bool = False) -> list[Row]:
    fleet, rows = plan.problem._fleet, []
    has_costs = any(own.fixed_cost or own.cost_per_distance != 1 for own in fleet)
    for trip in trips:
        figures, row = trip.bin.details, _vehicle(trip)
        if fleet[1:] and not trip.vehicle.name:
            row["type"] = trip.bin.type
        if plan.problem._map.depots[1:]:
            row["depot"] = plan.name(trip.departure.place)
        capacity = fleet[trip.bin.type].capacity.tolist()
        rest = plan.in_one_cell("load", np.ravel(figures["load"]).tolist())
        rest["capacity"] = capacity if capacity[1:] else capacity[0]
        unit = plan.sheet.distance_unit
        rest[plan.with_unit("distance", unit)] = round(figures["distance"], 1 if unit else 3)
        if has_costs:
            rest["cost"] = round(figures["cost"], 2 if unit else 3)
        if trip.end is not None:
            rest |= {"departure": plan.moment(trip.departure.start), "end": plan.moment(trip.end)}
        rows.append(with_labels(row, trip.vehicle.labels if has_labels else {}, rest))
    return rows


def _vehicle(trip: Trip) -> Row:
    return {"route": trip.number} | ({"vehicle": trip.vehicle.name} if trip.vehicle.name else {})


def stop_list(plan: RoutePlan, trip: Trip, most: int | None = None) -> str:
    stops = [
        plan.name(visit.place)
        + (f" at {plan.moment_text(visit.arrival)}" if trip.end is not None else "")
        for visit in trip.visits[:most]
    ]
    hidden = len(trip.visits) - len(stops)
    return ", ".join(stops) + (f" and {hidden:,} more" if hidden else "")


def stop_rows(plan: RoutePlan) -> list[Row]:
    """Return a row for each customer, as programs read it. One who is left out has no route."""
    rows = [
        _stop_row(plan, trip, number, visit)
        for trip in plan.trips
        for number, visit in enumerate(trip.visits, 1)
    ]
    for place in plan.skipped:
        rows.append(with_labels({"route": None} | _customer(plan, place), plan.labels(place), {}))
    titles = dict.fromkeys(title for row in rows for title in row)
    return [titles | row for row in rows]


def _stop_row(plan: RoutePlan, trip: Trip, number: int, visit: Visit) -> Row:
    """`load` is what is on board when the vehicle leaves."""
    row = {"route": trip.number, "stop": number} | _customer(plan, visit.place)
    row |= _amounts(plan, "load", visit.on_board)
    if visit.arrival is not None and visit.start is not None:
        opens, closes = plan.problem.windows[visit.place].tolist()
        moments = {
            "arrival": visit.arrival,
            "start": visit.start,
            "earliest": opens,
            "latest": closes,
        }
        row |= {title: plan.moment(time) for title, time in moments.items()}
        row["wait"] = plan.span(visit.arrival, visit.start)
    if plan.problem.pickups.any():
        row |= _amounts(plan, "pickup", plan.problem.pickups[visit.place].tolist())
    return with_labels(row | _vehicle(trip), plan.labels(visit.place), {})


def _customer(plan: RoutePlan, place: int) -> Row:
    named = {"name": plan.name(place)} if plan.problem._map.names else {}
    return (
        {"customer": place} | named | _amounts(plan, "demand", plan.problem.demands[place].tolist())
    )


def _amounts(plan: RoutePlan, title: str, amounts: list[float]) -> Row:
    return plan.by_load(title, amounts) if amounts[1:] else {title: amounts[0]}


def driver_rows(
    plan: RoutePlan, trip: Trip, cells_of: Callable[[str, Sequence[float]], Row]
) -> Iterator[tuple[int, Row, Row]]:
    """Yield the departure, each stop and the return: its place, its first cells and its figures.

    `cells_of` turns a title and an amount for each kind of load into cells.
    """
    problem, depot, is_timed = plan.problem, trip.departure.place, trip.end is not None
    shipped = problem._shipments.changes(len(problem.demands))
    down, up = problem.demands - shipped.clip(max=0), problem.pickups + shipped.clip(min=0)
    handled = [(title, own) for title, own in (("deliver", down), ("pick up", up)) if own.any()]
    wait = plan.with_unit("wait", plan.sheet.time_unit)
    for number, visit in enumerate([trip.departure, *trip.visits]):
        place, figures = visit.place, dict[str, object]()
        if visit.arrival is not None and visit.start is not None:
            figures = {
                "time": plan.moment(visit.arrival),
                "window": plan.window(place) if number else "",
                wait: plan.span(visit.arrival, visit.start) or None,
            }
        for title, amounts in handled:
            cells = cells_of(title, amounts[place].tolist())
            figures |= cells if amounts[place].any() else dict.fromkeys(cells)
        if handled:
            figures |= cells_of("on board", visit.on_board)
        yield place, {"stop": number or "departure", "name": plan.name(place)}, figures
    if not trip.is_open:
        figures = {"time": plan.moment(trip.end)} if is_timed else {}
        yield depot, {"stop": "return", "name": plan.name(depot)}, figures
