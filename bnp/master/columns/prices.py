"""The dual values of the master's rows, in the problem's own units."""

from collections.abc import Mapping
from dataclasses import dataclass

from bnp.model.bins import Row
from bnp.support.arrays import Floats


@dataclass(frozen=True)
class Prices:
    """A point of the dual space."""

    items: Floats
    thresholds: Floats
    """Per bin type, what a bin must be worth to improve the LP."""
    rows: Mapping[Row, float]
    cost_weight: float = 1.0

    def toward(self, centre: "Prices", step: float) -> "Prices":
        rows = dict.fromkeys([*self.rows, *centre.rows])
        return Prices(
            self.items + step * (centre.items - self.items),
            self.thresholds + step * (centre.thresholds - self.thresholds),
            {r: (1 - step) * self.rows.get(r, 0) + step * centre.rows.get(r, 0) for r in rows},
        )

    def active_rows(self) -> list[tuple[Row, float]]:
        return [(row, price) for row, price in self.rows.items() if price > 0]
