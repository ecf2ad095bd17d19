"""The sections of VRPLIB files with backhauls, and with simultaneous pickup and delivery."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bnp.io.benchmarks.keyed_file import KeyedFile
from bnp.io.benchmarks.vrplib_distances import require_harmless_rounding
from bnp.io.source import Source
from bnp.support.errors import InputError

WITH_BACKHAULS, WITH_PICKUPS = ("VRPB", "VRPBTW"), ("VRPSPD", "VRPSPDTW", "VRPMPD", "MVRPB")
NO_WINDOW = [0, 10_000_000]
"""What LKH's files have at every node if their type has no windows."""


def pickups_and_deliveries(file: KeyedFile, kind: str, places: int) -> dict[str, Any]:
    """A line has an unused demand, the window, the time of service, the pickup and the delivery."""
    if kind not in WITH_PICKUPS:
        raise InputError(f"PICKUP_AND_DELIVERY_SECTION: needs a TYPE such as VRPSPD, not {kind}")
    rows = file.numbered("PICKUP_AND_DELIVERY", places, 6)
    _, _, _, service, pickups, demands = zip(*rows)
    fields: dict[str, Any] = {"pickups": pickups, "demands": demands}
    if kind == "VRPSPDTW" or any(row[1:3] != NO_WINDOW for row in rows):
        fields["windows"] = [row[1:3] for row in rows]
    return fields | ({"service": service} if any(service) else {})


def backhauls(file: KeyedFile, kind: str, demands: list[Any]) -> list[Any]:
    """Return the pickups. The section has one for each node, or lists the nodes whose demands are.

    Those demands are set to 0.
    """
    if kind not in WITH_BACKHAULS + WITH_PICKUPS:
        raise InputError("BACKHAUL_SECTION: needs the TYPE VRPB, or VRPSPD for any order of stops")
    if not _lists_nodes(file):
        return file.numbered("BACKHAUL", len(demands), None)
    pickups = np.zeros_like(demands).tolist()
    for node in file.listed_nodes("BACKHAUL", len(demands)):
        pickups[node], demands[node] = demands[node], pickups[node]
    return list(pickups)


def with_backhaul_rules(file: KeyedFile, fields: dict[str, Any], source: Source) -> Source:
    """Add the rules of the literature: no route begins with a pickup, and all vehicles are used.

    The former takes a matrix with missing roads. Return the source without its `rounding`.
    """
    params = dict(source.params)
    given = fields | ({"rounding": params.pop("rounding")} if "rounding" in params else {})
    given = {key: given[key] for key in ("coordinates", "distances", "rounding") if key in given}
    places = len(fields["demands"])
    plain = source.build_with("vehicle-routing", given | {"demands": [0] * places, "capacity": 0})
    if "rounding" not in source.params:
        require_harmless_rounding(plain)
    pairs = zip(fields["pickups"], fields["demands"])
    is_backhaul = [np.any(pickup) and not np.any(demand) for pickup, demand in pairs]
    for depot in file.listed_nodes("DEPOT", places):
        plain.distances[depot, is_backhaul] = math.inf
    fields |= {"distances": plain.distances, "rounding": "none", "deliveries_first": True}
    # With windows, or an amount for each node, the literature takes only the most vehicles.
    is_classical = _lists_nodes(file) and "windows" not in fields
    if is_classical and (vehicles := params.get("vehicles", fields.get("vehicles"))):
        fields["least_vehicles"] = vehicles
    return replace(source, params=params)


def _lists_nodes(file: KeyedFile) -> bool:
    return [word.text for line in file.lines("BACKHAUL")[-1:] for word in line[-1:]] == ["-1"]
