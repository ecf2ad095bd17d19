"""Pickup and delivery, stated by `bnp.Resource`s as any user could.

A resource keeps the set of the shipments on board, as bits. Only equal sets are compared, which
needs no triangle inequality.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bnp.models.paths.resource import Resource, State
from bnp.problems.routing import fields as checked
from bnp.problems.routing.fleet import Vehicle
from bnp.support import validation as valid
from bnp.support.arrays import Floats, Ints
from bnp.support.errors import InputError
from bnp.support.tolerances import room

BITS = 62
MOST_PLACES_PRUNED = 500


class Shipments(NamedTuple):
    pickups: Ints
    deliveries: Ints
    amounts: Floats
    """A row for each shipment, and a column for each kind of load."""

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The place of each shipment's pickup, with that of its delivery."""
        return [*zip(self.pickups.tolist(), self.deliveries.tolist())]

    def changes(self, places: int) -> Floats:
        """Return for each place what the shipments add to the load there."""
        changes = np.zeros((places, self.amounts.shape[1]))
        np.add.at(changes, self.pickups, self.amounts)
        np.subtract.at(changes, self.deliveries, self.amounts)
        return changes


def checked_shipments(given: Any, places: int) -> Shipments:
    amount = valid.NonNegative | list[valid.NonNegative]
    rows = valid.listed("shipments", given, tuple[valid.Whole, valid.Whole, amount])
    for number, (pickup, delivery, _) in enumerate(rows):
        if max(pickup, delivery) >= places or pickup == delivery:
            raise InputError(
                f"shipments, item {number}: should join two of the places 0 to {places - 1} "
                f"(got {pickup} and {delivery})"
            )
    ends = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)
    amounts = checked.amounts("shipments", [row[2] for row in rows], len(rows)) if rows else None
    return Shipments(ends[:, 0], ends[:, 1], np.zeros((0, 1)) if amounts is None else amounts)


def require_deliverable(
    shipments: Shipments, fleet: list[Vehicle], label: Callable[[int], str]
) -> None:
    """Raise `InputError` for a shipment at a depot, and for one that no vehicle can carry."""
    depots = {vehicle.depot for vehicle in fleet}
    for number, (*ends, amount) in enumerate(zip(*(field.tolist() for field in shipments))):
        field = f"shipments, item {number}"
        for depot in depots.intersection(ends):
            raise InputError(f"{field}: should join two customers, and not {label(depot)}")
        if len(amount) != len(fleet[0].capacity):
            fault = f"has {len(amount)} amounts, but a capacity has {len(fleet[0].capacity)}"
            raise InputError(f"{field}: {fault}")
        if not any((room(1.0) * vehicle.capacity >= amount).all() for vehicle in fleet):
            raise InputError(f"{field}: no vehicle can carry it from {label(ends[0])}")


def board(state: State, tail: int, head: int, data: Any) -> tuple[State, float]:
    """Take on the shipments that begin at the head, and hand over those that end there."""
    begin, end, may_be_aboard = data
    aboard = (state[0] | begin[head]) & ~end[head]
    is_wrong = state[0] & begin[head] or end[head] & ~state[0] or aboard & ~may_be_aboard[head]
    return (aboard,), math.inf if is_wrong else 0.0


def unboard(state: State, tail: int, head: int, data: Any) -> tuple[State, float]:
    """Undo `board`, which gives the shipments that must be on board when the tail is left."""
    begin, end, may_be_aboard = data
    aboard = (state[0] | end[head]) & ~begin[head]
    is_wrong = state[0] & end[head] or begin[head] & ~state[0] or aboard & ~may_be_aboard[tail]
    return (aboard,), math.inf if is_wrong else 0.0


def order_resources(shipments: Shipments, times: Floats, windows: Floats) -> dict[str, Resource]:
    """Return the resources that put each pickup before its delivery, on one route.

    All arguments number the places as the graph does, with the depot first.
    """
    fits = _may_be_aboard(shipments, times, windows)
    resources = {}
    for first in range(0, len(shipments.pickups), BITS):
        chosen = slice(first, first + BITS)
        bits = 1 << np.arange(len(shipments.pickups[chosen]))
        begin, end = np.zeros((2, len(times)), np.int64)
        np.bitwise_or.at(begin, shipments.pickups[chosen], bits)
        np.bitwise_or.at(end, shipments.deliveries[chosen], bits)
        data = begin, end, fits[:, chosen] @ bits
        resources[f"shipments from {first}"] = Resource(
            (0,), board, data=data, backward=unboard, has_costs=False
        )
    return resources


def _may_be_aboard(shipments: Shipments, times: Floats, windows: Floats) -> Any:
    """Return for each place and shipment whether the windows let a vehicle leave with it."""
    (opens, closes), (pickups, deliveries, _) = windows.T, shipments
    least = np.zeros_like(times)
    if len(times) <= MOST_PLACES_PRUNED:
        least = times.copy()
        np.fill_diagonal(least, 0)
        for via in range(len(times)):
            np.minimum(least, least[:, via, None] + least[via], out=least)
    starts = np.maximum(opens[:, None], opens[pickups] + least[pickups].T)
    slack = 1e-12 * np.abs(starts)
    fits = starts <= closes[:, None] + slack
    fits &= starts + least[:, deliveries] <= closes[deliveries] + 2 * slack
    fits[0] = False
    return fits
