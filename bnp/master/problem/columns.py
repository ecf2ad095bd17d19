"""Columns, one by one and as a sparse matrix."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints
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


class SparseVectors(NamedTuple):
    """Vector j has `values[k]` at `indices[k]`, for k from `starts[j]` up to `starts[j + 1]`."""

    starts: Ints
    indices: Ints
    values: Floats

    def entries(self, vector: int) -> list[tuple[int, float]]:
        span = slice(self.starts[vector], self.starts[vector + 1])
        return list(zip(self.indices[span].tolist(), self.values[span].tolist()))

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


def transposed(vectors: SparseVectors) -> SparseVectors:
    """Return a vector for each index up to the greatest, over the numbers of these vectors."""
    order = np.argsort(vectors.indices, kind="stable")
    owners = np.arange(len(vectors.starts) - 1).repeat(np.diff(vectors.starts))
    starts = np.concatenate(([0], np.bincount(vectors.indices).cumsum()))
    return SparseVectors(starts, owners[order], vectors.values[order])
