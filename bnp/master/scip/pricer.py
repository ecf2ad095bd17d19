"""The pricer: SCIP has solved the restricted master, and asks for improving columns.

The reply always carries the node's proven bound. Where pricing ends with that bound below the LP's
value, it says `stopearly`, since SCIP would otherwise take the value for a bound.
"""

from typing import Any

from pyscipopt import SCIP_RESULT, Pricer

from bnp.master.scip.node import Plugin
from bnp.support.scip import guarded


class MasterPricer(Plugin, Pricer):
    @guarded()
    def pricerinit(self) -> None:
        self.focus.master.transform()

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def pricerredcost(self) -> Any:
        return self.focus.price()

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def pricerfarkas(self) -> Any:
        """Without a column, SCIP drops the node. Unless that is proven, the tree keeps it open."""
        return self.focus.price()

    def pricerexitsol(self) -> None:
        self.focus.master.release_cuts()
