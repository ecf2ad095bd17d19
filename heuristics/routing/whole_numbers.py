"""A routing problem as PyVRP's data, which are whole numbers.

PyVRP multiplies lateness and excess load by penalties, in 64 bits. Its local search never ends if
such a product overflows, so every number here has a limit, and the penalties have one to match.
"""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyvrp

from bnp.models.cover.packing import skip_prices
from bnp.problems.routing.rules import RouteRules
from bnp.support.arrays import Floats
from bnp.support.tolerances import latest_allowed

from .steps import Clock, down, exact_if_decimal, matrix_in_steps, sample, steps_per_unit, up

DISTANCE_STEPS = 1e4
"""A typical distance is cut into about so many steps."""
RATE_STEPS = 1000
"""Where the costs per distance differ, the highest is cut into so many steps."""
DEAR_LEGS, DEAREST_LEGS = 200, 1e5
"""In typical distances: a fixed cost or a skip cost that outweighs all travel, and the most."""
MISSING_ROAD = int(5 * DEAREST_LEGS * DISTANCE_STEPS)
MOST_PENALTY, MOST_COST = 1e7, 1e18
MOST_MATRIX_ENTRIES = 6e7
ACTIVITIES = pyvrp.ActivityType.CLIENT, pyvrp.ActivityType.PICKUP, pyvrp.ActivityType.DELIVERY


def suits_pyvrp(problem: Any) -> bool:
    """Return whether PyVRP can state the shipments, and its matrices fit in memory."""
    pickups, deliveries, _ = problem._shipments
    ends = np.concatenate((pickups, deliveries))
    has_other_loads = problem.demands[ends].any() or problem.pickups[ends].any()
    if has_other_loads or len(np.unique(ends)) < len(ends):
        return False
    if (problem.windows[deliveries, 1] <= problem.windows[pickups, 0]).any():
        return False
    entries: int = len({*map(_profile, problem._rules)}) * problem.distances.size
    return entries < MOST_MATRIX_ENTRIES


def _profile(rules: RouteRules) -> Hashable:
    """Return a key that is the same for the types of vehicle that can share their matrices."""
    vehicle = rules.vehicle
    return vehicle.speed, vehicle.depot if vehicle.is_open else None, rules.may_serve.tobytes()


