"""The dual values of the master's rows, in the problem's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from bnp.model.bundles import Tag
from bnp.model.rows import Row
from bnp.support.arrays import Floats

AnyRow: TypeAlias = Row | Tag
"""A tag stands for the row that counts its bundle."""


@dataclass(frozen=True)
class Prices:
    """A point of the dual space."""

    items: Floats
    thresholds: Floats
    """Per bin type, what a bin must be worth to improve the LP."""
    rows: Mapping[AnyRow, float]
    """A bin is worth price·usage less. Positive at a row's upper side, negative at its lower."""
    cost_weight: float = 1.0

    def toward(self, centre: "Prices", step: float) -> "Prices":
        """A row that the LP no longer has is left out."""
        rows = {r: price + step * (centre.rows.get(r, 0) - price) for r, price in self.rows.items()}
        return Prices(
            self.items + step * (centre.items - self.items),
            self.thresholds + step * (centre.thresholds - self.thresholds),
            rows,
        )

    def scaled(self, factor: float, thresholds: Floats) -> "Prices":
        rows = {row: factor * price for row, price in self.rows.items()}
        return Prices(factor * self.items, factor * thresholds, rows)
