"""The graph of each type of vehicle, and the check that each customer can be served at all."""

import math
from typing import TYPE_CHECKING

import numpy as np

from bnp.model.bins import BinType
from bnp.model.packing import skip_prices
from bnp.paths.graph import Graph
from bnp.paths.statement import Paths
from bnp.problems.routing.fields import Vehicle
from bnp.support.arrays import Flags, Floats
from bnp.support.errors import InputError
from bnp.support.tolerances import room

if TYPE_CHECKING:
    from bnp.problems.routing.vehicles import VehicleRouting


def paths_of(problem: "VehicleRouting", vehicle: Vehicle, kind: BinType) -> Paths:
    """An edge carries half the demand of each end, so that it is the same in both directions."""
    places = np.array([vehicle.depot, *problem._customers])
    among = np.ix_(places, places)
    is_road = np.isfinite(problem.distances[among] + problem.durations[among])
    tails, heads = np.nonzero(is_road & ~np.eye(len(places), dtype=bool))
    starts, ends = places[tails], places[heads]
    uses = (problem.demands[starts] + problem.demands[ends]) / 2
    limits = {f"load {at}": most for at, most in enumerate(vehicle.capacity.tolist())}
    opens, closes = (
        np.zeros((len(places), len(limits))),
        np.tile(vehicle.capacity, (len(places), 1)),
    )
    if problem._has_windows:
        uses = np.column_stack((uses, problem.service[starts] + problem.durations[starts, ends]))
        opens, closes = map(np.column_stack, zip((opens, closes), problem.windows[places].T))
        limits["time"] = math.inf
    costs = vehicle.cost_per_distance * problem.distances[starts, ends]
    graph = Graph(places.tolist(), tails, heads, costs, uses, opens, closes)
    return Paths._of(graph, vehicle.depot, limits, kind)


def require_servable(problem: "VehicleRouting") -> None:
    """Raise `InputError` for an empty window, and for a customer that no vehicle can serve."""
    label, (opens, closes) = problem._place_label, problem.windows.T
    for place in np.flatnonzero(opens > closes).tolist():
        fault = f"has an empty window, from {opens[place]:.10g} to {closes[place]:.10g}"
        raise InputError(f"windows: {label(place)} {fault}")
    for depot in (own.depot for own in problem._fleet if problem.demands[own.depot].any()):
        raise InputError(
            f"demands: {label(depot)} should have none. The list has an entry for it too"
        )
    required = np.array(problem._customers, np.int64)[np.isinf(skip_prices(problem))]
    if not (fleet := [vehicle for vehicle in problem._fleet if vehicle.most != 0]):
        return
    fits = np.array([(problem.demands <= room(1.0) * own.capacity).all(axis=1) for own in fleet])
    for place in required[~fits.any(axis=0)[required]].tolist():
        needs = ", ".join(f"{amount:.10g}" for amount in problem.demands[place])
        most = " or ".join(dict.fromkeys(", ".join(f"{c:.10g}" for c in v.capacity) for v in fleet))
        raise InputError(f"demands: {label(place)} needs {needs}, but a vehicle holds {most:.100}")
    depots = dict.fromkeys(vehicle.depot for vehicle in fleet)
    is_in_reach = {depot: _is_in_reach(problem, depot) for depot in depots}
    is_served = np.any(fits & [is_in_reach[vehicle.depot] for vehicle in fleet], axis=0)
    for place in required[~is_served[required]].tolist():
        if not problem._has_windows:
            raise InputError(f"distances: no route leads to {label(place)} and back")
        window = f"from {opens[place]:.10g} to {closes[place]:.10g}"
        raise InputError(
            f"windows: no vehicle can reach {label(place)} {window} and be back in time"
        )


def _is_in_reach(problem: "VehicleRouting", depot: int) -> Flags:
    """Return for each place whether some way there and back keeps the windows. A detour may."""
    is_road = np.isfinite(problem.distances)
    opens, closes = problem.windows[:, 0], room(1.0) * problem.windows[:, 1]
    direct = opens[depot] + problem.service[depot] + problem.durations[depot]
    back = np.maximum(direct, opens) + problem.service + problem.durations[:, depot]
    is_direct = is_road[depot] & is_road[:, depot] & (direct <= closes) & (back <= closes[depot])
    if (is_direct & np.isfinite(back))[problem._customers].all():
        return np.ones(len(opens), bool)
    times = np.where(is_road, problem.service[:, None] + problem.durations, math.inf)
    earliest, negated = (
        _earliest(times, depot, opens, closes),
        _earliest(times.T, depot, -closes.clip(max=1e200), -opens),
    )
    is_in_reach: Flags = earliest <= np.maximum(-negated, -1.0) * (1 + 1e-12)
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
