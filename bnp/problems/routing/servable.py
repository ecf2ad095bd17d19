"""The check that each customer could be served at all, if a vehicle had nothing else to do."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bnp.problems.routing.rules import Places, RouteRules
from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.errors import InputError
from bnp.support.tolerances import NOISE, room

MOST_CUSTOMERS_NAMED = 10
REASONS = {
    "allowed": "no vehicle is allowed at {place}",
    "demands": "{place} needs {demand}, but a vehicle holds {capacity}",
    "pickups": "{place} hands over {pickup}, but a vehicle holds {capacity}",
    "distances": "no route leads to {place} and back",
    "max_distance": "every route to {place} is longer than {max_distance}",
    "windows": "no vehicle can reach {place} within its window, and be back in time",
    "shift": "no vehicle can serve {place} within its shift",
    "max_duration": "every route to {place} takes longer than {max_duration}",
}
"""By the field that keeps a type of vehicle from a customer."""


def require_servable(places: Places, fleet: Sequence[RouteRules], is_required: Flags) -> None:
    """Raise `InputError` with each customer whom no vehicle can serve, and the rule at fault."""
    _require_sound_windows(places, fleet)
    for field, amounts in ("demands", places.demands), ("pickups", places.pickups):
        for depot in (depot for depot in places.depots if amounts[depot].any()):
            fault = "should have none. The list has an entry for it too"
            raise InputError(f"{field}: {places.label(depot)} {fault}")
    fleet = [rules for rules in fleet if rules.vehicle.most != 0]
    doubtful = np.array(places.customers, np.int64)[is_required]
    for rules in fleet:
        doubtful = doubtful[~_suits_a_direct_trip(rules, doubtful)]
    if not (fleet and len(doubtful)):
        return
    obstacles = np.array([_first_obstacles(rules, doubtful) for rules in fleet]).T
    stranded = [(place, own) for place, own in zip(doubtful.tolist(), obstacles) if all(own)]
    lines = [_reason(fleet, *pair) for pair in stranded[:MOST_CUSTOMERS_NAMED]]
    if len(stranded) > len(lines):
        lines.append(f"Nor can {len(stranded) - len(lines):,} more be served")
    if lines:
        raise InputError("\n".join(lines))


def _require_sound_windows(places: Places, fleet: Sequence[RouteRules]) -> None:
    opens, closes = places.windows.T
    for place in np.flatnonzero(opens > closes).tolist():
        fault = f"has an empty window, from {opens[place]:.15g} to {closes[place]:.15g}"
        raise InputError(f"windows: {places.label(place)} {fault}")
    for number, rules in enumerate(fleet):
        if rules.first_departure > rules.last_departure:
            name, depot = rules.vehicle.name or number, places.label(rules.vehicle.depot)
            raise InputError(f"shift: that of type {name!r} lies outside the window of {depot}")


def _reason(fleet: Sequence[RouteRules], place: int, obstacles: Sequence[str]) -> str:
    """Return why a customer cannot be served, given the field that is in each type's way."""
    fields = [field for field in REASONS if field in obstacles and field != "allowed"]
    places, reasons = fleet[0].places, []
    for field in fields or ["allowed"]:
        vehicles = [rules.vehicle for rules, own in zip(fleet, obstacles) if own == field]
        capacities = dict.fromkeys(_listed(vehicle.capacity) for vehicle in vehicles)
        reason = REASONS[field].format(
            place=places.label(place),
            demand=_listed(places.demands[place]),
            pickup=_listed(places.pickups[place]),
            capacity=" or ".join(capacities)[:100],
            max_distance=f"{max(vehicle.max_distance for vehicle in vehicles):.10g}",
            max_duration=f"{max(vehicle.max_duration for vehicle in vehicles):.10g}",
        )
        reasons.append(f"{field}: {reason}")
    others = ". No other vehicle is allowed there" if fields and "allowed" in obstacles else ""
    return "; and of the other vehicles, ".join(reasons) + others


def _listed(amounts: Floats) -> str:
    return ", ".join(f"{amount:.10g}" for amount in amounts)


