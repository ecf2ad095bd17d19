"""A first plan by the nearest-neighbour rule. It takes under a second for 5,000 customers."""

import math

import numpy as np

from bnp.base.plugin import trusted
from bnp.models.cover.packing import skip_prices
from bnp.models.cover.search import PackingSearch
from bnp.problems.routing.rules import RouteRules
from bnp.support.arrays import Flags, Floats

CUSTOMER_WORK, PAIR_WORK = 3e4, 10.0


@trusted
def nearest_neighbour(search: PackingSearch) -> None:
    """Fill one vehicle after another, the largest first, each with the nearest customer that fits.

    Nothing is offered if the fleet does not suffice for that.
    """
    problem = search.problem
    if not search.is_starting or search.best or problem.shipments:
        return
    search.budget.charge(len(problem) * (CUSTOMER_WORK + PAIR_WORK * len(problem)))
    skips = np.zeros(len(problem.distances))
    skips[problem._customers] = skip_prices(problem)
    is_waiting, bins = skips > 0, []
    for kind, vehicle in sorted(
        enumerate(problem._fleet), key=lambda pair: -pair[1].capacity.sum()
    ):
        for _ in range(len(problem) if vehicle.most is None else min(vehicle.most, len(problem))):
            if not (customers := _route(problem._rules[kind], is_waiting, skips)):
                break
            bins.append(problem.route(customers, kind))
    search.consider(bins)


def _route(rules: RouteRules, is_waiting: Flags, skips: Floats) -> list[int]:
    """Return the customers of one route, and mark them as served.

    The vehicle leaves just in time for its first customer, which settles its deadline.
    """
    places, vehicle, every = rules.places, rules.vehicle, np.arange(len(skips))
    (opens, closes), depot, customers = rules.windows.T, vehicle.depot, list[int]()
    way_back, time_back = rules.distances(every, depot), rules.leg_times(every, depot)
    is_possible = rules.may_serve & (way_back + time_back < math.inf)
    departures = (opens - rules.leg_times(depot, every)).clip(opens[depot], rules.last_departure)
    deadlines = np.minimum(departures + vehicle.max_duration, closes[depot])
    place, time, reach = depot, opens[depot], vehicle.max_distance
    highest_load, collected = np.zeros((2, len(vehicle.capacity)))
    has_demand = places.has_demand
    while True:
        distances = rules.distances(place, every)
        starts = np.maximum(time + rules.leg_times(place, every), opens)
        loads = np.maximum(highest_load + places.demands, collected + places.pickups)
        fits = is_waiting & is_possible & (loads <= vehicle.capacity).all(axis=1)
        fits &= (distances + starts < math.inf) & (distances + way_back <= reach)
        fits &= (starts <= closes) & (starts + time_back <= deadlines)
        if places.deliveries_first:
            fits &= ~has_demand if collected.any() or not (fits & has_demand).any() else has_demand
        candidates = np.flatnonzero(fits)
        detours = 2 * vehicle.cost_per_distance * distances[candidates]
        if not len(candidates := candidates[detours < skips[candidates]]):
            return customers
        efforts = starts if rules.has_deadlines else distances
        place = int(candidates[efforts[candidates].argmin()])
        if not customers:
            deadlines[:] = deadlines[place]
        time, reach, is_waiting[place] = starts[place], reach - distances[place], False
        highest_load, collected = loads[place], collected + places.pickups[place]
        customers.append(place)
