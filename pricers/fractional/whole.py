"""Weights as whole numbers, for the methods that need them so."""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.fractional.knapsack import FractionalKnapsack
from bnp.support.arrays import Floats
from bnp.support.errors import InputError
from bnp.support.grid import common_denominator
from bnp.support.limits import MAX_INTEGER
from bnp.support.tolerances import room

MOST_UNITS = 10**7


class WholeWeights(NamedTuple):
    weights: Floats
    capacity: float
    limit: float
    """The greatest whole load that fits, which passes the capacity only when that is over 1e9."""


def whole_weights(problem: FractionalKnapsack) -> WholeWeights | None:
    """The data in the largest unit that measures it all exactly, if there is a sensible one.

    Where profits are not convex, a larger unit would drop parts that may be better. So whole
    weights then stay as they are.
    """
    values = np.append(problem.weights, problem.capacity)
    for unit in (1.0, values.max() or 1.0):
        factor = common_denominator(values / unit, MOST_UNITS)
        if factor is not None and values.max() / unit * factor < MAX_INTEGER:
            scaled = np.rint(values / unit * factor)
            if problem.is_convex or (values % 1).any() or unit != 1:
                scaled /= np.gcd.reduce(scaled.astype(np.int64)) or 1
            return WholeWeights(scaled[:-1], scaled[-1], math.floor(room(scaled[-1])))
    return None


def require_whole_weights(problem: FractionalKnapsack) -> WholeWeights:
    if (whole := whole_weights(problem)) is None:
        raise InputError(
            "weights: this oracle needs whole weights, and no factor up to "
            f"{MOST_UNITS:,} makes them so; the default oracle takes any"
        )
    return whole
