"""What kernels use in place of NumPy's sums, sorts and slice assignments.

Numba takes up to three seconds to compile each of those, and its sums and unstable sorts differ
from NumPy's, so that an interpreted kernel would not give the same result.
"""

import numpy as np

from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.jit import interpreted_as, kernel, lean

SORTED_BY_INSERTION = 16


@lean
@interpreted_as(lambda values: np.add.accumulate(values)[-1] if len(values) else np.float64(0))
def total(values: Floats) -> float:
    """Return the sum, added from left to right."""
    result = 0.0
    for at in range(len(values)):
        result += values[at]
    return result


@lean
@interpreted_as(np.copyto)
def copy_into(target: Floats | Ints, source: Floats | Ints) -> None:
    for at in range(len(target)):
        target[at] = source[at]


@kernel
@interpreted_as(np.flatnonzero)
def positions(flags: Flags) -> Ints:
    """Return the positions that are true."""
    found, count = np.empty(len(flags), np.int64), 0
    for at in range(len(flags)):
        found[count] = at
        count += flags[at]
    return found[:count]


@lean
@interpreted_as(np.searchsorted)
def first_at_least(rising: Floats, value: float) -> int:
    """Return the first position whose entry is at least the value, or else the length."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
@interpreted_as(lambda keys: np.argsort(keys, kind="stable"))
def rising_order(keys: Floats) -> Ints:
    """Return the positions by rising key, and equal keys in their order. No key may be NaN."""
    size, width = len(keys), SORTED_BY_INSERTION
    order, merged = np.empty(size, np.int64), np.empty(size, np.int64)
    for new in range(size):
        at = new
        while at % SORTED_BY_INSERTION and keys[new] < keys[order[at - 1]]:
            order[at], at = order[at - 1], at - 1
        order[at] = new
    while width < size:
        for start in range(0, size, 2 * width):
            _merge(keys, order[start : start + 2 * width], width, merged[start:])
        order, merged, width = merged, order, 2 * width
    return order


@lean
def _merge(keys: Floats, runs: Ints, middle: int, merged: Ints) -> None:
    left, right = 0, middle
    for at in range(len(runs)):
        if right >= len(runs) or (left < middle and keys[runs[left]] <= keys[runs[right]]):
            merged[at], left = runs[left], left + 1
        else:
            merged[at], right = runs[right], right + 1
