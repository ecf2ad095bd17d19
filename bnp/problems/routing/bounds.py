"""Bounds on a routing problem that need no LP, and the shares on which capacity cuts rest."""

import math
from collections.abc import Sequence

import numpy as np

from bnp.base.plugin import trusted
from bnp.models.cover.packing import skip_prices
from bnp.models.cover.search import PackingSearch
from bnp.problems.routing.rules import RouteRules
from bnp.support.arrays import Flags, Floats
from bnp.support.tolerances import NOISE, room


@trusted
def distance_bound(search: PackingSearch) -> float:
    """Charge each customer half of its shortest way in and out, and its share of a fixed cost.

    Alternatively, charge it its share of a round trip: a route is at least as long as the way to
    its farthest customer and back. That needs distances from coordinates, unrounded or nearly so.
    An open route has only the ways in, and no way back.
    """
    problem = search.problem
    customers, skips = problem._customers, skip_prices(problem)
    if excess_load(problem._rules, np.isinf(skips)) is not None:
        return math.inf
    ways_in, ways_out = (
        _least_way_in(legs)[customers].clip(max=1e200)
        for legs in (problem.distances, problem.distances.T)
    )
    error = {"none": 0.0, "nearest": 0.5, "tenth": 0.1}[problem.rounding]
    by_neighbours, by_trips = skips, skips
    for vehicle in problem._fleet:
        loads = problem.demands[customers] / np.maximum(vehicle.capacity * (1 + 1e-9), 1e-100)
        shares = loads[:, loads.sum(axis=0).argmax()] if loads.size else np.zeros(len(customers))
        rate, fixed = vehicle.cost_per_distance, shares * vehicle.fixed_cost
        around = ways_in if vehicle.is_open else (ways_in + ways_out) / 2
        by_neighbours = np.minimum(by_neighbours, fixed + rate * around)
        # A route has at most two legs for each customer, and rounding may shorten each.
        one_way = problem.distances[vehicle.depot, customers].clip(max=1e200) - error
        trips = one_way if vehicle.is_open else 2 * one_way
        by_trips = np.minimum(by_trips, fixed + rate * (trips * shares - 2 * error))
    totals = [by_neighbours] if "distances" in problem._given else [by_neighbours, by_trips]
    return max(math.fsum(own.tolist()) for own in totals) * (1 - 1e-12)


def excess_load(fleet: Sequence[RouteRules], is_required: Flags) -> tuple[str, float, float] | None:
    """Return a field whose sum is more than all vehicles hold, that sum, and what they hold."""
    if any(rules.vehicle.most is None for rules in fleet):
        return None
    places = fleet[0].places
    held = np.sum([(rules.vehicle.most or 0) * rules.vehicle.capacity for rules in fleet], axis=0)
    for field, amounts in ("demands", places.demands), ("pickups", places.pickups):
        for needed, most in zip(amounts[places.customers][is_required].sum(axis=0), held):
            if needed > room(most) * (1 + NOISE):
                return field, needed, most
    return None


def load_shares(fleet: Sequence[RouteRules]) -> list[Floats]:
    """Return ways to give each customer a share, so that no route's shares add up to more than 1.

    They are its loads, and what the way to it takes at least of the limits on a route.
    """
    places = fleet[0].places
    largest = np.max([rules.vehicle.capacity for rules in fleet], axis=0)
    uses = [*zip(places.demands[places.customers].T, largest)]
    if places.pickups.any():
        uses += zip(places.pickups[places.customers].T, largest)
    if (longest := max(rules.vehicle.max_distance for rules in fleet)) < math.inf:
        uses.append((_least_way_in(places.distances)[places.customers], longest))
    if (longest := max(rules.vehicle.max_duration for rules in fleet)) < math.inf:
        ways = [_least_travel_time(rules) for rules in fleet]
        uses.append(((places.service + np.min(ways, axis=0))[places.customers], longest))
    return [np.minimum(use / room(most), 1) for use, most in uses if most]


def _least_travel_time(rules: RouteRules) -> Floats:
    if rules.vehicle.speed is None:
        return _least_way_in(rules.places.durations)
    return _least_way_in(rules.places.distances) / rules.vehicle.speed


def _least_way_in(legs: Floats) -> Floats:
    least: Floats = legs.min(axis=0, initial=math.inf, where=~np.eye(len(legs), dtype=bool))
    return least
