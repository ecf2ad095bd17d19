"""`bnp.VehicleRouting`, and what the master and the results need to know of it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.models.cover.alterations import alterations, built_in
from bnp.models.cover.bins import Bin, Packing
from bnp.models.cover.figures import Profile
from bnp.models.cover.packing import skip_prices
from bnp.models.paths.paths import Paths
from bnp.problems.routing import fleet as vehicle_fields
from bnp.problems.routing.bounds import load_shares
from bnp.problems.routing.geometry import Rounding
from bnp.problems.routing.graphs import is_symmetric, paths_of
from bnp.problems.routing.rules import Places, RouteRules
from bnp.problems.routing.servable import require_servable
from bnp.problems.routing.shipments import require_deliverable
from bnp.problems.routing.stated import StatedRouting
from bnp.support import validation as valid
from bnp.support.arrays import Floats, Ints
from bnp.support.errors import InputError
from bnp.support.tolerances import typical

MOST_DISTANCES_SAMPLED = 20_000


@built_in
class VehicleRouting(StatedRouting):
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
        self._given = {}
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
            "distance": math.fsum(rules.distances(stops[:-1], stops[1:]).tolist()),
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
