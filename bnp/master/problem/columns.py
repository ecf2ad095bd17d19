"""Columns, one by one and as a sparse matrix."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints, ranges
from bnp.support.jit import kernel


class Column(NamedTuple):
    """A solution x of one block's pricing problem, as a sparse vector over the block variables."""

    block: int
    indices: tuple[int, ...]
    """In rising order."""
    values: tuple[float, ...]
    cost: float
    """Without the block's fixed cost."""
    payload: Any = None
    """A hashable value that the master carries along and never looks into."""

    @property
    def seed(self) -> Any:
        """What another LP makes this column from: its payload, or else the column itself."""
        return self if self.payload is None else self.payload


class SparseVectors(NamedTuple):
    """Vector j has `values[k]` at `indices[k]`, for k from `starts[j]` up to `starts[j + 1]`."""

    starts: Ints
    indices: Ints
    values: Floats

    @property
    def owners(self) -> Ints:
        """For each entry, the number of its vector."""
        return np.arange(len(self.starts) - 1).repeat(np.diff(self.starts))

    def entries(self, vector: int) -> list[tuple[int, float]]:
        span = slice(self.starts[vector], self.starts[vector + 1])
        return list(zip(self.indices[span].tolist(), self.values[span].tolist()))

    def subset(self, chosen: Ints) -> "SparseVectors":
        """Return the chosen vectors, in that order."""
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        places = ranges(self.starts[chosen], lengths)[1]
        starts = np.concatenate(([0], lengths.cumsum()))
        return SparseVectors(starts, self.indices[places], self.values[places])

    def times(self, dense: Floats, chosen: Ints | None = None) -> Floats:
        """Return the product of each vector, or of each chosen one, with a dense vector."""
        return _products(self, np.arange(len(self.starts) - 1) if chosen is None else chosen, dense)


def sparse_vectors(
    indices: Sequence[Sequence[int]], values: Sequence[Sequence[float]]
) -> SparseVectors:
    """Return the vectors that have these indices and values."""
    return SparseVectors(
        np.fromiter(itertools.accumulate(map(len, indices), initial=0), np.int64),
        np.fromiter(itertools.chain.from_iterable(indices), np.int64),
        np.fromiter(itertools.chain.from_iterable(values), np.float64),
    )


class ColumnMatrix(NamedTuple):
    """Columns both as objects and as arrays."""

    columns: Sequence[Column]
    vectors: SparseVectors
    blocks: Ints
    costs: Floats
    identity: Hashable = None
    """Set if the columns keep their numbers, so that what is known of them may be cached."""


def matrix_of(columns: Sequence[Column]) -> ColumnMatrix:
    """Return the matrix of one or more columns."""
    blocks, indices, values, costs, _ = zip(*columns)
    vectors = sparse_vectors(indices, values)
    return ColumnMatrix(columns, vectors, np.array(blocks, np.int64), np.array(costs, np.float64))


@kernel
def _products(vectors: SparseVectors, chosen: Ints, dense: Floats) -> Floats:
    products = np.zeros(len(chosen))
    for place, vector in enumerate(chosen):
        for at in range(vectors.starts[vector], vectors.starts[vector + 1]):
            products[place] += dense[vectors.indices[at]] * vectors.values[at]
    return products


@kernel
def cross_products(
    vectors: SparseVectors, chosen: Ints, rows_at: SparseVectors, rows: int
) -> Floats:
    """Return each row's product with each chosen vector. `rows_at` has the rows index by index."""
    products, indices = np.zeros((rows, len(chosen))), len(rows_at.starts) - 1
    for place, vector in enumerate(chosen):
        for at in range(vectors.starts[vector], vectors.starts[vector + 1]):
            index = vectors.indices[at]
            if index < indices:
                for link in range(rows_at.starts[index], rows_at.starts[index + 1]):
                    products[rows_at.indices[link], place] += (
                        rows_at.values[link] * vectors.values[at]
                    )
    return products


def transposed(vectors: SparseVectors, size: int = 0) -> SparseVectors:
    """Return a vector for each index, and at least `size`, over the numbers of these vectors."""
    return from_entries(vectors.indices, vectors.owners, vectors.values, size)


def from_entries(owners: Ints, indices: Ints, values: Floats, size: int) -> SparseVectors:
    """Return at least `size` vectors, of which `owners[k]` has `values[k]` at `indices[k]`."""
    order = np.argsort(owners, kind="stable")
    starts = np.concatenate(([0], np.bincount(owners, minlength=size).cumsum()))
    return SparseVectors(starts, indices[order], values[order])


def summed_entries(vectors: SparseVectors) -> SparseVectors:
    """Return the same vectors with rising indices, each index once, and no zeros."""
    width = int(vectors.indices.max(initial=0)) + 1
    cells, places = np.unique(vectors.owners * width + vectors.indices, return_inverse=True)
    sums = np.bincount(places, vectors.values, len(cells)).astype(np.float64)
    cells, sums = cells[sums != 0], sums[sums != 0]
    return from_entries(cells // width, cells % width, sums, len(vectors.starts) - 1)
