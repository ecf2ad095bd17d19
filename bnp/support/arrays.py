"""Array types, and the adjacency lists that kernels take."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def no_pairs() -> Ints:
    return np.empty((0, 2), np.int64)


class Adjacency(NamedTuple):
    """The neighbours of `i` are `neighbours[starts[i] : starts[i + 1]]`."""

    starts: Ints
    neighbours: Ints


def adjacency(size: int, pairs: Ints) -> Adjacency:
    tails = np.concatenate((pairs[:, 0], pairs[:, 1]))
    heads = np.concatenate((pairs[:, 1], pairs[:, 0]))
    starts = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(tails, minlength=size), out=starts[1:])
    return Adjacency(starts, heads[np.argsort(tails, kind="stable")])


def pairs_among(size: int, pairs: Ints, kept: Ints) -> Ints:
    """The pairs that lie within `kept`, renumbered by position in it."""
    if not len(pairs):
        return pairs
    position = np.full(size, -1, np.int64)
    position[kept] = np.arange(len(kept))
    renumbered = position[pairs]
    inside: Ints = renumbered[(renumbered >= 0).all(axis=1)]
    return inside