class WholeNumbers:
    """`data` is the problem for PyVRP. What PyVRP has no rule for becomes a missing road."""

    def __init__(self, problem: Any) -> None:
        self._problem, self._clock = problem, Clock(problem._rules)
        self.types = [number for number, own in enumerate(problem._fleet) if own.most != 0]
        """For each of PyVRP's types of vehicle, its number in the fleet."""
        self.limits_distance = any(own.max_distance < math.inf for own in problem._fleet)
        pickups, deliveries, _ = problem._shipments
        pairs = problem._shipments.pairs
        clients = sorted({*problem._customers}.difference(*pairs))
        self.activities = {
            place: pyvrp.Activity(kind, at)
            for kind, places in zip(ACTIVITIES, (clients, pickups.tolist(), deliveries.tolist()))
            for at, place in enumerate(places)
        }
        """For each customer, what PyVRP calls the visit to it."""
        self._scale_costs()
        self._scale_loads()
        self._closes = latest_allowed(*problem.windows.T)
        profiles = {_profile(rules): rules for rules in problem._rules}
        # An open route ends at a second copy of its depot, which has no window.
        ends = sorted({own.depot for own in problem._fleet if own.is_open})
        depots = [pyvrp.Depot(**self._stop(place)) for place in problem._map.depots]
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * len(problem.distances),
            [*map(self._client, clients)],
            [*depots, *map(pyvrp.Depot, ends)],
            [self._vehicle_type(number, list(profiles), ends) for number in self.types],
            [
                matrix_in_steps(rules, rules.distances, self._per_distance, MISSING_ROAD)
                for rules in profiles.values()
            ],
            [*map(self._clock.durations, profiles.values())],
            shipments=[self._shipment(*pair) for pair in pairs],
        )
        self._scale_penalties()

    def _scale_costs(self) -> None:
        problem, fleet = self._problem, self._problem._fleet
        rates = np.array([vehicle.cost_per_distance for vehicle in fleet])
        self._rate_steps = 1 if (rates == rates[0]).all() else RATE_STEPS
        leg, self._top_rate = _typical_distance(problem.distances), float(rates.max()) or 1.0
        skips = skip_prices(problem)
        extras = np.append([own.fixed_cost for own in fleet], np.nan_to_num(skips, posinf=0))
        extras = _moderated(extras / (self._top_rate * leg))
        self._per_distance = DISTANCE_STEPS / (1 + extras[: len(fleet)].max() / 100) / leg
        if self.limits_distance:  # A route may be exactly as long as its limit.
            lengths = sample(problem.distances)
            lengths = lengths[np.isfinite(lengths)]
            self._per_distance = exact_if_decimal(lengths, self._per_distance, most_excess=1)
        costs = up(extras * self._per_distance * leg * self._rate_steps)
        self._fixed_costs = costs[: len(fleet)]
        self._prizes = dict(zip(problem._customers, costs[len(fleet) :]))
        self._is_required = dict(zip(problem._customers, np.isinf(skips).tolist()))

    def _scale_loads(self) -> None:
        problem, (pickups, _, shipped) = self._problem, self._problem._shipments
        demands = problem.demands.copy()
        demands[pickups] = shipped.reshape(-1, demands.shape[1])
        amounts = np.vstack((demands, problem.pickups))
        ample = 2 * amounts.sum(axis=0)  # It holds all loads, even when each is rounded up.
        useful = np.array([own.capacity for own in problem._fleet]).clip(max=ample)
        per_load = np.array([*map(steps_per_unit, amounts.T, useful.max(axis=0))])
        # A load past every capacity is as bad as any larger one.
        amounts = np.minimum(amounts * per_load, useful.max(axis=0) * per_load + 1)
        self._demands, self._pickups = map(up, np.split(amounts, 2))
        self._capacities = down(useful * per_load)

    def _scale_penalties(self) -> None:
        step_cost, horizon = DISTANCE_STEPS * self._rate_steps, self._clock.horizon
        amounts = np.maximum(self._demands, self._pickups)
        mean_loads = amounts[self._problem._customers].mean(axis=0)
        durations = sample(self.data.duration_matrix(0))
        self.penalties = (
            (step_cost / mean_loads.clip(min=1)).tolist(),
            float(5 * step_cost / max(durations[durations <= horizon].mean(), 1)),
            float(self._rate_steps),
        )
        """What a step of each load, of time and of distance is about worth."""
        per_place = 6 * (horizon + 1) + (MISSING_ROAD if self.limits_distance else 0)
        most_excess = len(amounts) * per_place + amounts.sum(dtype=np.float64)
        self.most_penalty = min(MOST_PENALTY * self._rate_steps, MOST_COST / float(most_excess))

    def _stop(self, place: int) -> dict[str, Any]:
        window = self._clock.window(self._problem.windows.item(place, 0), self._closes.item(place))
        service = self._clock.span(self._problem.service.item(place))
        return window | {"location": place, "service_duration": service}

    def _client(self, place: int) -> Any:
        return pyvrp.Client(
            delivery=self._demands[place],
            pickup=self._pickups[place],
            prize=self._prizes[place],
            required=self._is_required[place],
            **self._stop(place),
        )

    def _shipment(self, pickup: int, delivery: int) -> Any:
        stops = {"pickup": self._stop(pickup), "delivery": self._stop(delivery)}
        return pyvrp.Shipment(
            amount=self._demands[pickup],
            prize=self._prizes[pickup] + self._prizes[delivery],
            required=self._is_required[pickup] or self._is_required[delivery],
            **{f"{end}_{key}": value for end, stop in stops.items() for key, value in stop.items()},
        )

    def _vehicle_type(self, number: int, profiles: list[Hashable], ends: list[int]) -> Any:
        rules, depots = self._problem._rules[number], self._problem._map.depots
        vehicle, customers, clock = rules.vehicle, len(self._problem), self._clock
        start = depots.index(vehicle.depot)
        limits = clock.window(rules.first_departure, rules.latest.item(vehicle.depot))
        if vehicle.max_distance < math.inf:
            longest = vehicle.max_distance * self._per_distance
            limits["max_distance"] = down(min(longest, MISSING_ROAD * (customers + 2)))
        if vehicle.max_duration < math.inf:
            limits["shift_duration"] = clock.limit(vehicle.max_duration)
        return pyvrp.VehicleType(
            num_available=min(vehicle.most or customers, customers),
            capacity=self._capacities[number],
            start_depot=start,
            end_depot=len(depots) + ends.index(vehicle.depot) if vehicle.is_open else start,
            fixed_cost=self._fixed_costs[number],
            unit_distance_cost=round(self._rate_steps * vehicle.cost_per_distance / self._top_rate),
            profile=profiles.index(_profile(rules)),
            **limits,
        )


def _typical_distance(distances: Floats) -> float:
    """Return the mean distance, without the huge ones that stand for missing roads."""
    lengths = sample(distances)
    lengths = lengths[np.isfinite(lengths)]
    if not lengths.any():
        return 1.0
    return float(lengths[lengths <= 1e3 * np.quantile(lengths[lengths > 0], 0.05)].mean())


def _moderated(costs: Floats) -> Floats:
    """Shrink the costs that outweigh all travel, in proportion, until they only just do."""
    is_dear = costs > DEAR_LEGS
    shrinkage = DEAR_LEGS / costs[is_dear].min(initial=math.inf) or 1.0
    return np.where(is_dear, shrinkage * costs, costs).clip(max=DEAREST_LEGS)
