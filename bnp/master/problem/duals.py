"""A dual solution of the master, and the reduced costs that it gives."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bnp.master.problem.columns import ColumnMatrix
from bnp.master.problem.rows import LinearRow, NonlinearRow, Row, coefficients
from bnp.support.arrays import Floats, Ints


class Duals(NamedTuple):
    """Dual values in the problem's own units: at least 0 at a lower side, at most 0 at an upper.

    A column's *pricing objective* is its cost less its coefficients times these duals. Its reduced
    cost is that less its block's threshold.
    """

    linking: Floats
    thresholds: Floats
    """Per block, the dual of its convexity row less its fixed cost."""
    rows: Mapping[Row, float]
    cost_weight: float = 1.0
    """0 for a Farkas ray, under which costs are left out."""

    def toward(self, centre: "Duals", step: float) -> "Duals":
        """Return the point a step of the way to the centre, without the rows that only it has."""
        return Duals(
            self.linking + step * (centre.linking - self.linking),
            self.thresholds + step * (centre.thresholds - self.thresholds),
            {row: y + step * (centre.rows.get(row, 0) - y) for row, y in self.rows.items()},
        )

    def scaled(self, factor: float, thresholds: Floats) -> "Duals":
        """Return these duals with other thresholds, all multiplied by a factor."""
        rows = {row: factor * dual for row, dual in self.rows.items()}
        return Duals(factor * self.linking, factor * thresholds, rows)


class ReducedCosts:
    """The reduced costs of any columns at one dual solution."""

    def __init__(self, duals: Duals, by_linking_rows: Floats) -> None:
        """`by_linking_rows` is Aᵀy: for each block variable, what the linking rows credit it."""
        self._duals = duals
        self.credits = by_linking_rows
        """For each block variable, what all linear rows credit it."""
        self.nonlinear: dict[NonlinearRow, float] = {}
        for row, dual in duals.rows.items():
            if dual and isinstance(row, LinearRow):
                for variable, coefficient in row.terms:
                    self.credits[variable] += dual * coefficient
            elif dual and isinstance(row, NonlinearRow):
                self.nonlinear[row] = dual

    def linear_part(self, matrix: ColumnMatrix, chosen: Ints) -> Floats:
        """Return the reduced costs without the nonlinear rows, by one sparse product."""
        costs = self._duals.cost_weight * matrix.costs[chosen]
        costs -= matrix.vectors.times(self.credits, chosen)
        reduced: Floats = costs - self._duals.thresholds[matrix.blocks[chosen]]
        return reduced

    def nonlinear_part(self, matrix: ColumnMatrix, chosen: Ints) -> Floats:
        """Return what the nonlinear rows add to the reduced costs."""
        if not self.nonlinear:
            return np.zeros(len(chosen))
        lines = coefficients(list(self.nonlinear), matrix, chosen)
        part: Floats = -np.array(list(self.nonlinear.values())) @ lines
        return part

    def of(self, matrix: ColumnMatrix) -> Floats:
        """Return the reduced cost of each column."""
        every = np.arange(len(matrix.columns))
        return self.linear_part(matrix, every) + self.nonlinear_part(matrix, every)
