"""The branching rule: SCIP's LP solution is fractional, and the problem's own rules split the node.

Branching on a column's variable, as SCIP would, is of no use: pricing would find the column again.
"""

from typing import Any

from pyscipopt import SCIP_RESULT, Branchrule

from bnp.master.scip.node import Plugin
from bnp.support.scip import guarded


class MasterBranchrule(Plugin, Branchrule):
    @guarded(SCIP_RESULT.CUTOFF)
    def branchexeclp(self, allowaddcons: bool) -> Any:
        return {"result": self.focus.branch()}

    @guarded(SCIP_RESULT.CUTOFF)
    def branchexecps(self, allowaddcons: bool) -> Any:
        return {"result": self.focus.branch()}

    def branchexecext(self, allowaddcons: bool) -> Any:
        return {"result": SCIP_RESULT.DIDNOTRUN}
