"""Keeping track, in a kernel, of the items that conflicts rule out."""

from bnp.support.arrays import Adjacency, Ints
from bnp.support.jit import inline


@inline
def block_neighbours(blocked: Ints, conflicts: Adjacency, item: int, change: int) -> None:
    for at in range(conflicts.starts[item], conflicts.starts[item + 1]):
        blocked[conflicts.neighbours[at]] += change
