"""A load that rises and falls along a route, stated by a `bnp.Resource` as any user could."""

import math
from typing import Any, NamedTuple

from bnp.models.paths.resource import Resource, State
from bnp.support.arrays import Floats
from bnp.support.tolerances import room


class Cargo(NamedTuple):
    """One kind of load, by place."""

    demands: Floats
    shipped: Floats
    """What the shipments add to the load."""
    pickups: Floats
    """What is taken back to the depot."""
    capacity: float
    has_demands: bool
    has_pickups: bool


def carry(state: State, tail: int, head: int, cargo: Cargo) -> tuple[State, float]:
    """The state is the highest load so far, and what has been taken on since the depot.

    Each demand raises all loads before it. Without demands, those may be forgotten.
    """
    taken_on = state[1] + cargo.shipped[head] + cargo.pickups[head]
    peak = max(state[0] + cargo.demands[head], taken_on) if cargo.has_demands else taken_on
    return (peak, taken_on), 0.0 if peak <= cargo.capacity else math.inf


def carry_back(state: State, tail: int, head: int, cargo: Cargo) -> tuple[State, float]:
    """The state is the demands that follow, the most by which a later load exceeds what has been
    taken on so far, and the shipments that must be on board.

    Each pickup raises all loads after it. Without pickups, those may be forgotten.
    """
    due, aboard = state[0] + cargo.demands[head], state[2] - cargo.shipped[head]
    rise = cargo.shipped[head] + cargo.pickups[head] + max(state[0], state[1])
    fits = aboard + max(due, rise) <= cargo.capacity
    return (due, rise if cargo.has_pickups else -aboard, aboard), 0.0 if fits else math.inf


def is_no_greater(first: State, second: State, node: int, data: Any) -> float:
    for at in range(len(first)):
        if first[at] > second[at]:
            return math.inf
    return 0.0


def loads_fit(forward: State, backward: State, node: int, cargo: Cargo) -> float:
    peak = max(forward[0] + backward[0], forward[1] + backward[1])
    return 0.0 if peak <= cargo.capacity else math.inf


def load_resource(demands: Floats, shipped: Floats, pickups: Floats, capacity: float) -> Resource:
    """Return the resource that keeps one kind of load within the capacity at every point."""
    flags = bool(demands.any()), bool(pickups.any())
    functions = (
        carry,
        is_no_greater,
        Cargo(demands, shipped, pickups, room(capacity), *flags),
        carry_back,
        loads_fit,
    )
    return Resource((0.0, 0.0), *functions, end=(0.0, 0.0, 0.0), has_costs=False)
