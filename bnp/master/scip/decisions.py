"""The constraint handler that enforces what SCIP's linear constraints cannot say.

On entering a node it fixes the columns that break the node's decisions. It lets no node end that is
neither closed by a proof nor split, and it has the problem itself check each solution of SCIP's.
"""

from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr

from bnp.master.scip.node import Plugin
from bnp.support.scip import guarded


class Decisions(Plugin, Conshdlr):
    @guarded(SCIP_RESULT.CUTOFF)
    def consprop(self, *_: Any) -> Any:
        model = self.session.model
        if model.inProbing() or model.inRepropagation():  # One of SCIP's own heuristics is at work.
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return {"result": SCIP_RESULT.DIDNOTFIND if self.focus.enter() else SCIP_RESULT.CUTOFF}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        """SCIP skips its separators at times, and would end a node whose LP solution is whole."""
        if result := self.focus.separate():
            return {"result": result}
        if self.focus.tree.is_node_open and self.session.model.getNLPBranchCands():
            return {"result": SCIP_RESULT.FEASIBLE}  # The branching rule comes next.
        return {"result": self.focus.branch()}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        """SCIP could not solve the LP. The node stays open, for a bare LP to try."""
        return {"result": SCIP_RESULT.CUTOFF}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Any:
        is_accepted = self.focus.accepts(solution)
        return {"result": SCIP_RESULT.FEASIBLE if is_accepted else SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        pass
