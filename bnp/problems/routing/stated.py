"""The fields of a routing problem, checked and kept as attributes."""

import math
from typing import Any

import numpy as np

from bnp.models.cover.bins import BinType
from bnp.models.paths.paths import or_null
from bnp.models.paths.statement import PathCover
from bnp.problems.routing import fields as checked
from bnp.problems.routing import fleet as vehicle_fields
from bnp.problems.routing import geometry
from bnp.problems.routing.geometry import Rounding
from bnp.problems.routing.shipments import checked_shipments
from bnp.support import validation as valid
from bnp.support.arrays import Floats
from bnp.support.errors import InputError


class StatedRouting(PathCover):
    """The steps by which `VehicleRouting` reads its fields. Each builds on those before it."""

    _given: dict[str, Any]
    """The fields as a file would have them. One that is None was not given."""

    def _read_flag(self, field: str, value: Any) -> bool:
        flag: bool = valid.checked(field, value, bool)
        self._given[field] = flag or None
        return flag

    def _read_map(
        self, coordinates: Any, geographic: Any, rounding: Rounding, distances: Any
    ) -> None:
        self.coordinates: Floats | None = None
        self.geographic = self._read_flag("geographic", geographic)
        self.rounding = valid.checked("rounding", rounding, Rounding)
        if coordinates is not None:
            kind = tuple[valid.Real, valid.Real]
            points = checked.per_place("coordinates", coordinates, kind, None)
            checked.require_few_places("coordinates", len(points))
            self.coordinates = self._given["coordinates"] = np.array(points, np.float64)
            if geographic:
                geometry.require_on_the_globe(self.coordinates)
        elif geographic:
            raise InputError("geographic: applies to coordinates, but none are given")
        if distances is not None:
            if rounding != "none":
                raise InputError("rounding: applies to coordinates, but distances are given")
            places = None if self.coordinates is None else len(self.coordinates)
            self.distances = checked.matrix("distances", distances, places)
            self._given["distances"] = self.distances
        elif self.coordinates is not None:
            measure = geometry.great_circle if geographic else geometry.euclidean
            self.distances = geometry.rounded(measure(self.coordinates), rounding)
            self._given["rounding"] = rounding
        else:
            raise InputError("give `coordinates` or `distances`")

    def _read_loads(
        self, demands: Any, pickups: Any, deliveries_first: Any, shipments: Any
    ) -> None:
        places = len(self.distances)
        self._shipments = checked_shipments([] if shipments is None else shipments, places)
        self.shipments = self._given["shipments"] = valid.plain(shipments)
        self.deliveries_first = self._read_flag("deliveries_first", deliveries_first)
        if demands is None and pickups is None and shipments is None:
            raise InputError("the field 'demands' is missing")
        given = {
            field: checked.amounts(field, amounts, places)
            for field, amounts in (("demands", demands), ("pickups", pickups))
            if amounts is not None
        }
        dimensions = next(iter(given.values()), self._shipments.amounts).shape[1]
        self.demands = given.setdefault("demands", np.zeros((places, dimensions)))
        self.pickups = given.get("pickups", np.zeros((places, dimensions)))
        if self.pickups.shape[1] != dimensions:
            fault = f"each has {self.pickups.shape[1]} numbers, but each demand has {dimensions}"
            raise InputError(f"pickups: {fault}")
        for field, amounts in given.items():
            self._given[field] = amounts[:, 0] if dimensions == 1 else amounts

    def _read_defaults(
        self, max_distance: Any, max_duration: Any, is_open: Any, speed: Any
    ) -> None:
        """Read the fields that a type of vehicle may also have."""
        self.max_distance = or_null(valid.limit("max_distance", max_distance))
        self.max_duration = or_null(valid.limit("max_duration", max_duration))
        self.open = self._read_flag("open", is_open)
        self.speed: float | None = valid.checked("speed", speed, valid.Positive | None)
        self._given |= {
            "max_distance": self.max_distance,
            "max_duration": self.max_duration,
            "speed": self.speed,
        }

    def _read_fleet(self, capacity: Any, most: Any, least: Any, fleet: Any) -> None:
        places, dimensions = self.demands.shape
        defaults = {
            key: vars(self)[key] for key in ("max_distance", "max_duration", "open", "speed")
        }
        if fleet is not None:
            if capacity is not None or most is not None or least:
                raise InputError("fleet: stands in place of capacity, vehicles and least_vehicles")
            self._fleet = vehicle_fields.vehicle_types(fleet, defaults, dimensions, places)
            self._given["fleet"] = valid.plain(fleet)
        elif capacity is None:
            raise InputError("give a `capacity`, or a `fleet`")
        else:
            most = valid.checked("vehicles", most, valid.Whole | None)
            least = valid.checked("least_vehicles", least, valid.Whole)
            self._fleet = [vehicle_fields.vehicle(capacity, least=least, most=most, **defaults)]
            vehicle_fields.require_fitting(self._fleet[0], dimensions, places)
            self._given |= {
                "capacity": valid.plain(capacity),
                "vehicles": most,
                "least_vehicles": least or None,
            }
        self.capacity, self.fleet = self._given.get("capacity"), self._given.get("fleet")
        self.vehicles, self.least_vehicles = most, least
        self.types = [BinType(own.fixed_cost, own.least, own.most) for own in self._fleet]

    def _read_times(self, windows: Any, service: Any, durations: Any) -> None:
        places = len(self.distances)
        self.windows, self.service = np.tile([0, math.inf], (places, 1)), np.zeros(places)
        self.durations = self.distances
        if windows is not None:
            self.windows = self._given["windows"] = checked.time_windows(windows, places)
        if service is not None:
            if np.iterable(service):
                self.service[:] = checked.per_place("service", service, valid.NonNegative, places)
            else:
                self.service[self._customers] = valid.number("service", service)
            self._given["service"] = self.service
        if durations is not None:
            if any(vehicle.speed for vehicle in self._fleet):
                raise InputError("speed: give either it or `durations`")
            self.durations = checked.matrix("durations", durations, places)
            self._given["durations"] = self.durations
        elif self.speed is not None:
            self.durations = self.distances / self.speed

    def _read_customers(self, names: Any, skip_costs: Any, allowed: Any) -> None:
        if names is not None:
            listed = self._per_place("names", names, str | int, "depot")
            self._given["names"] = [*map(str, listed)]
            self.names = [str(listed[place]) for place in self._customers]
        if skip_costs is not None:
            costs = self._per_place("skip_costs", skip_costs, valid.NonNegative | None, None)
            self._given["skip_costs"] = costs
            of_places = np.array([math.inf if cost is None else cost for cost in costs])
            self.skip_costs = of_places[self._customers]
        self.allowed: list[Any] | None = None
        if allowed is not None:
            self.allowed = self._per_place("allowed", allowed, vehicle_fields.Allowed, None)
            self._given["allowed"] = self.allowed

    def _per_place(self, field: str, value: Any, kind: Any, for_depots: Any) -> list[Any]:
        """Take a list with an entry for each place, or for each customer."""
        entries = checked.per_place(field, value, kind, None)
        if len(entries) != len(self):
            return checked.per_place(field, entries, kind, len(self.distances))
        of_place = dict(zip(self.items, entries))
        return [of_place.get(place, for_depots) for place in range(len(self.distances))]

    @property
    def _customers(self) -> list[int]:
        return self.items  # type: ignore[return-value]