def _faults_of_load(rules: RouteRules, customers: Ints) -> Iterator[tuple[str, Any]]:
    most = room(1.0) * rules.vehicle.capacity
    yield "allowed", ~rules.may_serve[customers]
    yield "demands", (rules.places.demands[customers] > most).any(axis=1)
    yield "pickups", (rules.places.pickups[customers] > most).any(axis=1)


def _suits_a_direct_trip(rules: RouteRules, customers: Ints) -> Flags:
    """Return for each customer whether it is plain that no rule is against it."""
    vehicle, depot = rules.vehicle, rules.vehicle.depot
    distance = rules.distances(depot, customers) + rules.distances(customers, depot)
    there, back = rules.leg_times(depot, customers), rules.leg_times(customers, depot)
    start = np.maximum(rules.first_departure + there, rules.windows[customers, 0])
    suits: Flags = np.isfinite(distance + there + back)
    suits &= (distance <= vehicle.max_distance) & (there + back <= vehicle.max_duration)
    suits &= (start <= rules.latest[customers]) & (start + back <= rules.latest[depot])
    for _, is_broken in _faults_of_load(rules, customers):
        suits &= ~is_broken
    return suits


def _first_obstacles(rules: RouteRules, customers: Ints) -> list[str]:
    """Return for each customer a field that rules out every route to it, or else ""."""
    faults = [*_faults_of_load(rules, customers), *_faults_of_any_detour(rules, customers)]
    fields, are_broken = zip(*faults)
    obstacles: list[str] = np.select(are_broken, fields, "").tolist()
    return obstacles


def _faults_of_any_detour(rules: RouteRules, customers: Ints) -> Iterator[tuple[str, Flags]]:
    """No triangle inequality is assumed, so a detour may be shorter than the direct way."""
    vehicle, depot, every = rules.vehicle, rules.vehicle.depot, np.arange(len(rules.windows))
    distances, times = (
        rules.distances(every[:, None], every),
        rules.leg_times(every[:, None], every),
    )
    distances[np.isinf(times)] = times[np.isinf(distances)] = math.inf
    shortest = _round_trips(distances, depot)[customers]
    yield "distances", np.isinf(shortest)
    yield "max_distance", shortest > room(vehicle.max_distance) * (1 + NOISE)
    if rules.has_deadlines:
        opens, closes = rules.windows[:, 0], rules.latest
        is_late = ~_is_in_reach(times, depot, opens, closes)[customers]
        if vehicle.shift != (0, math.inf):
            opens, closes = opens.copy(), closes.copy()
            opens[depot] = rules.places.windows[depot, 0]
            closes[depot] = math.inf if vehicle.is_open else room(rules.places.windows[depot, 1])
            yield "shift", is_late & _is_in_reach(times, depot, opens, closes)[customers]
        yield "windows", is_late
    if vehicle.max_duration < math.inf:
        fastest = _round_trips(times, depot)[customers]
        yield "max_duration", fastest > room(vehicle.max_duration) * (1 + NOISE)


def _round_trips(legs: Floats, depot: int) -> Floats:
    """Return for each place the least sum of legs from the depot to it, and back."""
    always = np.zeros(len(legs)), np.full(len(legs), math.inf)
    return _earliest(legs, depot, *always) + _earliest(legs.T, depot, *always)


def _is_in_reach(times: Floats, depot: int, opens: Floats, closes: Floats) -> Flags:
    """Return for each place whether some way there and back keeps the windows."""
    earliest = _earliest(times, depot, opens, closes)
    latest = -_earliest(times.T, depot, -closes.clip(max=1e200), -opens)
    is_in_reach: Flags = earliest <= np.maximum(latest, -1.0) * (1 + NOISE / 10)
    return is_in_reach


def _earliest(times: Floats, depot: int, opens: Floats, closes: Floats) -> Floats:
    """Return the earliest start at each place, by Dijkstra's algorithm."""
    earliest, is_open = np.full(len(opens), math.inf), np.ones(len(opens), bool)
    earliest[place := depot] = opens[depot]
    while is_open[place] and earliest[place] < math.inf:
        is_open[place], starts = False, np.maximum(earliest[place] + times[place], opens)
        earliest = np.where(starts <= closes, np.minimum(earliest, starts), earliest)
        place = int(np.where(is_open, earliest, math.inf).argmin())
    return earliest
