"""Samples whose solves call all kernels of paths, for `bnp compile`."""

import math

import networkx
import numpy as np

from bnp.models.paths.paths import Paths
from bnp.models.paths.resource import Resource, State
from bnp.models.paths.statement import PathCover
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.solving.precompile import Sample

CUSTOMERS = 24


def models() -> list[Sample]:
    """The first takes cuts and enumeration. The second takes proximal steps. The third has a
    node that is no item, and the fourth a resource without a backward extension. The last has
    all the resources of routing."""
    rng = np.random.default_rng(0)
    routing = VehicleRouting(
        coordinates=rng.integers(100, size=(CUSTOMERS + 1, 2)),
        demands=np.append(0, rng.integers(5, 20, CUSTOMERS)),
        capacity=50,
    )
    graph = networkx.DiGraph([("start", "via"), ("via", "item"), ("item", "end")])
    complete: networkx.DiGraph[int] = networkx.complete_graph(6, networkx.DiGraph)
    pairs = Paths(complete, 0, 0, {"stops": Resource((0,), _two_stops)}, fixed_cost=1)
    day = VehicleRouting(
        coordinates=[(0, 0), (1, 2), (3, 1), (2, 4), (4, 4)],
        demands=[0, 2, 1, 0, 0],
        pickups=[0, 1, 2, 0, 0],
        shipments=[(3, 4, 1)],
        capacity=3,
        windows=[(0, 60), (5, 20), (20, 40), (0, 50), (0, 50)],
        max_duration=30,
    )
    return [
        Sample(routing),
        Sample(routing, {"tuning.proximal.least_rows": 1, "node_limit": 1}),
        Sample(PathCover(["item"], [Paths(graph, "start", "end")])),
        Sample(PathCover(range(1, 6), [pairs])),
        Sample(day),
    ]


def _two_stops(state: State, tail: int, head: int, data: object) -> tuple[State, float]:
    return (state[0] + 1,), 0.0 if state[0] < 3 else math.inf
