"""The rows that branching and separation add to the master."""

import functools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bnp.master.problem.columns import (
    ColumnMatrix,
    SparseVectors,
    cross_products,
    sparse_vectors,
    transposed,
)
from bnp.support.arrays import Floats, Ints

FREE = (-math.inf, math.inf)
"""The sides of a row that asks nothing."""
Terms: TypeAlias = tuple[tuple[int, float], ...]
"""Pairs of a variable's number and its coefficient."""


class CutFamily(ABC):
    """Rows whose coefficient for a column is no linear function of the column's vector."""

    @abstractmethod
    def coefficients(self, keys: Sequence[Any], matrix: ColumnMatrix, chosen: Ints) -> Floats:
        """Return a line for the row of each key, with its coefficient for each chosen column."""


class LinearRow(NamedTuple):
    """lower ≤ Σ λ·(terms · x) + master_terms · v ≤ upper, where v are the master variables."""

    terms: Terms
    lower: float
    upper: float
    master_terms: Terms = ()
    is_cost: bool = False
    """Whether the row is measured in costs, and so is scaled like the objective."""


class NonlinearRow(NamedTuple):
    """Like a `LinearRow`, but a family knows the row by its key, and gives its coefficients."""

    family: CutFamily
    key: Hashable
    lower: float
    upper: float
    master_terms: Terms = ()
    is_cost: bool = False


Row: TypeAlias = LinearRow | NonlinearRow


def coefficients(rows: Sequence[Row], matrix: ColumnMatrix, chosen: Ints) -> Floats:
    """Return a line for each row, with its coefficient for each chosen column."""
    lines = np.zeros((len(rows), len(chosen)))
    by_family: dict[CutFamily | None, dict[int, Any]] = defaultdict(dict)
    for at, row in enumerate(rows if len(chosen) else ()):
        if isinstance(row, LinearRow):
            by_family[None][at] = row.terms
        else:
            by_family[row.family][at] = row.key
    for family, own in by_family.items():
        if family is None:
            lines[list(own)] = linear_coefficients(tuple(own.values()), matrix, chosen)
        else:
            lines[list(own)] = family.coefficients(list(own.values()), matrix, chosen)
    return lines


def linear_coefficients(rows: tuple[Terms, ...], matrix: ColumnMatrix, chosen: Ints) -> Floats:
    """Return the product of each row's terms with each chosen column."""
    return cross_products(matrix.vectors, chosen, _by_variable(rows), len(rows))


@functools.lru_cache(maxsize=8)
def _by_variable(rows: tuple[Terms, ...]) -> SparseVectors:
    indices = [[index for index, _ in terms] for terms in rows]
    return transposed(sparse_vectors(indices, [[value for _, value in terms] for terms in rows]))
