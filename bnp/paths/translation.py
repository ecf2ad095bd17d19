"""From the rows and decisions that a user's plugin states to those of the master, with checks."""

import math
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from bnp.master.problem.rows import NonlinearRow
from bnp.model.decisions import Count
from bnp.paths.decisions import Bar, Neighbourhoods
from bnp.paths.links import Links
from bnp.paths.rows import EdgeRow, LinkSet, link_row
from bnp.support.errors import PluginFault


def master_row(links: Links, row: object) -> NonlinearRow:
    if isinstance(row, NonlinearRow):
        return row
    if not isinstance(row, EdgeRow):
        raise PluginFault(f"gave {row!r:.60}, which is not a bnp.EdgeRow")
    ends = [[_vertex(links, node) for node in pair] for pair in row.edges]
    found = links.between(*np.array(ends, np.int64).reshape(-1, 2).T)
    found = links.both_ways(found[found >= 0]) if links.is_symmetric else found[found >= 0]
    least = -math.inf if row.least is None else row.least
    return link_row(LinkSet(np.unique(found), len(links)), least, _or_infinity(row.most))


def _or_infinity(most: float | None) -> float:
    return math.inf if most is None else most


def _vertex(links: Links, node: Hashable) -> int:
    problem = links.problem
    if node in problem._places:
        return problem._places[node]
    ends = {end for kind in problem.kinds for end in (kind.source, kind.sink)}
    if node not in ends:
        raise PluginFault(f"gave an edge with {node!r:.60}, which is no item, source or sink")
    if len({(kind.source, kind.sink) for kind in problem.kinds}) > 1:
        raise PluginFault(f"gave an edge with {node!r:.60}, where not all paths begin or end")
    return links.items


def master_children(links: Links, children: Any) -> list[list[Any]]:
    if not np.iterable(children) or not all(map(np.iterable, listed := list(children))):
        raise PluginFault(f"gave {children!r:.80}, not a list of children, each a list")
    return [[_decision(links, decision) for decision in child] for child in listed]


def _decision(links: Links, decision: object) -> object:
    if isinstance(decision, Bar | Neighbourhoods):
        return decision
    if not isinstance(decision, Count):
        return master_row(links, decision)
    if not isinstance(decision.least, Integral) or not isinstance(decision.most, Integral | None):
        raise PluginFault(f"gave a bad child: in {decision}, the limits should be whole numbers")
    if decision.bin_type not in (None, *range(len(links.kinds))):
        raise PluginFault(f"gave a bad child: there is no bin type {decision.bin_type}")
    return decision
