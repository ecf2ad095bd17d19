"""Customers on a map."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bnp.problems.routing.fields import MOST_PLACES
from bnp.problems.routing.vehicles import VehicleRouting

from .parameters import Seed, within_limits

SIDE, MOST_DEMAND, SERVICE = 1000, 20, 30


@within_limits
def deliveries(
    customers: Annotated[int, Field(ge=1, lt=MOST_PLACES)] = 40,
    stops: Annotated[int, Field(ge=2, le=1000)] = 8,
    clusters: Annotated[int, Field(ge=0, le=1000)] = 0,
    window: Annotated[float, Field(gt=0, le=1)] = 1.0,
    seed: Seed = 0,
) -> VehicleRouting:
    """Customers in a square with the depot at its centre. A vehicle holds about so many `stops`.

    They lie evenly, or around so many `clusters`. Below 1, `window` is the share of the day in
    which each can be served.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, SIDE, (customers, 2))
    if clusters:
        centres = rng.uniform(0.1 * SIDE, 0.9 * SIDE, (clusters, 2))
        points = rng.normal(rng.choice(centres, customers), 0.05 * SIDE).clip(0, SIDE)
    points = np.vstack(([SIDE / 2] * 2, points.round()))
    demands = np.append(0, rng.integers(1, MOST_DEMAND, customers, endpoint=True))
    windows = None
    if window < 1:
        day, way = 2 * SIDE + 5 * SERVICE * stops, np.ceil(np.hypot(*(points - points[0]).T))
        middles = rng.uniform(way, day - way - SERVICE)
        windows = np.add.outer(middles, [-window * day / 2, window * day / 2]).clip(0, day)
        windows = np.ceil(np.vstack(([0, day], windows[1:])) - [1, 0]).clip(min=0)
    return VehicleRouting(
        coordinates=points,
        rounding="nearest",
        demands=demands,
        capacity=stops * (MOST_DEMAND + 1) // 2,
        windows=windows,
        service=None if windows is None else SERVICE,
    )
