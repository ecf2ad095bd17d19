"""Distances, times and loads in whole steps for PyVRP, rounded so that its plans stay feasible."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bnp.problems.routing.rules import RouteRules
from bnp.support.arrays import Floats
from bnp.support.grid import common_denominator

RESOURCE_STEPS = 1e5
"""A resource's limit is cut into about so many steps."""
NO_LIMIT = 2**46
SAMPLED_ROWS = 300


def up(values: Any) -> Any:
    return np.ceil(values - 1e-6).astype(np.int64).tolist()


def down(values: Any) -> Any:
    return np.floor(values + 1e-6).astype(np.int64).tolist()


def sample(matrix: Any) -> Any:
    return matrix[:: 1 + len(matrix) // SAMPLED_ROWS].ravel()


def steps_per_unit(values: Floats, limit: float) -> float:
    return exact_if_decimal(values, RESOURCE_STEPS / (limit or 1.0))


def exact_if_decimal(values: Floats, wanted: float, most_excess: float = 1e4) -> float:
    """Return about so many steps per unit. If the values are decimals, each gets whole steps."""
    units = common_denominator(values, 10**4)
    if units is None or units > most_excess * wanted:
        return wanted
    return units * math.ceil(wanted / units)


def matrix_in_steps(
    rules: RouteRules, legs: Callable[[int, Any], Floats], factor: float, missing: int
) -> Any:
    """Return the legs of one type of vehicle, rounded up. One that it may not take has the most."""
    places, every = rules.places, np.arange(len(rules.windows))
    may_enter = rules.may_serve.copy()
    may_enter[places.depots] = True
    # A customer with no load counts as a delivery, or else a delivery could follow it.
    is_early = (places.has_demand | ~places.has_pickup) & places.deliveries_first
    is_early[places.depots] = False
    matrix = np.empty((len(every), len(every)), np.int64)
    for place in every.tolist():
        is_road = rules.distances(place, every) + rules.travel_times(place, every) < math.inf
        is_road &= may_enter & ~(is_early & places.pickups[place].any())
        steps = np.ceil(legs(place, every) * factor - 1e-6).clip(0, missing)
        matrix[place] = np.where(is_road, steps, missing)
    np.fill_diagonal(matrix, 0)
    return matrix


class Clock:
    """Times in steps. Where no rule limits time, all are 0."""

    def __init__(self, fleet: Sequence[RouteRules]) -> None:
        places, longest = fleet[0].places, np.array([own.vehicle.max_duration for own in fleet])
        opens = np.append(places.windows[:, 0], [own.first_departure for own in fleet])
        closes = np.concatenate([own.latest for own in fleet])
        longest, closes = longest[np.isfinite(longest)], closes[np.isfinite(closes)]
        self._origin, self._factor = 0, 0.0
        self.horizon = 0
        """No window opens or closes later, and no duration is longer."""
        if not (len(closes) or len(longest)):
            return
        every = np.arange(len(places.windows))
        rows = every[:: 1 + len(every) // SAMPLED_ROWS, None]
        by_speed = {own.vehicle.speed: own for own in fleet}.values()
        durations = np.concatenate([own.travel_times(rows, every).ravel() for own in by_speed])
        durations = durations[np.isfinite(durations)]
        # The clock starts at the first departure, or long enough before any window to make no odds.
        first_event = min(opens[opens > 0].min(initial=math.inf), closes.min(initial=math.inf))
        lead = len(every) * (durations.max() + places.service.max())
        start = min(own.first_departure for own in fleet)
        self._origin = math.floor(
            start if first_event == math.inf else max(start, first_event - lead)
        )
        opens, closes = (opens - self._origin).clip(min=0), (closes - self._origin).clip(min=0)
        limits = np.append(closes, opens.max() + longest)
        given = np.concatenate((durations, places.service, opens))
        self._factor = steps_per_unit(given, float(np.median(limits)))
        self.horizon = int(min(limits.max() * self._factor, NO_LIMIT / len(every)))

    def span(self, length: float) -> int:
        return int(up(min(length * self._factor, self.horizon + 1)))

    def limit(self, length: float) -> int:
        if length == math.inf or not self._factor:
            return 8 * NO_LIMIT
        return int(down(min(max(length, 0.0) * self._factor, self.horizon)))

    def window(self, opens: float, closes: float) -> dict[str, Any]:
        early = self.span(max(opens - self._origin, 0.0))
        return {"tw_early": early, "tw_late": max(early, self.limit(closes - self._origin))}

    def durations(self, rules: RouteRules) -> Any:
        if not self._factor:
            return np.zeros((len(rules.windows),) * 2, np.int64)
        return matrix_in_steps(rules, rules.travel_times, self._factor, self.horizon + 1)
