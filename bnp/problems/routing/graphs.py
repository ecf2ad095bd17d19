"""The graph of each type of vehicle, with a resource for each rule that edges cannot state."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bnp.models.cover.bins import BinType
from bnp.models.paths.graph import Graph
from bnp.models.paths.paths import Paths
from bnp.models.paths.resource import Resource
from bnp.problems.routing.duration import duration_resource
from bnp.problems.routing.loads import load_resource
from bnp.problems.routing.rules import RouteRules
from bnp.problems.routing.shipments import Shipments, order_resources
from bnp.support.arrays import Flags, Floats, Ints


class Level(NamedTuple):
    """A plain resource: its limit, its use on each edge, and perhaps a window at each node."""

    name: str
    limit: float
    uses: Floats
    windows: Floats | None = None


def paths_of(rules: RouteRules, kind: BinType) -> Paths:
    """Return the routes of one type of vehicle. The graph's first node is its depot."""
    vehicle, stops = rules.vehicle, np.array([rules.vehicle.depot, *rules.places.customers])
    position = np.zeros(len(rules.windows), np.int64)
    position[stops] = np.arange(len(stops))
    pickups, deliveries, amounts = rules.places.shipments
    shipments = Shipments(position[pickups], position[deliveries], amounts)
    tails, heads = np.nonzero(_is_edge(rules, stops, shipments))
    starts, ends = stops[tails], stops[heads]
    levels = [*_load_levels(rules, stops, starts, ends), *_trip_levels(rules, stops, starts, ends)]
    opens, closes = np.zeros((2, len(stops), len(levels)))
    for at, level in enumerate(levels):
        opens[:, at], closes[:, at] = (0, level.limit) if level.windows is None else level.windows.T
    uses = np.column_stack([level.uses for level in levels])
    costs = vehicle.cost_per_distance * rules.distances(starts, ends)
    graph = Graph(stops.tolist(), tails, heads, costs, uses, opens, closes)
    limits: dict[str, Any] = {level.name: level.limit for level in levels}
    return Paths._of(graph, vehicle.depot, limits | _own_resources(rules, stops, shipments), kind)


def _is_edge(rules: RouteRules, stops: Ints, shipments: Shipments) -> Flags:
    places, among = rules.places, (stops[:, None], stops)
    is_edge: Flags = np.isfinite(rules.distances(*among) + rules.travel_times(*among))
    np.fill_diagonal(is_edge, False)
    barred = 1 + np.flatnonzero(~rules.may_serve[stops[1:]])
    is_edge[barred] = is_edge[:, barred] = False
    pickups, deliveries, _ = shipments
    is_edge[deliveries, pickups] = is_edge[0, deliveries] = is_edge[pickups, 0] = False
    if places.deliveries_first:
        is_edge[np.ix_(places.has_pickup[stops], places.has_demand[stops])] = False
    return is_edge


def _load_levels(rules: RouteRules, stops: Ints, starts: Ints, ends: Ints) -> Iterator[Level]:
    """An edge carries half the amount of each end, so that it is the same in both directions."""
    places = rules.places
    for at, most in enumerate(rules.vehicle.capacity.tolist()):
        demands, pickups = places.demands[:, at], places.pickups[:, at]
        yield Level(f"load {at}", most, (demands[starts] + demands[ends]) / 2)
        if pickups.any() and not _rises_and_falls(rules, at):
            yield Level(f"pickups {at}", most, (pickups[starts] + pickups[ends]) / 2)
    has_demand, has_pickup = places.has_demand, places.has_pickup
    # By way of a customer who has neither, a delivery could follow a pickup.
    has_bystanders = not (has_demand | has_pickup)[places.customers].all()
    if places.deliveries_first and has_pickup.any() and has_bystanders:
        windows = np.where(has_demand[stops, None], [0, 0], [0, math.inf])
        yield Level("pickups made", math.inf, has_pickup[starts].astype(np.float64), windows)


def _rises_and_falls(rules: RouteRules, dimension: int) -> bool:
    """Return whether one kind of load may be at its highest in the middle of a route."""
    places = rules.places
    has_both = places.demands[:, dimension].any() and places.pickups[:, dimension].any()
    return bool(len(places.shipments.pickups) or (has_both and not places.deliveries_first))


def _trip_levels(rules: RouteRules, stops: Ints, starts: Ints, ends: Ints) -> Iterator[Level]:
    vehicle, service = rules.vehicle, rules.places.service
    if rules.has_deadlines:
        yield Level("time", math.inf, rules.leg_times(starts, ends), rules.windows[stops])
    if vehicle.max_distance < math.inf:
        yield Level("distance", vehicle.max_distance, rules.distances(starts, ends))
    if _limits_duration(rules) and not rules.may_wait:
        uses = rules.travel_times(starts, ends) + (service[starts] + service[ends]) / 2
        yield Level("duration", vehicle.max_duration, uses)


def _limits_duration(rules: RouteRules) -> bool:
    """Return whether `max_duration` asks for more than the shift and the depot's window do."""
    begins, ends = rules.windows[rules.vehicle.depot].tolist()
    return bool(rules.vehicle.max_duration < ends - begins)


def _own_resources(rules: RouteRules, stops: Ints, shipments: Shipments) -> dict[str, Resource]:
    places, resources = rules.places, dict[str, Resource]()
    shipped = np.zeros(places.demands[stops].shape)
    if len(shipments.pickups):
        windows = np.column_stack((rules.windows[:, 0], rules.latest))[stops]
        resources |= order_resources(shipments, rules.leg_times(stops[:, None], stops), windows)
        shipped = shipments.changes(len(stops))
    for at, most in enumerate(rules.vehicle.capacity.tolist()):
        if _rises_and_falls(rules, at):
            amounts = places.demands[stops, at], shipped[:, at], places.pickups[stops, at]
            resources[f"load {at} on board"] = load_resource(*amounts, most)
    if _limits_duration(rules) and rules.may_wait:
        resources["duration"] = duration_resource(rules, stops)
    return resources


def is_symmetric(rules: RouteRules) -> bool:
    """Return whether each route keeps the same rules at the same cost when it is reversed."""
    places, vehicle = rules.places, rules.vehicle
    has_order = len(places.shipments.pickups) or places.pickups.any()
    if has_order or vehicle.is_open or rules.has_deadlines:
        return False
    times = places.durations if vehicle.max_duration < math.inf else np.isfinite(places.durations)
    return all(np.array_equal(legs, legs.T) for legs in (places.distances, times))
