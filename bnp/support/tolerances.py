"""When a load fits, and when a solution counts as optimal. Both rules are stated here alone."""

import numpy as np
from numpy.typing import ArrayLike

from bnp.support.arrays import Flags, Floats

FIT_TOLERANCE = 1e-9
OPTIMALITY_TOLERANCE = 1e-6
NEAR_ZERO_TOLERANCE = 1e-9
ROUNDING = 1e-15
"""The error of a few operations on doubles, as a share of the largest number involved."""
NOISE = 1e-13
"""The same for a long sum, such as a load. A bound allows for it, as a dear cost magnifies it."""


def room(capacity: float) -> float:
    """The greatest load that fits."""
    return capacity * (1 + FIT_TOLERANCE)


def plainly_within(loads: Floats, most: Floats | float) -> Flags:
    """Whether sums of up to a million terms, in any order, are at most this."""
    return loads * (1 + FIT_TOLERANCE / 5) <= most


def optimality_tolerance(objective: float, paid: float, typical_cost: float) -> float:
    """How far a proven bound may lie from the objective of a solution that is called optimal.

    It is a share of the objective. Where costs of both signs cancel, it is a far smaller share of
    what the solution has `paid`: the sum of its costs without their signs. Where it pays next to
    nothing, small units of cost shrink the tolerance further, but no large cost can widen it.
    """
    near_zero = NEAR_ZERO_TOLERANCE * max(paid, min(typical_cost, 1.0))
    return max(OPTIMALITY_TOLERANCE * abs(objective), near_zero)


def typical(costs: ArrayLike) -> float | None:
    """The median size of the costs, without zeros and without the huge ones that mean "never"."""
    sizes = np.abs(np.asarray(costs, np.float64))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return float(np.median(sizes[sizes <= 1e4 * sizes.min()])) if len(sizes) else None
