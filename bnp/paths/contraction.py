"""From a user's graph to arcs between items. An arc is a way from one item to the next.

A way may pass other nodes. What it does to a resource is always of one form: a level t of at most
`latest` becomes max(t + `use`, `floor`). Of the ways between two items, only those are kept that no
other beats in cost and in all of these numbers.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from bnp.paths.graph import Graph
from bnp.paths.network import Arcs
from bnp.paths.statement import Paths
from bnp.support.arrays import Adjacency, Flags, Floats, Ints, lists_by
from bnp.support.budget import Budget
from bnp.support.jit import inline, kernel
from bnp.support.limits import MEMORY_MB
from bnp.support.tolerances import room

INNER = -1
FIRST_WAYS, WAY_WORK = 1024, 300.0
NODE, PARENT, NEXT, IS_BEATEN = range(4)


class Unfinished(Exception):
    """The time or the memory has run out."""


class Roads(NamedTuple):
    edges_from: Adjacency
    heads: Ints
    costs: Floats
    uses: Floats
    opens: Floats
    closes: Floats
    is_inner: Flags


def vertices_of(paths: Paths, places: Mapping[Hashable, int]) -> tuple[Ints, Ints]:
    """Return each node's vertex as the tail of an arc, and as its head.

    The items come first, then the source and the sink. No arc enters the source or leaves the sink.
    """
    as_tail = np.array([places.get(node, INNER) for node in paths._graph.nodes], np.int64)
    as_head, source, sink = as_tail.copy(), paths._numbers[paths.source], paths._numbers[paths.sink]
    as_tail[sink] = as_head[source] = INNER - 1
    as_tail[source], as_head[sink] = len(places), len(places) + 1
    return as_tail, as_head


def contracted(
    paths: Paths, places: Mapping[Hashable, int], budget: Budget
) -> tuple[Arcs, list[tuple[int, ...]] | None]:
    """Return the arcs. If there are other nodes than items, also return those that each passes."""
    graph, (as_tail, as_head) = paths._graph, vertices_of(paths, places)
    closes, is_inner = room(1.0) * graph.closes, as_tail == INNER
    if not is_inner.any():
        arcs, is_possible = arcs_of_edges(graph, as_tail, as_head)
        return arcs.where(is_possible & _is_of_use(arcs, len(places))), None
    edges_from = lists_by(len(is_inner), graph.tails, np.arange(len(graph.tails)))
    roads = Roads(edges_from, graph.heads, graph.costs, graph.uses, graph.opens, closes, is_inner)
    ends, figures, passed = [], [], []
    for origin in np.flatnonzero(as_tail >= 0).tolist():
        ways, values = _all_ways(roads, origin, budget)
        is_arc = (as_head[ways[:, NODE]] >= 0) & (ways[:, IS_BEATEN] == 0) & (ways[:, PARENT] >= 0)
        nodes, parents = ways[:, NODE].tolist(), ways[:, PARENT].tolist()
        for way in np.flatnonzero(is_arc).tolist():
            ends.append((as_tail[origin], as_head[nodes[way]]))
            figures.append(values[way].copy())
            between = []
            while way := parents[way]:
                between.append(nodes[way])
            passed.append(tuple(reversed(between)))
    table = np.array(figures).reshape(len(ends), 1 + 3 * graph.uses.shape[1])
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    arcs = Arcs(tails, heads, table[:, 0], table[:, 1::3], table[:, 2::3], -table[:, 3::3])
    is_kept = _is_of_use(arcs, len(places))
    return arcs.where(is_kept), [passed[at] for at in np.flatnonzero(is_kept).tolist()]


def arcs_of_edges(graph: Graph, as_tail: Ints, as_head: Ints) -> tuple[Arcs, Flags]:
    """Return an arc for each edge, and whether it has both its vertices and keeps their windows."""
    tails, heads, closes = graph.tails, graph.heads, room(1.0) * graph.closes
    floors = np.maximum(graph.opens[tails] + graph.uses, graph.opens[heads])
    latest = np.minimum(closes[tails], closes[heads] - graph.uses)
    arcs = Arcs(as_tail[tails], as_head[heads], graph.costs, graph.uses, floors, latest)
    is_possible = ((floors <= closes[heads]) & (graph.opens[tails] <= latest)).all(axis=1)
    return arcs, is_possible & (arcs.tails >= 0) & (arcs.heads >= 0)


def _is_of_use(arcs: Arcs, items: int) -> Flags:
    is_idle = (arcs.tails == arcs.heads) | ((arcs.tails == items) & (arcs.heads == items + 1))
    is_of_use: Flags = ~is_idle
    return is_of_use


def _all_ways(roads: Roads, origin: int, budget: Budget) -> tuple[Ints, Floats]:
    """A kernel cannot be interrupted, so it gets more room only while there is time."""
    most, columns = FIRST_WAYS + 2 * len(roads.is_inner), 1 + 3 * roads.uses.shape[1]
    while not budget.expired and 8 * (columns + 4) * most < MEMORY_MB * 2**20:
        ways, values = np.zeros((most, 4), np.int64), np.zeros((most, columns))
        count = _ways_from(roads, origin, ways, values)
        budget.charge(2e4 + WAY_WORK * count)
        if count < most:
            return ways[:count], values[:count]
        most *= 2
    raise Unfinished


@kernel
def _ways_from(roads: Roads, origin: int, ways: Ints, values: Floats) -> int:
    """Correct labels, first in and first out. Return their number, which is all if room ran out.

    A way's values are its cost, and for each resource its use, its floor and its latest negated.
    """
    newest = np.empty(len(roads.is_inner), np.int64)
    newest[:] = -1
    ways[0, NODE], ways[0, PARENT], count, way = origin, -1, 1, -1
    for r in range(roads.uses.shape[1]):
        values[0, 2 + 3 * r], values[0, 3 + 3 * r] = (
            roads.opens[origin, r],
            -roads.closes[origin, r],
        )
    while way + 1 < count:
        way += 1
        node, (starts, edges) = ways[way, NODE], roads.edges_from
        goes_on = way == 0 or (roads.is_inner[node] and not ways[way, IS_BEATEN])
        for edge in edges[starts[node] : starts[node + 1] if goes_on else 0]:
            if count == len(ways):
                return count
            head = roads.heads[edge]
            if _extend(roads, edge, values[way], values[count]) and _is_new(
                ways, values, count, newest[head]
            ):
                ways[count, NODE], ways[count, PARENT], ways[count, NEXT] = head, way, newest[head]
                newest[head], count = count, count + 1
    return count


@inline
def _extend(roads: Roads, edge: int, old: Floats, new: Floats) -> bool:
    head, is_feasible = roads.heads[edge], True
    new[0] = old[0] + roads.costs[edge]
    for r in range(roads.uses.shape[1]):
        at, use, closes = 1 + 3 * r, roads.uses[edge, r], roads.closes[head, r]
        new[at], new[at + 1] = old[at] + use, max(old[at + 1] + use, roads.opens[head, r])
        new[at + 2] = max(old[at + 2], new[at] - closes)
        is_feasible &= new[at + 1] <= closes
    return is_feasible


@inline
def _is_new(ways: Ints, values: Floats, new: int, old: int) -> bool:
    """Return whether no earlier way to the same node beats this one. Mark those that it beats."""
    while old >= 0:
        if not ways[old, IS_BEATEN]:
            is_worse = is_better = True
            for at in range(values.shape[1]):
                is_worse &= values[new, at] >= values[old, at]
                is_better &= values[new, at] <= values[old, at]
            if is_worse:
                return False
            ways[old, IS_BEATEN] = is_better
        old = ways[old, NEXT]
    return True
