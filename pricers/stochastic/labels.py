"""The labels of the shortest path with resource constraints, and their extension.

A label is a selection, known by its last item, profit, mean and variance. It is extended by each
item of a later group. The penalty and the chance constraint only get worse with mean and variance,
so a label may go if one with the same last item has no less profit and no more of either.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.stochastic.normal import Terms, is_allowed, load_penalty
from bnp.support.arrays import Floats, Ints
from bnp.support.jit import inline, kernel

from .completion import Completion, completion_bound

PROFIT, MEAN, VARIANCE, VALUE, BOUND = range(5)
NEXT, PARENT, NODE, IS_DONE = range(4)
COUNT, BEST = 0, 1
BYTES_PER_LABEL = 8 * (5 + 4)
NONE = -1


class Graph(NamedTuple):
    """A node per item, sorted by group, and last the origin. Arcs lead to all later groups."""

    profits: Floats
    means: Floats
    variances: Floats
    groups: Ints
    first_successor: Ints
    relaxed: Completion
    terms: Terms
    is_bounded: bool


class Labels(NamedTuple):
    """All labels so far. Those of a node that nothing dominates form a linked list."""

    numbers: Floats
    links: Ints
    heads: Ints
    counters: Ints
    best_value: Floats


@inline
def _survives_dominance(
    labels: Labels, node: int, profit: float, mean: float, variance: float
) -> tuple[bool, int]:
    """Whether no label of the node dominates this state; if so, drop those that it dominates."""
    numbers, links = labels.numbers, labels.links
    before, other, steps = NONE, labels.heads[node], 1
    while other != NONE:
        steps += 1
        theirs = numbers[other, PROFIT], numbers[other, MEAN], numbers[other, VARIANCE]
        if theirs[0] >= profit and theirs[1] <= mean and theirs[2] <= variance:
            return False, steps
        if theirs[0] <= profit and theirs[1] >= mean and theirs[2] >= variance:
            links[other, IS_DONE] = 1
            if before == NONE:
                labels.heads[node] = links[other, NEXT]
            else:
                links[before, NEXT] = links[other, NEXT]
        else:
            before = other
        other = links[other, NEXT]
    return True, steps


@kernel
def extend(graph: Graph, labels: Labels, chosen: Ints, steps: int) -> tuple[int, int]:
    """Extend labels to all successors while steps and memory last. Gives how many, and steps."""
    numbers, links, size, used = labels.numbers, labels.links, len(graph.profits), 0
    for done, label in enumerate(chosen):
        if used > steps or labels.counters[COUNT] + size > len(numbers):
            return done, used
        links[label, IS_DONE] = 1
        if numbers[label, BOUND] <= labels.best_value[0]:
            continue
        for node in range(graph.first_successor[links[label, NODE]], size):
            profit = numbers[label, PROFIT] + graph.profits[node]
            mean = numbers[label, MEAN] + graph.means[node]
            variance = numbers[label, VARIANCE] + graph.variances[node]
            used += 10
            if not is_allowed(graph.terms, mean, variance):
                continue
            bound = math.inf
            if graph.is_bounded:
                bound = (
                    profit
                    + completion_bound(graph.relaxed, graph.terms, graph.groups[node] + 1, mean)[0]
                )
                if bound <= labels.best_value[0]:
                    continue
            survives, compared = _survives_dominance(labels, node, profit, mean, variance)
            used += compared
            if survives:
                new, value = (
                    labels.counters[COUNT],
                    profit - load_penalty(graph.terms, mean, variance),
                )
                numbers[new, PROFIT], numbers[new, MEAN] = profit, mean
                numbers[new, VARIANCE], numbers[new, VALUE] = variance, value
                numbers[new, BOUND], links[new, NEXT] = bound, labels.heads[node]
                links[new, PARENT], links[new, NODE], links[new, IS_DONE] = label, node, 0
                labels.heads[node] = new
                labels.counters[COUNT] += 1
                if value > labels.best_value[0]:
                    labels.best_value[0], labels.counters[BEST] = value, new
    return len(chosen), used


@kernel
def waiting(labels: Labels, node: int) -> Ints:
    """The node's labels that are still to be extended."""
    found = [0][:0]
    label = labels.heads[node]
    while label != NONE:
        if not labels.links[label, IS_DONE]:
            found.append(label)
        label = labels.links[label, NEXT]
    return np.array(found, np.int64)
