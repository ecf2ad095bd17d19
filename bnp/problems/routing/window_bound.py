"""A bound from the time windows alone, for problems whose own pricing is slow to give one.

With several types of vehicle and several resources, exact labeling can take longer than a
dispatcher will wait. Without loads, and with one type at each depot, it needs only time.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.base.plugin import trusted
from bnp.models.cover.search import PackingSearch
from bnp.problems.routing.fleet import Vehicle
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.solving.solve import solve_within

CUSTOMERS = range(80, 401)
"""With fewer, the master itself soon has a bound. With more, this LP is slow too."""
SHARE_OF_TIME, MOST_SECONDS = 0.1, 10.0
ROOT_LP = {
    "bounds": [],
    "cuts": [],
    "node_limit": 1,
    "strong_branching": False,
    "options.default.neighbours": 4,
    "tuning.proximal.rows_for_a_bound": 1,
}


@trusted
def window_bound(search: PackingSearch) -> float:
    """Return the root's bound in the relaxed problem. Without a time limit, it is of no use."""
    problem, remaining = search.problem, search.budget.remaining
    has_windows = np.isfinite(problem.windows[problem._customers, 1]).any()
    is_slow = problem._fleet[1:] or _has_several_other_limits(problem)
    if not (has_windows and is_slow and len(problem) in CUSTOMERS and remaining < math.inf):
        return -math.inf
    seconds = min(SHARE_OF_TIME * remaining, MOST_SECONDS)
    heuristics = [name for name in problem.defaults["heuristics"] if name != "diving"]
    keys = ROOT_LP | {"heuristics": heuristics}
    if "pyvrp" in heuristics:  # Its first plan gives the first duals, and no more is needed.
        keys["options.pyvrp"] = {"effort": 0.02, "races": False}
    result = solve_within(with_windows_alone(problem), search.budget, seconds, keys)
    if result.status == "infeasible":
        return math.inf
    return -math.inf if result.bound is None else result.bound


def _has_several_other_limits(problem: VehicleRouting) -> bool:
    vehicle = problem._fleet[0]
    has_limit = min(vehicle.max_distance, vehicle.max_duration) < math.inf
    return bool(has_limit or len(vehicle.capacity) > 1 or problem.pickups.any())


def with_windows_alone(problem: VehicleRouting) -> VehicleRouting:
    """Return a problem in which each route of this one is feasible, and costs no more."""
    groups: dict[tuple[int, bool], list[Vehicle]] = {}
    for vehicle in problem._fleet:
        groups.setdefault((vehicle.depot, vehicle.is_open), []).append(vehicle)
    return VehicleRouting(
        distances=problem.distances,
        durations=problem._given.get("durations"),
        demands=np.zeros(len(problem.distances)),
        windows=problem.windows,
        service=problem.service,
        skip_costs=problem._given.get("skip_costs"),
        fleet=[*map(_best_of, groups.values())],
    )


def _best_of(vehicles: Sequence[Vehicle]) -> dict[str, Any]:
    """Return one type that is as cheap, as fast, and as long on duty as the best of these."""
    counts, speeds = [own.most for own in vehicles], [own.speed for own in vehicles]
    return {
        "capacity": 0,
        "depot": vehicles[0].depot,
        "open": vehicles[0].is_open,
        "most": None if None in counts else sum(filter(None, counts)),
        "fixed_cost": min(own.fixed_cost for own in vehicles),
        "cost_per_distance": min(own.cost_per_distance for own in vehicles),
        "speed": max(speed or 1 for speed in speeds) if any(speeds) else None,
        "shift": (min(own.shift[0] for own in vehicles), max(own.shift[1] for own in vehicles)),
    }
