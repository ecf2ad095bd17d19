"""The SCIP plugins. SCIP keeps the tree of nodes, and each plugin hands one of its questions on.

The LP is a relaxator's and not SCIP's own, from which columns and rows could never be taken out.
"""

import math
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Nodesel
from pyscipopt.scip import Relax

from bnp.master.tree.tree import Tree
from bnp.support.scip import Session, guarded

TOP_PRIORITY = 10**7


class TreePlugin:
    def __init__(self, session: Session, tree: Tree) -> None:
        self.session = session
        self.tree = tree

    def answer(self, result: Any) -> Any:
        self.tree.ledger.publish_bound()
        if self.tree.is_over:
            self.session.model.interruptSolve()
        return {"result": result}


class NodeSolver(TreePlugin, Relax):
    """SCIP is told only whether to go on with the node. What is proven stays in the ledger."""

    @guarded(SCIP_RESULT.CUTOFF)
    def relaxexec(self) -> Any:
        is_open = self.tree.solve(self.session.model.getCurrentNode().getNumber())
        return self.answer(SCIP_RESULT.SUCCESS if is_open else SCIP_RESULT.CUTOFF)


class Branching(TreePlugin, Conshdlr):
    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        model = self.session.model
        is_split = self.tree.split(lambda rank: model.createChild(-rank, 0.0).getNumber())
        return self.answer(SCIP_RESULT.BRANCHED if is_split else SCIP_RESULT.CUTOFF)

    def conscheck(self, *_: Any) -> Any:
        """Solutions go to the record, which checks them against the problem itself."""
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        pass


class NodeOrder(TreePlugin, Nodesel):
    """Plunge while the bound stays near the global one; else the best bound, deepest first."""

    def _bound(self, node: Any) -> float:
        leaf = self.tree.ledger.leaves.get(node.getNumber())
        return math.inf if leaf is None else self.tree.record.rounded(leaf.bound)

    def nodeselect(self) -> Any:
        model, record = self.session.model, self.tree.record
        child = model.getPrioChild()
        if child is not None:
            if record.best is None:
                return {"selnode": child}
            if self._bound(child) - record.bound <= 0.5 * (record.objective - record.bound):
                return {"selnode": child}
        return {"selnode": model.getBestNode()}

    def nodecomp(self, node1: Any, node2: Any) -> int:
        first, second = ((self._bound(n), -n.getDepth(), n.getNumber()) for n in (node1, node2))
        return -1 if first < second else 1


def install(session: Session, tree: Tree) -> None:
    model = session.model
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({"lp/solvefreq": -1, "conflict/enable": False, "misc/usesymmetry": 0})
    model.addVar(vtype="I")  # SCIP would not search a model without variables.
    model.includeRelax(NodeSolver(session, tree), "master", "generates columns", TOP_PRIORITY)
    model.includeConshdlr(
        Branching(session, tree),
        "rules",
        "asks the branching rules",
        enfopriority=TOP_PRIORITY,
        chckpriority=TOP_PRIORITY,
        needscons=False,
    )
    model.includeNodesel(
        NodeOrder(session, tree), "ledger", "orders by proven bounds", TOP_PRIORITY, TOP_PRIORITY
    )
