"""The labels of the shortest path with resource constraints, and their extension.

A label is a selection, known by its last item, profit, mean and variance. It is extended by each
item of a later group. The penalty and the chance constraint only get worse with mean and variance,
so a label may go if one with the same last item has no less profit and no more of either.

Where the number of items is limited, it is one more resource, as the paper suggests. The other
label must then also be no nearer to the most, and no farther from the least.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.stochastic.normal import Terms, is_allowed, load_penalty
from bnp.support.arrays import Floats, Ints
from bnp.support.jit import inline, kernel

from .completion import Completion, completion_bound

PROFIT, MEAN, VARIANCE, VALUE, BOUND = range(5)
NEXT, PARENT, NODE, IS_DONE, ITEMS = range(5)
COUNT, BEST = 0, 1
BYTES_PER_LABEL = 8 * (5 + 5)
NONE = -1


class Counting(NamedTuple):
    counts: Ints
    """How many items each node stands for; 0 if their number is free."""
    least: int
    most: int
    has_most: bool
    richest_from: Floats
    """The greatest profit of one item, from each node on."""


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
    counting: Counting


class Labels(NamedTuple):
    """All labels so far. Those of a node that nothing dominates form a linked list."""

    numbers: Floats
    links: Ints
    heads: Ints
    counters: Ints
    best_value: Floats


@inline
def _is_no_worse(counting: Counting, items: int, other: int) -> bool:
    return (items <= other or not counting.has_most) and items >= min(other, counting.least)


@inline
def _survives_dominance(
    labels: Labels, counting: Counting, node: int, state: tuple[float, float, float], items: int
) -> tuple[bool, int]:
    """Whether no label of the node dominates this state; if so, drop those that it dominates."""
    numbers, links, (profit, mean, variance) = labels.numbers, labels.links, state
    before, other, steps = NONE, labels.heads[node], 1
    while other != NONE:
        steps += 1
        theirs = numbers[other, PROFIT], numbers[other, MEAN], numbers[other, VARIANCE]
        is_better = theirs[0] >= profit and theirs[1] <= mean and theirs[2] <= variance
        if is_better and _is_no_worse(counting, links[other, ITEMS], items):
            return False, steps
        is_worse = theirs[0] <= profit and theirs[1] >= mean and theirs[2] >= variance
        if is_worse and _is_no_worse(counting, items, links[other, ITEMS]):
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
    counting = graph.counting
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
            items, used = links[label, ITEMS] + counting.counts[node], used + 10
            if items > counting.most or not is_allowed(graph.terms, mean, variance):
                continue
            bound = math.inf
            if graph.is_bounded:
                bound = (
                    profit
                    + completion_bound(graph.relaxed, graph.terms, graph.groups[node] + 1, mean)[0]
                )
            if counting.has_most:
                richest = counting.richest_from[graph.first_successor[node]]
                bound = min(bound, profit + (counting.most - items) * richest)
            if bound <= labels.best_value[0]:
                continue
            state = profit, mean, variance
            survives, compared = _survives_dominance(labels, counting, node, state, items)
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
                labels.heads[node], links[new, ITEMS] = new, items
                labels.counters[COUNT] += 1
                if value > labels.best_value[0] and items >= counting.least:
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
