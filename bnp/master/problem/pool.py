"""The column pool: every column that a search has met. An LP holds a few of them, by number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp.master.problem.columns import Column, ColumnMatrix, SparseVectors
from bnp.master.problem.duals import ReducedCosts
from bnp.support.arrays import Ints


class GrowingArray:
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


class ColumnPool:
    """Columns are numbered in the order in which they came, and none is ever taken out."""

    def __init__(self) -> None:
        self.columns: list[Column] = []
        self._numbers: dict[Column, int] = {}
        self._entries = 0
        self._starts, self._indices = GrowingArray(np.int64, 0), GrowingArray(np.int64)
        self._values, self._costs = GrowingArray(np.float64), GrowingArray(np.float64)
        self._blocks = GrowingArray(np.int64)
        self._matrix: ColumnMatrix | None = None

    def __len__(self) -> int:
        return len(self.columns)

    def find(self, column: Column) -> int | None:
        return self._numbers.get(column)

    def payloads(self) -> list[Any]:
        """Return the columns' payloads, the newest first, to start another LP from."""
        return [column.seed for column in reversed(self.columns)]

    def add(self, column: Column) -> int:
        """Return the number of a column, which is stored if it is new."""
        number = self._numbers.setdefault(column, len(self.columns))
        if number == len(self.columns):
            self.columns.append(column)
            self._entries += len(column.indices)
            self._starts.pending.append(self._entries)
            self._indices.pending += column.indices
            self._values.pending += column.values
            self._blocks.pending.append(column.block)
            self._costs.pending.append(column.cost)
            self._matrix = None
        return number

    @property
    def matrix(self) -> ColumnMatrix:
        if self._matrix is None:
            vectors = SparseVectors(
                self._starts.array(), self._indices.array(), self._values.array()
            )
            arrays = self._blocks.array(), self._costs.array()
            self._matrix = ColumnMatrix(self.columns, vectors, *arrays, identity=self._starts)
        return self._matrix

    def improving(
        self, costs: ReducedCosts, numbers: Ints, tolerance: float, shortlist: int
    ) -> Ints:
        """Return those of the columns whose reduced cost is negative, the most negative first.

        Nonlinear rows may be dear to evaluate, so only a shortlist of columns is priced in full.
        """
        reduced = costs.linear_part(self.matrix, numbers)
        may_fall = max(costs.nonlinear.values(), default=0) > 0
        best = np.flatnonzero((reduced < -tolerance) | may_fall)
        if len(best) > shortlist:
            best = best[np.argpartition(reduced[best], shortlist)[:shortlist]]
        numbers = numbers[best]
        reduced = reduced[best] + costs.nonlinear_part(self.matrix, numbers)
        order = np.argsort(reduced, kind="stable")[: np.count_nonzero(reduced < -tolerance)]
        chosen: Ints = numbers[order]
        return chosen
