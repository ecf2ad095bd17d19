"""Dual smoothing with an automatic factor.

Pessoa, Sadykov, Uchoa and Vanderbeck, "Automation and combination of linear-programming based
stabilization techniques in column generation".
"""

import math
from collections.abc import Iterator

from bnp.master.columns.prices import Prices


class Smoother:
    """Prices are drawn toward the centre: the point with the best bound so far."""

    def __init__(self, enabled: bool, centre: Prices | None, merit: float = -math.inf) -> None:
        self._enabled = enabled
        self.centre = centre
        self.merit = merit
        self._factor = 0.5

    def points(self, duals: Prices) -> Iterator[Prices]:
        """Where to price. After a misprice, smaller steps to `duals` cost more than they gain."""
        if self._enabled and self.centre is not None:
            yield duals.toward(self.centre, self._factor)
        yield duals

    def observe(self, point: Prices, merit: float) -> None:
        if merit > self.merit:
            self.centre, self.merit = point, merit

    def adapt(self, bound_rises_toward_duals: bool) -> None:
        if bound_rises_toward_duals:
            self._factor = max(0.1, self._factor - 0.1)
        else:
            self._factor = min(0.95, self._factor + 0.1 * (1 - self._factor))
