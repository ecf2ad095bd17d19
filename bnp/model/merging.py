"""Equal items as one item with a demand, so that the master has one row for them all."""

import copy
from collections import Counter

import numpy as np

from bnp.model.abilities import EqualItems
from bnp.model.bins import Bin, Packing
from bnp.model.packing import PackingProblem
from bnp.support.arrays import Ints


class Merging:
    """The first item of each class is needed as often as the class is large, the others never."""

    def __init__(self, problem: PackingProblem, classes: Ints) -> None:
        sizes = np.bincount(classes)
        self._by_class = np.argsort(classes, kind="stable")
        self._classes = classes
        self._starts = np.cumsum(sizes) - sizes
        self._first_of = self._by_class[self._starts][classes]
        self.problem = copy.copy(problem)
        self.problem._copies_needed = np.bincount(self._first_of, minlength=len(problem))

    def merge(self, bins: Packing) -> list[Bin]:
        """The patterns of a packing, merged already or not."""
        counts: Counter[tuple[tuple[int, ...], int]] = Counter()
        for bin in bins:
            counts[tuple(sorted(map(self._first_of.item, bin.items))), bin.type] += bin.count
        return [Bin(items, kind, count=count) for (items, kind), count in counts.items()]

    def spread(self, patterns: Packing) -> list[Bin]:
        """A bin for each copy of a pattern, with items of its own. Details are kept."""
        taken = self._starts.copy()
        bins = []
        for pattern in patterns:
            contents = np.empty((pattern.count, len(pattern)), np.int64)
            for place, kind in enumerate(self._classes[list(pattern.items)].tolist()):
                contents[:, place] = self._by_class[taken[kind] : taken[kind] + pattern.count]
                taken[kind] += pattern.count
            contents.sort(axis=1)
            bins += pattern.alike(contents.tolist())
        return bins


def merging_of(problem: PackingProblem) -> Merging | None:
    """None if no items are equal, or if a user's subclass may tell them apart."""
    is_built_in = type(problem).__module__.startswith("bnp.")
    is_changed = not vars(problem).keys().isdisjoint({"fits", "extra_cost", "skip_costs"})
    if not isinstance(problem, EqualItems) or not is_built_in or is_changed:
        return None
    classes = problem.item_classes()
    return Merging(problem, classes) if classes.max(initial=-1) + 1 < len(problem) else None
