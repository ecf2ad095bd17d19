"""What the annealing kernels share: random numbers, and a cooling schedule run in slices."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bnp.jit import inline
from bnp.plugins.search import Search

WORK_PER_SLICE = 2e7
LEAST_SLICES = 25

Stream = NDArray[np.uint64]


def new_stream(search: Search) -> Stream:
    return search.rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inline
def random_bits(stream: Stream) -> int:
    """63 bits from a xorshift* generator, several times cheaper than NumPy's."""
    state = stream[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    stream[0] = state
    return int(np.int64((state * np.uint64(2685821657736338717)) >> np.uint64(1)))


@inline
def below(stream: Stream, limit: int) -> int:
    return ((random_bits(stream) >> 32) * limit) >> 31


@inline
def accepts(stream: Stream, rise: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if rise <= 0:
        return True
    return rise < 15 * temperature and random_bits(stream) < 2.0**63 * math.exp(-rise / temperature)


def cooling(
    search: Search, hot: float, cold: float, moves: float, move_work: float = 25.0
) -> Iterator[tuple[float, int]]:
    """Temperatures, each with its number of moves, until they run out or the solve is over."""
    slices = max(LEAST_SLICES, math.ceil(moves * move_work / WORK_PER_SLICE))
    for step in range(slices):
        if search.done:
            return
        search.budget.charge(move_work * moves / slices + 2e4)
        yield hot * (cold / hot) ** (step / (slices - 1)), math.ceil(moves / slices)
