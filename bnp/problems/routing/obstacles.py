"""Why a routing problem has no plan: which customers are left over, and which rules keep them out.

The problem is solved again with every customer optional, at a cost that outweighs all others. Each
customer who is then left out is tried at every position, to see which rules that would break.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bnp.models.cover.bins import Bin
from bnp.models.cover.packing import skip_prices
from bnp.problems.routing.bounds import excess_load
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.solving.explain import Explanation
from bnp.solving.solve import solve_within
from bnp.support.budget import Budget
from bnp.support.limits import MAX_MAGNITUDE

MOST_NAMED, MOST_POSITIONS, MOST_NODES = 10, 400, 20
VEHICLES = "vehicles"
RULES = {
    VEHICLES: "the number of vehicles",
    "capacity": "the capacity",
    "windows": "the time windows",
    "shift": "the shifts",
    "max_duration": "max_duration",
    "max_distance": "max_distance",
    "allowed": "which vehicles are allowed",
    "deliveries_first": "deliveries_first",
    "shipments": "the shipments",
    "distances": "a missing road",
}
"""What a message calls each rule."""


def obstacles(problem: VehicleRouting, budget: Budget, seconds: float) -> Explanation:
    """Return what stands in the way of a plan, as far as can be found in so many seconds."""
    lines = []
    is_required = np.isinf(skip_prices(problem))
    if (excess := excess_load(problem._rules, is_required)) is not None:
        message = "The {} add up to {:.10g}, but the capacity of all vehicles is {:.10g}"
        lines.append(message.format(*excess))
    result = solve_within(_with_all_optional(problem), budget, seconds, {"node_limit": MOST_NODES})
    bins = [Bin(bin.items, bin.type, data=bin.data) for bin in result.bins or ()]
    left_out = [problem._customers[item] for item in problem.skipped(bins) if is_required[item]]
    if not left_out:
        return Explanation([*lines, *_too_few_routes(problem, bins)], bins)
    if bins:
        count = f"{len(left_out):,} customer{'s' * (len(left_out) != 1)}"
        lines.append(
            f"The best attempt has {len(bins):,} of the vehicles in use, and leaves out {count}"
        )
    elif any(kind.most != 0 for kind in problem.types) and result.status != "optimal":
        return Explanation(lines)
    for place in left_out[:MOST_NAMED]:
        lines.append(f"{problem._map.label(place)} {_reason(problem, bins, place)}")
    if others := left_out[MOST_NAMED:]:
        lines.append(f"Also left out: {', '.join(map(problem._map.label, others))}")
    return Explanation(lines)


def _with_all_optional(problem: VehicleRouting) -> VehicleRouting:
    """Return the problem with no least number of routes, and a high cost for leaving anyone out."""
    longest = problem.distances[np.isfinite(problem.distances)].max()
    dearest_trip = max(
        own.fixed_cost + 2 * own.cost_per_distance * longest for own in problem._fleet
    )
    penalty = min(10 * dearest_trip or 1.0, MAX_MAGNITUDE)
    fields: dict[str, Any] = {
        key: value for key, value in problem._given.items() if value is not None
    }
    fields["skip_costs"] = np.where(np.isinf(skip_prices(problem)), penalty, 0).tolist()
    fields.pop("least_vehicles", None)
    if problem.fleet is not None:
        fields["fleet"] = [{**vehicle, "least": 0} for vehicle in problem.fleet]
    return VehicleRouting(**fields)


def _too_few_routes(problem: VehicleRouting, bins: Sequence[Bin]) -> Iterator[str]:
    for number, vehicle in enumerate(problem._fleet):
        if (used := sum(bin.type == number for bin in bins)) < vehicle.least:
            rule = "least_vehicles" if problem.fleet is None else f"`least` of type {number}"
            yield f"A plan with {used} such routes exists, but {rule} asks for {vehicle.least}"


def _reason(problem: VehicleRouting, bins: Sequence[Bin], place: int) -> str:
    """Return the smallest sets of rules without which a customer could be added to a plan."""
    broken = {*_broken_by_insertions(problem, bins, place)}
    fewest = [own for own in broken if not any(other < own for other in broken)]
    if not all(fewest):
        return "is left out, though it fits"
    positions = sorted([at for at, rule in enumerate(RULES) if rule in own] for own in fewest)
    names = list(RULES.values())
    positions.sort(key=len)
    options = [" together with ".join(names[at] for at in own) for own in positions]
    return f"is kept out by {'; or else by '.join(options[:4])}"


def _broken_by_insertions(
    problem: VehicleRouting, bins: Sequence[Bin], place: int
) -> Iterator[frozenset[str]]:
    """Yield the rules that are broken by a further route, and by each place on the nearest ones."""
    added = next(([*pair] for pair in problem._shipments.pairs if place in pair), [place])
    for number, rules in enumerate(problem._rules):
        depot, most = (
            rules.vehicle.depot,
            math.inf if rules.vehicle.most is None else rules.vehicle.most,
        )
        is_exhausted = sum(bin.type == number for bin in bins) >= most
        broken = {fault.rule for fault in rules.faults([depot, *added, depot])}
        yield frozenset(broken | {VEHICLES} if is_exhausted else broken)
    routes = [(problem._rules[bin.type], problem._stops(bin)) for bin in bins]
    routes.sort(key=lambda route: problem.distances[route[1][1:-1], place].min())
    positions = [(rules, stops, at) for rules, stops in routes for at in range(1, len(stops))]
    for rules, stops, at in positions[:MOST_POSITIONS]:
        yield frozenset(fault.rule for fault in rules.faults([*stops[:at], *added, *stops[at:]]))
