"""The prices of an LP's artificials, which bound its duals. They only steer, and prove nothing."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from bnp.master.columns.restricted import RestrictedLP
from bnp.master.pricing.oracles import Oracles

FIRST_WIDTH, WIDENING, WIDEST = 0.02, 4.0, 3.0
"""As shares of the centre's prices."""
DEAREST_ARTIFICIAL = 1e5


class Box:
    """It lies around the centre at first, and gives way whenever the LP still needs artificials."""

    def __init__(self, lp: RestrictedLP, oracles: Oracles) -> None:
        self._lp, self._oracles = lp, oracles
        self._width = math.inf
        self._is_first = False

    def close_in(self, is_root: bool) -> None:
        self._is_first = is_root
        self._set(FIRST_WIDTH if self._oracles.config.smoothing else math.inf)

    def let_go(self) -> None:
        self._is_first = False
        if self._width < math.inf:
            self._set(math.inf)

    def give_way(self) -> bool:
        """Says whether it could."""
        if self._width < math.inf:
            self._set(WIDENING * self._width)
        elif self._is_scale_unknown:
            self._raise_to(10 * self._lp.artificial_cost)
        else:
            return False
        return True

    def follow(self, columns: Sequence[int]) -> None:
        """Keep the artificials about as dear as these new columns."""
        if self._is_scale_unknown:
            self._raise_to(median(self._lp.formulation.costs(np.array(columns))))

    @property
    def _is_scale_unknown(self) -> bool:
        """Before any packing, an artificial may be cheaper than the model's bins."""
        is_early = self._is_first and self._oracles.record.best is None
        return is_early and self._lp.artificial_cost < DEAREST_ARTIFICIAL

    def _raise_to(self, cost: float) -> None:
        if cost > 1.5 * self._lp.artificial_cost:
            self._lp.artificial_cost = min(cost, DEAREST_ARTIFICIAL)
            self._set(self._width)

    def _set(self, width: float) -> None:
        centre = self._oracles.centre if width <= WIDEST else None
        self._width = math.inf if centre is None else width
        self._lp.set_box(None if centre is None else centre.items, self._width)
