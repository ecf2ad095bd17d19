"""Array types, and the adjacency lists that kernels take."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    """Protect an array that plugins get to see, and return it."""
    array.flags.writeable = False
    return array


def no_pairs() -> Ints:
    return np.empty((0, 2), np.int64)


class Adjacency(NamedTuple):
    """The neighbours of `i` are `neighbours[starts[i] : starts[i + 1]]`."""

    starts: Ints
    neighbours: Ints


def adjacency(size: int, pairs: Ints) -> Adjacency:
    if not len(pairs):
        return Adjacency(np.zeros(size + 1, np.int64), np.zeros(0, np.int64))
    return lists_by(size, pairs.T.ravel(), pairs.T[::-1].ravel())


def lists_of(size: int, lists: Mapping[int, Collection[int]]) -> Adjacency:
    tails = np.repeat(np.fromiter(lists, np.int64), [len(heads) for heads in lists.values()])
    return lists_by(size, tails, np.fromiter(itertools.chain(*lists.values()), np.int64))


def lists_by(size: int, tails: Ints, heads: Ints) -> Adjacency:
    """For each number below `size`, the heads whose tail it is."""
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


def ranges(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """The ranges one after another: for each entry, which range it is in, and its value."""
    owners = np.arange(len(starts)).repeat(lengths)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(lengths) + lengths)[owners]
