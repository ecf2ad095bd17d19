"""Equal items as one item with a demand, so that the master has one row for them all."""

import copy
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bnp.model.abilities import Demands, EqualItems
from bnp.model.bins import Bin, Packing, gathered
from bnp.model.packing import PackingProblem, demands_of
from bnp.support.arrays import Floats, Ints
from bnp.support.memory import collector_paused


class Merging:
    """The first item of each class is needed as often as all of them, the others never."""

    def __init__(self, problem: PackingProblem, classes: Ints) -> None:
        demands, sizes = demands_of(problem), np.bincount(classes)
        self._keeps_counts = isinstance(problem, Demands)
        self._by_class = np.argsort(classes, kind="stable")
        self._first_of = self._by_class[np.cumsum(sizes) - sizes][classes]
        # The copies are numbered class by class, and item by item.
        self._ends = np.cumsum(demands[self._by_class])
        self._starts = np.empty_like(demands)
        self._starts[self._by_class] = self._ends - demands[self._by_class]
        self.problem = copy.copy(problem)
        needed = np.bincount(self._first_of, demands, len(problem))
        self.problem._copies_needed = needed.astype(np.int64)

    def merge(self, bins: Packing) -> list[Bin]:
        """The patterns of a packing, merged already or not."""
        counts: Counter[tuple[tuple[int, ...], int]] = Counter()
        for bin in bins:
            counts[tuple(sorted(map(self._first_of.item, bin.items))), bin.type] += bin.count
        return [Bin(items, kind, count=count) for (items, kind), count in counts.items()]

    def spread(self, patterns: Packing) -> list[Bin]:
        """Bins of the problem's own items, with the patterns' details."""
        next_copy = self._starts.copy()
        bins: list[Bin] = []
        for pattern in patterns:
            firsts = np.empty(len(pattern), np.int64)
            for place, item in enumerate(pattern.items):
                firsts[place] = next_copy[item]
                next_copy[item] += pattern.count
            if self._keeps_counts:
                bins += self._runs(pattern, firsts)
            else:
                contents = self._by_class[firsts + np.arange(pattern.count)[:, None]]
                with collector_paused():
                    bins += pattern.alike(np.sort(contents).tolist())
        return gathered(bins) if self._keeps_counts else bins

    def _runs(self, pattern: Bin, firsts: Ints) -> Iterator[Bin]:
        """Each place takes copies from its first on. A bin repeats until an item runs out."""
        done = 0
        while done < pattern.count:
            ranks = self._ends.searchsorted(firsts + done, "right")
            until = min(pattern.count, int((self._ends[ranks] - firsts).min()))
            yield replace(pattern, items=tuple(self._by_class[ranks].tolist()), count=until - done)
            done = until


def classes_of(traits: Floats, conflicts: Ints) -> Ints:
    """A number for each distinct row of traits. An item with a conflict is a class of its own."""
    identity = np.zeros(len(traits))
    identity[conflicts.ravel()] = conflicts.ravel() + 1
    keys = np.vstack((identity, traits.T[::-1]))
    order = np.lexsort(keys)
    classes = np.zeros(len(traits), np.int64)
    classes[order[1:]] = np.cumsum((np.diff(keys[:, order]) != 0).any(axis=0))
    return classes


def merging_of(problem: PackingProblem) -> Merging | None:
    """None if no items are equal, or if a user's subclass may tell them apart."""
    is_built_in = type(problem).__module__.startswith("bnp.")
    is_changed = not vars(problem).keys().isdisjoint({"fits", "extra_cost", "skip_costs"})
    if not isinstance(problem, EqualItems) or not is_built_in or is_changed:
        return None
    if problem._copies_needed is not None and not isinstance(problem, Demands):
        return None  # It is merged already.
    classes = problem.item_classes()
    return Merging(problem, classes) if classes.max(initial=-1) + 1 < len(problem) else None
