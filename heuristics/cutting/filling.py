"""A randomized search for the most valuable filling of one bin with several resources."""

from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Adjacency, Floats, Ints
from bnp.support.conflicts import block_neighbours
from bnp.support.jit import inline, kernel, lean
from bnp.support.loops import copy_into, first_at_least

from ..annealing import Stream, below

SAMPLE, MOST_MISSES = 12, 40
BRIM = 1 - 1e-11
MOST_HELD = 4096


class Pool(NamedTuple):
    """The items to choose from, by falling value. Sizes are shares of the bin's capacities."""

    shares: Floats
    losses: Floats
    """The values, negated."""
    weights: Floats
    """What each resource adds to an item's value."""
    bonus: float
    """So much of the squared shares is added too, which favours items that are hard to place."""
    left: Ints
    conflicts: Adjacency


class Filling(NamedTuple):
    held: Ints
    """The copies in the bin, after their number."""
    room: Floats
    blocked: Ints


@inline
def _fits(pool: Pool, bin: Filling, item: int) -> bool:
    fits: bool = pool.left[item] > 0 and bin.blocked[item] == 0
    for resource in range(len(bin.room)):
        fits &= pool.shares[item, resource] <= bin.room[resource]
    return fits


@lean
def _put(pool: Pool, bin: Filling, item: int) -> None:
    bin.held[0] += 1
    bin.held[bin.held[0]] = item
    pool.left[item] -= 1
    block_neighbours(bin.blocked, pool.conflicts, item, 1)
    for resource in range(len(bin.room)):
        bin.room[resource] -= pool.shares[item, resource]


@lean
def _take_out(pool: Pool, bin: Filling, place: int) -> None:
    item, bin.held[place] = bin.held[place], bin.held[bin.held[0]]
    bin.held[0] -= 1
    pool.left[item] += 1
    block_neighbours(bin.blocked, pool.conflicts, item, -1)
    for resource in range(len(bin.room)):
        bin.room[resource] += pool.shares[item, resource]


@lean
def _first_small_enough(pool: Pool, bin: Filling) -> int:
    most = 0.0
    for resource, room in enumerate(bin.room):
        most += pool.weights[resource] * room * (1 + pool.bonus * room)
    return first_at_least(pool.losses, -most - 1e-12)


@lean
def _most_valuable(pool: Pool, bin: Filling) -> int:
    """Return the best item that fits, or −1."""
    for item in range(_first_small_enough(pool, bin), len(pool.left)):
        if _fits(pool, bin, item):
            return item
    return -1


@lean
def _best_shaped(pool: Pool, bin: Filling, stream: Stream) -> int:
    """Of a few items that fit, return the one whose sizes are most like the room; or −1."""
    first, best, likeness, found = _first_small_enough(pool, bin), -1, -1.0, 0
    for _ in range(MOST_MISSES if first < len(pool.left) else 0):
        item = first + below(stream, len(pool.left) - first)
        if found < SAMPLE and _fits(pool, bin, item):
            along, square, found = 0.0, 1e-30, found + 1
            for resource, room in enumerate(bin.room):
                along += pool.weights[resource] * pool.shares[item, resource] * room
                square += pool.weights[resource] * pool.shares[item, resource] ** 2
            if along * along / square > likeness:
                best, likeness = item, along * along / square
    return best


@lean
def _complete(pool: Pool, bin: Filling, stream: Stream) -> float:
    """Fill the bin up, put the best that fits in place of one copy, and return the bin's value."""
    item = _best_shaped(pool, bin, stream)
    while item >= 0 and bin.held[0] < MOST_HELD:
        _put(pool, bin, item)
        item = _best_shaped(pool, bin, stream)
    if bin.held[0] > 1:
        _take_out(pool, bin, 2 + below(stream, bin.held[0] - 1))
    item = _most_valuable(pool, bin)
    while item >= 0 and bin.held[0] < MOST_HELD:
        _put(pool, bin, item)
        item = _most_valuable(pool, bin)
    value = 0.0
    for place in range(1, bin.held[0] + 1):
        value -= pool.losses[bin.held[place]]
    return value


@kernel
def best_filling(pool: Pool, first: int, tries: int, stream: Stream) -> Ints:
    """Return the copies of a bin that holds the item `first`. Each try changes a few of them."""
    room, held = np.empty(len(pool.weights)), np.zeros(MOST_HELD + 1, np.int64)
    room[:] = BRIM
    bin = Filling(held, room, np.zeros(len(pool.left), np.int64))
    best, most = np.zeros(MOST_HELD + 1, np.int64), -1.0
    _put(pool, bin, first)
    for _ in range(tries):
        value = _complete(pool, bin, stream)
        if value >= most:
            most = value
            copy_into(best[: held[0] + 1], held[: held[0] + 1])
        else:
            while held[0] > 1:
                _take_out(pool, bin, held[0])
            for place in range(2, best[0] + 1):
                _put(pool, bin, best[place])
        for _ in range(min(1 + below(stream, 3), held[0] - 1)):
            _take_out(pool, bin, 2 + below(stream, held[0] - 1))
    return best[1 : best[0] + 1]
