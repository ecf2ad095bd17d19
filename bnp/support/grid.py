"""Exact scaling of real numbers to whole ones."""

import math
from fractions import Fraction

import numpy as np

from bnp.support.arrays import Floats

FINEST_GRID = 10**6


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


def in_whole_units(uses: Floats, rooms: Floats) -> tuple[Floats, Floats] | None:
    """In the largest unit that makes the uses whole, if there is one. Rooms are rounded down."""
    largest = float(uses.max(initial=0)) or 1.0
    steps = largest if (uses % 1 == 0).all() else common_denominator(uses / largest, FINEST_GRID)
    if steps is None or max(rooms.max() / largest, 1) * steps >= 2**46:
        return None
    whole = np.rint(uses / largest * steps).astype(np.int64)
    unit = int(np.gcd.reduce(whole)) or 1
    # A hair is added, so that no rounding can rule out a bin that fits.
    return whole / unit, np.floor(rooms * (1 + 1e-14) / largest * steps / unit)


def without_last_bits(shares: Floats) -> Floats:
    """Shares of a capacity, rounded down a hair, so that they steer a solve alike in any unit."""
    return np.floor(shares * 2**42) / 2**42
