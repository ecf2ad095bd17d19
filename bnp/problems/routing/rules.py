"""The rules on the routes of one type of vehicle, and the check of a route against them.

The check shares the lengths and times of the legs with the graphs. It shares nothing with the
resources or the labeling, so it also guards against faults in those.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.problems.routing.fleet import Vehicle
from bnp.problems.routing.shipments import Shipments
from bnp.support.arrays import Flags, Floats
from bnp.support.tolerances import latest_allowed, room


class Places(NamedTuple):
    """What holds for all types of vehicle. The arrays have a row for each place."""

    customers: list[int]
    depots: list[int]
    names: list[str] | None
    distances: Floats
    durations: Floats
    demands: Floats
    pickups: Floats
    windows: Floats
    service: Floats
    shipments: Shipments
    deliveries_first: bool

    @property
    def has_demand(self) -> Flags:
        return np.asarray(self.demands.any(axis=1))

    @property
    def has_pickup(self) -> Flags:
        return np.asarray(self.pickups.any(axis=1))

    def label(self, place: int) -> str:
        label = f"depot {place}" if place in self.depots else f"customer {place}"
        return label if self.names is None else f"{label} ({self.names[place]!r})"


class Fault(NamedTuple):
    rule: str
    """The field that states the rule."""
    message: str


class Schedule(NamedTuple):
    departure: float
    arrivals: list[float]
    """The last is when the route ends."""


class RouteRules:
    """A route is a list of `stops` from the depot to the depot.

    An open route has that last leg too, but it has no length and takes no time. The depot's row in
    `windows` has the earliest departure and the latest end.
    """

    def __init__(self, places: Places, vehicle: Vehicle, may_serve: Flags) -> None:
        self.places, self.vehicle, self.may_serve = places, vehicle, may_serve
        (opens, closes), (begins, ends) = places.windows[vehicle.depot].tolist(), vehicle.shift
        self.first_departure, self.last_departure = max(opens, begins), min(closes, ends)
        self.windows = places.windows.copy()
        last_end = ends if vehicle.is_open else self.last_departure
        self.windows[vehicle.depot] = self.first_departure, last_end
        self.latest = latest_allowed(*self.windows.T)
        """The ends of the windows with their tolerance."""
        self.has_deadlines = bool(np.isfinite(self.windows[:, 1]).any())

    @property
    def may_wait(self) -> bool:
        """Whether a route can be forced to wait, even from its best departure."""
        is_pressed = self.has_deadlines or self.last_departure < math.inf
        return is_pressed and self.windows[:, 0].max() > self.first_departure

    def distances(self, tails: Any, heads: Any) -> Floats:
        """Return the lengths of some legs. The places are indices of NumPy, which broadcast."""
        return self._free_if_last(self.places.distances[tails, heads], heads)

    def travel_times(self, tails: Any, heads: Any) -> Floats:
        if self.vehicle.speed is not None:
            return self.distances(tails, heads) / self.vehicle.speed
        return self._free_if_last(self.places.durations[tails, heads], heads)

    def leg_times(self, tails: Any, heads: Any) -> Floats:
        """Return the times of service at the tails, and of the travel from there."""
        times: Floats = self.places.service[tails] + self.travel_times(tails, heads)
        return times

    def _free_if_last(self, legs: Floats, heads: Any) -> Floats:
        if not self.vehicle.is_open:
            return legs
        return np.where(np.equal(heads, self.vehicle.depot), 0.0, legs)

    def loads_along(self, stops: Sequence[int]) -> Floats:
        """Return the load on leaving the depot and each customer, with a column for each kind."""
        places, left = self.places, [*stops[:-1]]
        start = [math.fsum(amounts) for amounts in places.demands[left].T.tolist()]
        changes = places.pickups[left] - places.demands[left]
        if len(places.shipments.pickups):
            changes += places.shipments.changes(len(places.demands))[left]
        loads: Floats = start + changes.cumsum(axis=0)
        return loads

    def arrivals(self, stops: Sequence[int], departure: float) -> list[float]:
        """Return the time of arrival at each stop but the first."""
        time, arrivals = departure, []
        for place, leg in zip(stops[1:], self.leg_times(stops[:-1], stops[1:]).tolist()):
            arrivals.append(time + leg)
            time = max(arrivals[-1], self.windows.item(place, 0))
        return arrivals

    def best_schedule(self, stops: Sequence[int]) -> Schedule:
        """Return the earliest of the schedules that take the least time."""
        end = self.arrivals(stops, self.first_departure)[-1]
        duration = self._least_duration(stops, self.windows[:, 1])
        departure = max(end - duration, self.first_departure)
        return Schedule(departure, self.arrivals(stops, departure))

    def _least_duration(self, stops: Sequence[int], closes: Floats) -> float:
        """Return the time from the latest departure that keeps these deadlines to the end."""
        origin = self.first_departure  # On a clock such as Unix time, sums would lose digits.
        elapsed = np.cumsum(self.leg_times(stops[:-1], stops[1:]))
        departure = (closes[stops[1:]] - origin - elapsed).min(initial=self.last_departure - origin)
        waits = self.windows[stops[1:], 0] - origin - elapsed - departure
        return float(elapsed[-1] + waits.max(initial=0.0))

    def faults(self, stops: list[int]) -> Iterator[Fault]:
        """Yield the rules that a route breaks."""
        yield from self._faults_of_order(stops)
        highest = self.loads_along(stops).max(axis=0).tolist()
        for load, most in zip(highest, self.vehicle.capacity.tolist()):
            if load > room(most):
                message = f"its load of {load:.10g} is more than the capacity of {most:.10g}"
                yield Fault("capacity", message)
        legs = self.distances(stops[:-1], stops[1:]).tolist()
        arrivals = self.arrivals(stops, self.first_departure)
        for (last, place), leg, arrival in zip(itertools.pairwise(stops), legs, arrivals):
            if math.inf in (leg, arrival):
                yield Fault("distances", f"no road leads from place {last} to place {place}")
                return
        if (distance := math.fsum(legs)) > room(most := self.vehicle.max_distance):
            message = f"its distance of {distance:.10g} is more than max_distance, {most:.10g}"
            yield Fault("max_distance", message)
        yield from self._faults_of_time(stops, arrivals)

    def _faults_of_order(self, stops: list[int]) -> Iterator[Fault]:
        places, label = self.places, self.places.label
        for place in (place for place in stops[1:-1] if not self.may_serve.item(place)):
            yield Fault("allowed", f"its type of vehicle is not allowed at {label(place)}")
        position = {place: at for at, place in enumerate(stops)}
        for pickup, delivery in places.shipments.pairs:
            is_touched = pickup in position or delivery in position
            if is_touched and not position.get(pickup, math.inf) < position.get(delivery, -1):
                message = f"it must visit {label(pickup)} and then {label(delivery)}, or neither"
                yield Fault("shipments", message)
        if places.deliveries_first:
            collections = np.flatnonzero(places.pickups[stops].any(axis=1))
            deliveries = np.flatnonzero(places.demands[stops].any(axis=1))
            if len(collections) and len(deliveries) and collections[0] < deliveries[-1]:
                first, last = label(stops[collections[0]]), label(stops[deliveries[-1]])
                message = f"it picks up at {first} before it delivers at {last}"
                yield Fault("deliveries_first", f"{message}, against deliveries_first")

    def _faults_of_time(self, stops: list[int], arrivals: list[float]) -> Iterator[Fault]:
        for place, arrival in zip(stops[1:], arrivals):
            if arrival > self.latest.item(place):
                latest = self.windows.item(place, 1)
                if place == self.vehicle.depot and latest == self.vehicle.shift[1]:
                    message = f"it ends at {arrival:.15g}, but its shift at {latest:.15g}"
                    yield Fault("shift", message)
                else:
                    label = self.places.label(place)
                    message = f"it reaches {label} at {arrival:.15g}, after {latest:.15g}"
                    yield Fault("windows", message)
                return
        most = self.vehicle.max_duration
        if most < math.inf and (duration := self._least_duration(stops, self.latest)) > room(most):
            message = f"its duration of {duration:.10g} is more than max_duration, {most:.10g}"
            yield Fault("max_duration", message)
