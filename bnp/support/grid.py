"""Exact scaling of real numbers to whole ones."""

import math
from fractions import Fraction

import numpy as np

from bnp.support.arrays import Floats


def common_denominator(values: Floats, most: int) -> int | None:
    """The least d ≤ `most` that makes every value whole, up to the rounding of a double."""
    denominator = 1
    while True:
        scaled = values * denominator
        misfits = np.abs(scaled - np.rint(scaled)) > 4e-15 * np.abs(scaled)
        if not misfits.any():
            return denominator
        fraction = Fraction(float(values[misfits.argmax()])).limit_denominator(max(most, 1))
        larger = math.lcm(denominator, fraction.denominator)
        if larger == denominator or larger > most:
            return None
        denominator = larger


def without_last_bits(shares: Floats) -> Floats:
    """Shares of a capacity, rounded down a hair, so that they steer a solve alike in any unit."""
    return np.floor(shares * 2**42) / 2**42
