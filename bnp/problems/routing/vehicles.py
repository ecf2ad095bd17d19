"""`bnp.VehicleRouting`: its fields, and what the master and the results need to know of it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.models.cover.alterations import alterations, built_in
from bnp.models.cover.bins import Bin, BinType, Packing
from bnp.models.cover.figures import Profile
from bnp.models.cover.packing import skip_prices
from bnp.models.paths.paths import Paths, or_null
from bnp.models.paths.statement import PathCover
from bnp.problems.routing import fields as checked
from bnp.problems.routing import fleet as vehicle_fields
from bnp.problems.routing import geometry
from bnp.problems.routing.bounds import load_shares
from bnp.problems.routing.geometry import Rounding
from bnp.problems.routing.graphs import is_symmetric, paths_of
from bnp.problems.routing.rules import Places, RouteRules
from bnp.problems.routing.servable import require_servable
from bnp.problems.routing.shipments import checked_shipments, require_deliverable
from bnp.support import validation as valid
from bnp.support.arrays import Floats, Ints
from bnp.support.errors import InputError
from bnp.support.tolerances import typical

MOST_DISTANCES_SAMPLED = 20_000


@built_in
class VehicleRouting(PathCover):
    """Routes of least cost that serve each customer once, or pay its skip cost.

    The lists have an entry for each place. Place 0 is the depot, or else the places that the
    `fleet` names as depots; all others are customers. A window limits the start of service, and a
    depot's limits the departure and the return. A null distance is a missing road. Each of the
    `shipments` is (pickup, delivery, amount): two customers on one route, in that order.
    `max_distance`, `max_duration`, `open` and `speed` hold for each type that has none of its own.
    """

    name = "vehicle-routing"

    def __init__(
        self,
        *,
        coordinates: ArrayLike | None = None,
        geographic: bool = False,
        rounding: Rounding = "none",
        distances: ArrayLike | None = None,
        demands: ArrayLike | None = None,
        pickups: ArrayLike | None = None,
        deliveries_first: bool = False,
        shipments: Sequence[Sequence[Any]] | None = None,
        capacity: ArrayLike | None = None,
        vehicles: int | None = None,
        least_vehicles: int = 0,
        fleet: Sequence[Mapping[str, Any]] | None = None,
        allowed: Sequence[Any] | None = None,
        max_distance: float | None = None,
        max_duration: float | None = None,
        open: bool = False,
        windows: ArrayLike | None = None,
        service: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        speed: float | None = None,
        skip_costs: Sequence[float | None] | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self._given: dict[str, Any] = {}
        self._paths: list[Paths] = []
        self._read_map(coordinates, geographic, rounding, distances)
        self._read_loads(demands, pickups, deliveries_first, shipments)
        self._read_defaults(max_distance, max_duration, open, speed)
        self._read_fleet(capacity, vehicles, least_vehicles, fleet)
        depots = sorted({vehicle.depot for vehicle in self._fleet})
        self._list_items([place for place in range(len(self.distances)) if place not in depots])
        self._read_times(windows, service, durations)
        self._read_customers(names, skip_costs, allowed)
        self._map = Places(
            self._customers,
            depots,
            self._given.get("names"),
            self.distances,
            self.durations,
            self.demands,
            self.pickups,
            self.windows,
            self.service,
            self._shipments,
            self.deliveries_first,
        )
        admitted = self.allowed or [None] * len(self.distances)
        may_serve = vehicle_fields.who_may_serve(admitted, self._fleet)
        self._rules = [RouteRules(self._map, *pair) for pair in zip(self._fleet, may_serve)]
        require_deliverable(self._shipments, self._fleet, self._map.label)
        require_servable(self._map, self._rules, np.isinf(skip_prices(self)))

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
        self.max_distance = or_null(vehicle_fields.limit("max_distance", max_distance))
        self.max_duration = or_null(vehicle_fields.limit("max_duration", max_duration))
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

    @property
    def kinds(self) -> Sequence[Paths]:
        """The graphs are made on first use, as a large problem may be solved without them."""
        if not self._paths:
            self._paths = [paths_of(*pair) for pair in zip(self._rules, self.types)]
        return self._paths

    def _state(self) -> dict[str, Any]:
        derived = "_paths", "_map", "_rules"
        return {name: value for name, value in vars(self).items() if name not in derived}

    @property
    def cost_unit(self) -> float:
        first = self._fleet[0]
        distances = self.distances[first.depot]
        trips = first.fixed_cost + 2 * first.cost_per_distance * distances[np.isfinite(distances)]
        return typical(trips) or 1.0

    def _item_costs(self) -> Floats:
        """Return a sample of the distances, at the least and the greatest cost per distance."""
        rates = [own.cost_per_distance for own in self._fleet if own.cost_per_distance] or [0.0]
        sample = self.distances[:: 1 + self.distances.size // MOST_DISTANCES_SAMPLED]
        return np.outer([min(rates), max(rates)], sample[np.isfinite(sample)]).ravel()

    def _edge_count(self) -> int:
        return len(self._fleet) * len(self) * (len(self) + 1)

    def _twins(self) -> Ints:
        pairs = np.searchsorted(self._customers, np.column_stack(self._shipments[:2]))
        is_once = np.bincount(pairs.ravel(), minlength=len(self)) == 1
        twins: Ints = pairs[(is_once & np.isinf(skip_prices(self)))[pairs].all(axis=1)]
        return twins

    def _is_symmetric(self) -> bool:
        return all(map(is_symmetric, self._rules))

    def _loads(self) -> list[Floats]:
        return load_shares(self._rules)

    def label(self, item: int) -> str:
        return self._map.label(self._customers[item])

    def route(self, customers: Sequence[int], type: int = 0) -> Bin:
        """Return the bin in which a vehicle of this type visits these places, in this order."""
        if not 0 <= type < len(self._fleet):
            raise InputError(f"there is no vehicle type {type}")
        for place in (own for own in customers if own not in self._places):
            raise InputError(f"there is no customer {place!r:.60}")
        depot = self._fleet[type].depot
        return self.bin((depot, *customers, depot), type)

    def _walk(self, bin: Bin) -> tuple[float, Floats]:
        """Return a route's cost without the fixed one, and its legs, or say what rule it breaks."""
        rules, stops = self._rules[bin.type], self._stops(bin)
        for fault in rules.faults(stops):
            raise InputError(fault.message)
        legs = rules.distances(stops[:-1], stops[1:])
        return math.fsum((rules.vehicle.cost_per_distance * legs).tolist()), legs

    def _stops(self, bin: Bin) -> list[int]:
        nodes: Sequence[Hashable] = self._nodes_of(bin)
        depot = self._fleet[bin.type].depot
        if len(nodes) != len(bin) + 2 or not nodes[0] == nodes[-1] == depot:
            raise InputError(f"it must lead from depot {depot} through customers, and back")
        return [depot, *(self._customers[self._places[node]] for node in nodes[1:-1]), depot]

    @property
    def _is_timed(self) -> bool:
        has_times = any(
            vehicle.speed or vehicle.max_duration < math.inf or vehicle.shift != (0, math.inf)
            for vehicle in self._fleet
        )
        return has_times or not self._given.keys().isdisjoint(("windows", "service", "durations"))

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        rules, stops = self._rules[bin.type], self._stops(bin)
        load = rules.loads_along(stops).max(axis=0).tolist()
        figures = {
            "route": stops[1:-1],
            "load": load[0] if len(load) == 1 else load,
            "distance": math.fsum(self._walk(bin)[1].tolist()),
            "cost": self.cost(bin),
        }
        if self._is_timed:
            best = rules.best_schedule(stops)
            figures["arrivals"] = rules.arrivals(stops, rules.first_departure)
            figures |= {"departure": best.departure, "duration": best.arrivals[-1] - best.departure}
        return figures

    def describe(self, bins: Packing) -> dict[str, Any]:
        skipped = [self._customers[item] for item in self.skipped(bins)]
        return {} if self.skip_costs is None else {"skipped_customers": skipped}

    def profiles(self, bin: Bin) -> list[Profile]:
        demands = self.demands[self._stops(bin)[1:-1]].T.tolist()
        return [
            (own, 0.0, most) for own, most in zip(demands, self._fleet[bin.type].capacity.tolist())
        ]

    def fields(self) -> dict[str, Any]:
        alterations(self)  # It takes in the attributes that were changed since.
        return self._stored_fields()

    def _stored_fields(self) -> dict[str, Any]:
        def with_nulls(value: Any) -> Any:
            is_open = isinstance(value, np.ndarray) and np.isinf(value).any()
            return valid.plain(np.ma.masked_invalid(value) if is_open else value)

        return {key: with_nulls(value) for key, value in self._given.items() if value is not None}

    def __repr__(self) -> str:
        return f"<VehicleRouting of {len(self)} customers>"
