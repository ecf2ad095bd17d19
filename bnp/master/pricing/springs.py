"""Springs that draw an LP's duals toward the best prices so far. They only steer.

A degenerate LP has many optimal duals, and the simplex method gives the wildest of them. With a
small charge on the distance from the centre, it gives the nearest. Du Merle, Villeneuve, Desrosiers
and Hansen, "Stabilized column generation".
"""

from collections.abc import Iterator
from contextlib import contextmanager

from bnp.master.columns.prices import Prices
from bnp.master.columns.restricted import RestrictedLP

STRENGTH = 0.05
"""As a share of one copy of an item."""


class Springs:
    def __init__(self, lp: RestrictedLP) -> None:
        self._lp = lp
        self._may_pull = False
        self._anchor: Prices | None = None

    @contextmanager
    def at_hand(self) -> Iterator[None]:
        """For one run of column generation. Outside it, they are slack."""
        self._may_pull, self._anchor = self._lp.has_springs, None
        try:
            yield
        finally:
            self.release()

    def pull_toward(self, centre: Prices | None) -> None:
        """Call it after each round."""
        if self._may_pull and centre is not None:
            if centre is not self._anchor:
                self._lp.anchor_springs(centre.items)
            self._lp.tension_springs(STRENGTH)
            self._anchor = centre

    def release(self) -> bool:
        """For good, as a pulled LP's solution is not the node's. Says whether they were pulling."""
        was_pulling, self._may_pull = bool(self._lp.spring_strength), False
        self._lp.tension_springs(0.0)
        return was_pulling
