"""Keeping track, in a kernel, of the items that conflicts rule out."""

from bnp.support.arrays import Adjacency, Ints
from bnp.support.jit import inline


@inline
def block_rivals(blocked: Ints, rivals: Adjacency, item: int, change: int) -> None:
    for at in range(rivals.starts[item], rivals.starts[item + 1]):
        blocked[rivals.neighbours[at]] += change
