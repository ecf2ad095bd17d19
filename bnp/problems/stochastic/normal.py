"""A shift's penalty and chance constraint inside kernels.

A normal load with mean μ and deviation σ overfills a capacity T by σ·φ(z) − (T − μ)(1 − Φ(z)) on
average, where z = (T − μ)/σ. The problem's own check does not use this code.
"""

import math
import weakref
from typing import NamedTuple

import numba

from bnp.problems.stochastic.overfill import Shift
from bnp.support.jit import calling_python, kernel, lean
from bnp.support.tolerances import FIT_TOLERANCE

NO_FUNCTION = -1
_shifts: "weakref.WeakValueDictionary[int, Shift]" = weakref.WeakValueDictionary()


class Terms(NamedTuple):
    """A `Shift` as plain numbers, with its penalty multiplied by a weight."""

    capacity: float
    limit: float
    beta: float
    linear: float
    """With a penalty function, its weight."""
    quadratic: float
    function: int
    """Which Python function to call, if any."""


def terms_of(shift: Shift, weight: float = 1.0) -> Terms:
    limits = shift.capacity, shift.limit, shift.beta
    if shift.function is None or not weight:
        return Terms(*limits, weight * shift.linear, weight * shift.quadratic, NO_FUNCTION)
    _shifts[id(shift)] = shift
    return Terms(*limits, float(weight), 0.0, id(shift))


def _call(function: int, overfill: float) -> float:
    penalty = _shifts[function].function
    assert penalty is not None
    return float(penalty(overfill))


@calling_python
def _python_penalty(function: int, overfill: float) -> float:
    with numba.objmode(value="float64"):
        value = _call(function, overfill)
    return value


@kernel
def penalty_of(terms: Terms, overfill: float) -> float:
    if terms.function != NO_FUNCTION:
        return terms.linear * _python_penalty(terms.function, overfill)
    return overfill * (terms.linear + terms.quadratic * overfill)


@lean
def tail_and_density(slack: float) -> tuple[float, float]:
    """1 − Φ and φ of the standard normal distribution."""
    return 0.5 * math.erfc(slack / math.sqrt(2)), math.exp(-0.5 * slack * slack) / math.sqrt(
        2 * math.pi
    )


@kernel
def load_penalty(terms: Terms, mean: float, variance: float) -> float:
    """The penalty on the expected overfill of a normal load."""
    if terms.linear == 0 and terms.quadratic == 0:
        return 0.0
    excess = mean - terms.capacity
    if variance <= 0:
        return penalty_of(terms, excess) if excess > FIT_TOLERANCE * terms.capacity else 0.0
    deviation = math.sqrt(variance)
    tail, density = tail_and_density(-excess / deviation)
    return penalty_of(terms, max(excess * tail + deviation * density, 0.0))


@lean
def is_allowed(terms: Terms, mean: float, variance: float) -> bool:
    return mean + terms.beta * math.sqrt(variance) <= terms.limit
