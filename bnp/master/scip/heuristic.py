"""A primal heuristic as SCIP calls it: between pricing iterations, and after a node's LP."""

from typing import Any

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur

from bnp.master.scip.node import FocusNode, Plugin
from bnp.support.scip import guarded

TIMING = SCIP_HEURTIMING.DURINGPRICINGLOOP | SCIP_HEURTIMING.AFTERLPLOOP


class MasterHeuristic(Plugin, Heur):
    def __init__(self, focus: FocusNode, index: int) -> None:
        super().__init__(focus)
        self._index = index

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, heurtiming: int, nodeinfeasible: bool) -> Any:
        is_after_lp = not heurtiming & SCIP_HEURTIMING.DURINGPRICINGLOOP
        has_found = self.focus.run_heuristic(self._index, self, is_after_lp)
        return {"result": SCIP_RESULT.FOUNDSOL if has_found else SCIP_RESULT.DIDNOTFIND}
