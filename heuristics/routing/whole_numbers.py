"""A routing problem in whole numbers for PyVRP, rounded so that its plans stay feasible."""

import math
from typing import Any

import numpy as np
import pyvrp

from bnp.model.packing import skip_prices
from bnp.support.arrays import Floats
from bnp.support.grid import common_denominator

COST_STEPS, RESOURCE_STEPS, NEVER = 1e4, 1e5, 2**38
"""A typical distance, and a resource's limit, are cut into about so many steps."""


class WholeNumbers:
    """`penalties` are what a step of each load, and of time, is about worth."""

    def __init__(self, problem: Any) -> None:
        self._problem, fleet, customers = problem, problem._fleet, problem._customers
        depots = sorted({vehicle.depot for vehicle in fleet})
        self.types = [number for number, own in enumerate(fleet) if own.most != 0]
        """For each of PyVRP's types of vehicle, its number in the fleet."""
        rates = sorted({vehicle.cost_per_distance for vehicle in fleet})
        lengths = problem.distances[np.isfinite(problem.distances)]
        leg = rates[-1] * lengths.mean() + max(own.fixed_cost for own in fleet) / 100 or 1.0
        per_cost = COST_STEPS / leg
        useful = np.array([own.capacity for own in fleet]).clip(max=problem.demands.sum(axis=0))
        per_load = np.array([*map(_steps, problem.demands.T, useful.max(axis=0))])
        demands, capacities = _up(problem.demands * per_load), _down(useful * per_load)
        opens, closes, service, durations = self._times()
        skips = skip_prices(problem)
        is_required, prizes = (
            np.isinf(skips).tolist(),
            _up(np.nan_to_num(skips, posinf=0) * per_cost),
        )

        def window(place: int) -> dict[str, Any]:
            times = {"tw_early": opens[place], "tw_late": max(opens[place], closes[place])}
            return times | {"location": place, "service_duration": service[place]}

        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * len(demands),
            [
                pyvrp.Client(delivery=demands[place], prize=prize, required=needed, **window(place))
                for place, prize, needed in zip(customers, prizes, is_required)
            ],
            [pyvrp.Depot(**window(place)) for place in depots],
            [
                pyvrp.VehicleType(
                    num_available=min(own.most or len(customers), len(customers)),
                    capacity=capacities[number],
                    start_depot=depots.index(own.depot),
                    end_depot=depots.index(own.depot),
                    fixed_cost=round(own.fixed_cost * per_cost),
                    tw_early=opens[own.depot],
                    tw_late=max(opens[own.depot], closes[own.depot]),
                    profile=rates.index(own.cost_per_distance),
                )
                for number, own in enumerate(fleet)
                if number in self.types
            ],
            [self._matrix(rate * per_cost, problem.distances) for rate in rates],
            [durations] * len(rates),
        )
        mean_demands = np.mean([demands[place] for place in customers], axis=0)
        self.penalties = (
            (COST_STEPS / mean_demands.clip(min=1)).tolist(),
            self._time_penalty(durations),
        )

    def _matrix(self, factor: float, values: Floats) -> Any:
        is_road = np.isfinite(self._problem.distances) & np.isfinite(self._problem.durations)
        scaled = np.multiply(values, factor, out=np.full(values.shape, float(NEVER)), where=is_road)
        return np.ceil(scaled - 1e-6, out=scaled).clip(max=NEVER).astype(np.int64)

    def _times(self) -> tuple[list[int], list[int], list[int], Any]:
        problem = self._problem
        (opens, closes), places = problem.windows.T, len(problem.distances)
        if not problem._map.has_windows:
            return (
                [0] * places,
                [NEVER] * places,
                [0] * places,
                np.zeros((places, places), np.int64),
            )
        given = np.concatenate((problem.durations.ravel(), problem.service, opens))
        factor = _steps(given[np.isfinite(given)], np.median(closes[np.isfinite(closes)]))
        times = _up(opens * factor), _down(closes * factor), _up(problem.service * factor)
        return *times, self._matrix(factor, problem.durations)

    @staticmethod
    def _time_penalty(durations: Any) -> float:
        return float(5 * COST_STEPS / max(durations[durations < NEVER].mean(), 1))


def _steps(values: Floats, limit: float) -> float:
    """Return the steps per unit. If the values are decimals, each is a whole number of steps."""
    wanted = RESOURCE_STEPS / (limit or 1.0)
    units = common_denominator(values, 10**4)
    return wanted if units is None or units > 1e4 * wanted else units * math.ceil(wanted / units)


def _up(values: Floats) -> list[Any]:
    whole: list[Any] = np.ceil(values - 1e-6).clip(max=NEVER).astype(np.int64).tolist()
    return whole


def _down(values: Floats) -> list[Any]:
    whole: list[Any] = np.floor(values + 1e-6).clip(max=NEVER).astype(np.int64).tolist()
    return whole
