"""VRPLIB instances.

The package `vrplib` is not used: it ignores the numbers of the nodes and any key that it does not
know, so it would misread a file whose lines are reordered, or that has a further rule.
"""

import re
import warnings
from collections import Counter
from typing import Any

import numpy as np

from bnp.base.problem import Problem
from bnp.io.benchmarks.keyed_file import KeyedFile
from bnp.io.benchmarks.vrplib_distances import distance_fields, require_harmless_rounding
from bnp.io.benchmarks.vrplib_pickups import (
    WITH_BACKHAULS,
    WITH_PICKUPS,
    backhauls,
    pickups_and_deliveries,
    with_backhaul_rules,
)
from bnp.io.source import Source
from bnp.problems.routing.fields import require_few_places
from bnp.support.errors import InputError, InputWarning

KEYS = (
    "TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT "
    "VEHICLES_MAX_DISTANCE VEHICLES_MAX_DURATION"
)
TYPES = (
    "CVRP ACVRP DCVRP ADCVRP VRP CVRPTW VRPTW MDVRP MDVRPTW HFVRP PCVRP PCVRPTW "
    "OVRP VRPB VRPBTW VRPSPD VRPSPDTW VRPMPD MVRPB"
)
PER_NODE = {
    "NODE_COORD": ("coordinates", 2),
    "DISPLAY_DATA": ("coordinates", 2),
    "DEMAND": ("demands", None),
    "LINEHAUL": ("demands", None),
    "TIME_WINDOW": ("windows", 2),
    "SERVICE_TIME": ("service", 1),
    "PRIZE": ("skip_costs", 1),
}
PER_VEHICLE = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
}
SECTIONS = (*PER_NODE, *PER_VEHICLE, "DEPOT", "EDGE_WEIGHT", "BACKHAUL", "PICKUP_AND_DELIVERY")


def is_vrplib(start: str) -> bool:
    keys = re.findall(r"(?im)^\s*(NAME|TYPE|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE)\s*:", start)
    return len(set(keys)) >= 3


def read_vrplib(source: Source) -> Problem:
    file = KeyedFile(source, KEYS.split(), SECTIONS)
    kind = file.keys["TYPE"].text.upper() if "TYPE" in file.keys else "CVRP"
    if kind not in TYPES.split():
        raise InputError(f"TYPE: {kind!r:.40} is not one of {', '.join(TYPES.split())}")
    places = file.words.count(file.word("DIMENSION"), "DIMENSION")
    require_few_places("DIMENSION", places)
    fields = _node_fields(file, kind, places)
    fleet, types = _fleet(file, places)
    fields |= distance_fields(file, fields, source) | _route_limits(file, fields) | fleet
    if kind == "OVRP":
        fields |= {"open": True} | _vehicles_by_name(file, fields, source)
    if kind in WITH_BACKHAULS:
        source = with_backhaul_rules(file, fields, source)
    problem = source.build("vehicle-routing", fields)
    if "rounding" not in source.params:
        require_harmless_rounding(problem)
    if types and "fleet" not in source.params:
        vars(problem)["_types_of_vehicles"] = types
    return problem


def _node_fields(file: KeyedFile, kind: str, places: int) -> dict[str, Any]:
    """Return the fields that have an entry for each node."""
    fields: dict[str, Any] = {}

    def add(section: str, field: str, value: Any) -> None:
        if fields.setdefault(field, value) is not value:
            raise InputError(f"{section}_SECTION: the file gives the {field} twice")

    if "SERVICE_TIME" in file.keys:
        fields["service"] = file.number("SERVICE_TIME")
    for name, (field, width) in PER_NODE.items():
        if name in file.sections:
            add(name, field, file.numbered(name, places, width))
    if "PICKUP_AND_DELIVERY" in file.sections:
        for field, value in pickups_and_deliveries(file, kind, places).items():
            add("PICKUP_AND_DELIVERY", field, value)
    if "demands" not in fields:
        file.lines("DEMAND")
    if "BACKHAUL" in file.sections or (
        kind in WITH_BACKHAULS + WITH_PICKUPS and "pickups" not in fields
    ):
        add("BACKHAUL", "pickups", backhauls(file, kind, fields["demands"]))
    if "skip_costs" in fields:  # A customer without a prize must be served.
        fields["skip_costs"] = [prize or None for prize in fields["skip_costs"]]
    return fields


def _vehicles_by_name(file: KeyedFile, fields: dict[str, Any], source: Source) -> dict[str, int]:
    """An open route costs little more than its stops, so the literature limits their number."""
    named = re.search(r"(?i)-k(\d{1,4})$", file.keys["NAME"].text) if "NAME" in file.keys else None
    if (
        named is None
        or fields.get("vehicles")
        or {"vehicles", "fleet"} & {*source.params}
        or "fleet" in fields
    ):
        return {}
    note = f"read the NAME as a limit of {named[1]} vehicles, as is usual for open routes"
    warnings.warn(f"{note}; --param vehicles=N sets another", InputWarning, 2)
    return {"vehicles": int(named[1])}


def _route_limits(file: KeyedFile, fields: dict[str, Any]) -> dict[str, Any]:
    """`DISTANCE` limits a route's length plus its times of service, and 0 means no limit."""
    keys = file.keys.keys() & {"VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION"}
    limits = {PER_VEHICLE[key]: file.number(key) for key in sorted(keys)}
    if "DISTANCE" in file.keys and (most := file.number("DISTANCE")):
        has_service = np.any(fields.get("service", 0))
        if has_service and "windows" in fields:
            raise InputError(
                "DISTANCE: beside windows and times of service, it is unclear what this limits. "
                "Write VEHICLES_MAX_DISTANCE, or VEHICLES_MAX_DURATION to count waiting too"
            )
        field = "max_duration" if has_service else "max_distance"
        limits[field] = min(most, limits.get(field, most))
    return limits


def _fleet(file: KeyedFile, places: int) -> tuple[dict[str, Any], list[int]]:
    """Return the fields of the fleet, and each vehicle's type if the file lists the vehicles."""
    if not (depots := file.listed_nodes("DEPOT", places)):
        raise InputError(f"DEPOT_SECTION: should list different nodes from 1 to {places}")
    most = file.words.count(file.keys["VEHICLES"], "VEHICLES") if "VEHICLES" in file.keys else None
    shared: dict[str, Any] = {"depot": depots[0] + 1}
    if "CAPACITY" in file.keys or "CAPACITY" not in file.sections:
        shared["capacity"] = file.number("CAPACITY")
    if len(depots) > 1 and most is not None:
        file.lines("VEHICLES_DEPOT")
    if not (sections := [name for name in PER_VEHICLE if name in file.sections]):
        if depots == [0]:
            return {"capacity": shared["capacity"], "vehicles": most}, []
        return {"fleet": [shared | {"depot": depot, "most": most} for depot in depots]}, []
    most = file.words.count(file.word("VEHICLES"), "VEHICLES")
    vehicles = Counter(each := [*zip(*(file.numbered(name, most, 1) for name in sections))])
    fleet = [
        shared | dict(zip(map(PER_VEHICLE.__getitem__, sections), own)) | {"most": count}
        for own, count in vehicles.items()
    ]
    if {own["depot"] - 1 for own in fleet} != set(depots):
        raise InputError("VEHICLES_DEPOT_SECTION: should name just the nodes of the DEPOT_SECTION")
    types = [*map(list(vehicles).index, each)]
    return {"fleet": [own | {"depot": own["depot"] - 1} for own in fleet]}, types
