"""Every column that a solve has met, in arrays. The LPs hold a few of them, by number."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from bnp.master.columns import kernels
from bnp.master.columns.prices import AnyRow, Prices
from bnp.model.abilities import HopelessBins
from bnp.model.bins import Bin
from bnp.model.bundles import Column, Tag
from bnp.model.node import Node
from bnp.model.packing import PackingProblem
from bnp.model.rows import Row, SubsetRow, usage_of
from bnp.support.arrays import Flags, Floats, Ints, lists_by, lists_of

SHORTLIST = 300
"""So many columns of the pool are priced in full, with the rows that Python must evaluate."""


class Growing:
    """An array that is appended to as cheaply as a list."""

    def __init__(self, dtype: type, *first: float) -> None:
        self.pending: list[float] = list(first)
        self._array: NDArray[Any] = np.empty(64, dtype)
        self._size = 0

    def array(self) -> NDArray[Any]:
        if self.pending:
            end = self._size + len(self.pending)
            if end > len(self._array):
                self._array = np.resize(self._array, 2 * end)
            self._array[self._size : end] = self.pending
            self._size = end
            self.pending.clear()
        return self._array[: self._size]


class ColumnStore:
    def __init__(self, problem: PackingProblem) -> None:
        self.problem = problem
        self.columns: list[Column] = []
        self.bins: list[Bin] = []
        self._items = len(problem)
        self._numbers: dict[Column, int] = {}
        self._markers_of_tags: dict[Tag, int] = {}
        self._entries = 0
        self._starts, self._markers = Growing(np.int64, 0), Growing(np.int64)
        self._amounts, self._types = Growing(np.float64), Growing(np.int64)
        self._extra_costs = Growing(np.float64)
        self._usages: WeakKeyDictionary[Row, dict[int, float]] = WeakKeyDictionary()
        self._hopeless: tuple[tuple[int, float], dict[int, bool]] = (0, 0.0), {}
        self._restricted: tuple[tuple[Node, int], kernels.Restrictions] | None = None

    def __len__(self) -> int:
        return len(self.columns)

    def find(self, column: Column) -> int | None:
        return self._numbers.get(column)

    def add(self, column: Column) -> int:
        """The number of a column, new or not. It must fit, and hold no pair in conflict."""
        number = self._numbers.setdefault(column, len(self.columns))
        if number == len(self.columns):
            bin, tags = column
            self.columns.append(column)
            self.bins.append(bin)
            content = dict(Counter(bin.items) if bin.shares is None else bin.pieces())
            content.update(Counter(map(self._marker, tags)) if tags else ())
            self._entries += len(content)
            self._starts.pending.append(self._entries)
            self._markers.pending += content
            self._amounts.pending += content.values()
            self._types.pending.append(bin.type)
            self._extra_costs.pending.append(self.problem.extra_cost(bin) if bin.items else 0.0)
        return number

    def _marker(self, tag: Tag) -> int:
        return self._markers_of_tags.setdefault(tag, self._marker_count)

    @property
    def _marker_count(self) -> int:
        return self._items + len(self._markers_of_tags)

    @property
    def matrix(self) -> kernels.Matrix:
        parts = self._starts, self._markers, self._amounts, self._types
        return kernels.Matrix(*(part.array() for part in parts))

    def extra_costs(self, numbers: Ints) -> Floats:
        costs: Floats = self._extra_costs.array()[numbers]
        return costs

    def usage(self, rows: Sequence[AnyRow], numbers: Ints) -> Floats:
        """A line per row, with the usage of each of these columns."""
        triples = {at: row.items for at, row in enumerate(rows) if isinstance(row, SubsetRow)}
        tags = {at: (self._marker(row),) for at, row in enumerate(rows) if isinstance(row, Tag)}
        if sets := triples | tags:
            markers = np.fromiter(itertools.chain.from_iterable(sets.values()), np.int64)
            owners = np.repeat(list(sets), list(map(len, sets.values())))
            sets_of = lists_by(self._marker_count, markers, owners)
            usage = kernels.amounts_in_sets(self.matrix, numbers, sets_of, len(rows))
            usage[list(triples)] = usage[list(triples)] >= 2
        else:
            usage = np.zeros((len(rows), len(numbers)))
        for at, row in enumerate(rows):
            if at not in sets and isinstance(row, Row):
                usage[at] = self._own_usage(row, numbers.tolist())
        return usage

    def _own_usage(self, row: Row, numbers: list[int]) -> list[float]:
        known = self._usages.setdefault(row, {})
        for number in numbers:
            if number not in known:
                known[number] = usage_of(row, self.bins[number])
        return [known[number] for number in numbers]

    def obeying(self, node: Node, numbers: Ints) -> Flags:
        if not (node.decisions or self._markers_of_tags):
            return np.ones(len(numbers), bool)
        if self._restricted is None or self._restricted[0] != (node, self._marker_count):
            restrictions = self._restrictions(node)
            self._restricted = (node, self._marker_count), restrictions
        verdicts = kernels.obeying(self.matrix, numbers, self._restricted[1])
        if node.required:
            is_asked = verdicts & np.isin(self.matrix.types[numbers], list(node.required))
            verdicts[is_asked] = [node.obeys(self.bins[number]) for number in numbers[is_asked]]
        return verdicts

    def promising(self, node: Node, numbers: Ints) -> Flags:
        """Which columns could be part of a packing that beats the node's cutoff."""
        if not isinstance(self.problem, HopelessBins):
            return np.ones(len(numbers), bool)
        if self._hopeless[0] != (terms := (node.least_bins + node.packed_bins, node.cutoff)):
            self._hopeless = terms, {}
        known, listed = self._hopeless[1], numbers.tolist()
        known.update({n: node.is_hopeless(self.bins[n]) for n in listed if n not in known})
        return ~np.fromiter(map(known.__getitem__, listed), bool, len(listed))

    def _restrictions(self, node: Node) -> kernels.Restrictions:
        bundles, groups, types = node.bundles, len(node.limits), len(self.problem.types)
        tagged = {self._marker(tag): group for tag, group in bundles.tagged.items()}
        bundle_of = np.full(self._marker_count, kernels.DEAD_TAG)
        bundle_of[: self._items] = kernels.NO_BUNDLE
        anchors = [group for group in bundles.members if group < self._items]
        bundle_of[[*anchors, *tagged]] = [*anchors, *tagged.values()]
        bar_of = np.zeros(groups, np.int64)
        bar_of[list(bundles.barred)] = np.arange(1, len(bundles.barred) + 1)
        width, every = types // 8 + 1, (1 << types) - 1
        masks = ((mask >> 1) & every for mask in (0, *bundles.barred.values()))
        packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
        return kernels.Restrictions(
            self._items,
            bundle_of,
            lists_of(groups, bundles.members),
            node.limits,
            lists_of(groups, bundles.rivals),
            bar_of,
            np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little").astype(bool),
        )

    def improving(self, node: Node, prices: Prices, numbers: Ints, least: float) -> Ints:
        """Those of the columns that gain more than `least` at these prices, the best first."""
        matrix, marker_prices = self.matrix, np.zeros(self._marker_count)
        marker_prices[: self._items] = prices.items
        gains = kernels.earnings(matrix, numbers, marker_prices)
        gains -= prices.cost_weight * self.extra_costs(numbers)
        gains -= prices.thresholds[matrix.types[numbers]]
        priced = {row: price for row, price in prices.rows.items() if price}
        rows_reward = min(priced.values(), default=0) < 0
        best = np.flatnonzero((gains > least) | rows_reward)
        if len(best) > SHORTLIST:
            best = best[np.argpartition(-gains[best], SHORTLIST)[:SHORTLIST]]
        numbers, gains = numbers[best], gains[best]
        if priced and len(numbers):
            gains -= np.array([*priced.values()]) @ self.usage([*priced], numbers)
        numbers = numbers[gains > least][np.argsort(-gains[gains > least], kind="stable")]
        chosen: Ints = numbers[self.promising(node, numbers)]
        return chosen
