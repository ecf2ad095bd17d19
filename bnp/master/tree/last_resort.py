"""Branching for a node whose LP looks settled, though its proven bound does not close it.

That happens where the numbers are finer than the LP's tolerances. Deciding more takes the
troublesome columns away, and a node with nothing left to decide holds one packing at most.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from bnp.model.abilities import assemble, splits_items
from bnp.model.bins import Bin, Packing, WeightedBins
from bnp.model.decisions import SKIPPED, Apart, Count, Decision, Forbid, Require, Together
from bnp.model.node import Node

Children = list[list[Decision]]


def any_split(node: Node, lp: WeightedBins) -> Children | None:
    """Children that decide something more, or None if all is decided."""
    splits = _splits_of_pieces(node) if splits_items(node.problem) else _splits_of_items(node, lp)
    return next(splits, None)


def sole_packing(node: Node) -> Packing | None:
    """The candidate of a node in which all is decided. It may be infeasible."""
    if splits_items(node.problem):
        items = range(len(node.problem))
        touched = (tuple(i for i in items if node.requires(i, kind)) for kind in _opened(node))
        return assemble(node.problem, [(Bin(held), 1.0) for held in touched])
    homes = ((leader, _options(node, leader)) for leader in np.unique(node.group_of).tolist())
    return [
        Bin(tuple(np.flatnonzero(node.group_of == leader)), options[0])
        for leader, options in homes
        if options and options[0] != SKIPPED
    ]


def _options(node: Node, item: int) -> list[int]:
    options = [kind for kind in node.open_types if not node.forbids(item, kind)]
    return options + [SKIPPED] * bool(np.isfinite(node.skip_costs[item]))


def _splits_of_items(node: Node, lp: WeightedBins) -> Iterator[Children]:
    """One child keeps the LP's solution, so that its bound has a chance to close the other."""
    type_in_lp = {item: bin.type for bin, _ in lp for item in bin.items}
    options = {item: _options(node, item) for item in range(len(node.problem))}
    for item, own in options.items():
        if len(own) > 1:
            kept = type_in_lp.get(item, own[-1])
            kept = kept if kept in own else own[0]
            yield [[Forbid(item, other) for other in own if other != kept], [Forbid(item, kept)]]
    neighbours = (pair for bin, _ in lp for pair in itertools.pairwise(bin.items))
    for first, second in itertools.chain(neighbours, itertools.combinations(options, 2)):
        may_meet = options[first] == options[second] != [SKIPPED]
        is_decided = node.group_of[first] == node.group_of[second] or node.separates(first, second)
        if may_meet and not is_decided:
            yield [[Together(first, second)], [Apart(first, second)]]


def _opened(node: Node) -> list[int]:
    return [
        index for index, kind in enumerate(node.problem.types) if kind.spare and node.least[index]
    ]


def _splits_of_pieces(node: Node) -> Iterator[Children]:
    """Single out every bin, and decide which items each touches. See the rule `single-bin`."""
    problem, opened = node.problem, _opened(node)
    unopened = [at for at, kind in enumerate(problem.types) if kind.spare and at not in opened]
    for item in range(len(problem)):
        for kind in opened:
            if not (node.requires(item, kind) or node.forbids(item, kind)):
                yield [[Require(item, kind)], [Forbid(item, kind)]]
        if unopened and not node.forbids(item, 0):
            elsewhere: list[Decision] = [Forbid(item, kind) for kind in (0, *unopened)]
            yield [[Count(unopened[0], least=1), Require(item, unopened[0])], elsewhere]
