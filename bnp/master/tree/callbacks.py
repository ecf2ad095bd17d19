"""The SCIP plugins. Each hands one of SCIP's questions to the tree."""

import math
from typing import Any

from pyscipopt import (
    SCIP_HEURTIMING,
    SCIP_RESULT,
    Branchrule,
    Conshdlr,
    Heur,
    Nodesel,
    Pricer,
)

from bnp.master.tree.tree import Tree
from bnp.support.scip import Session, guarded

TOP_PRIORITY = 10**7
OUTCOMES = {
    "dropped": SCIP_RESULT.CUTOFF,
    "cut": SCIP_RESULT.CONSADDED,
    "branched": SCIP_RESULT.BRANCHED,
}


class TreePlugin:
    def __init__(self, session: Session, tree: Tree) -> None:
        self.session = session
        self.tree = tree

    def answer(self, result: Any) -> Any:
        self.tree.publish_bound()
        if self.tree.is_over:
            self.session.model.interruptSolve()
        return {"result": result}


class ColumnPricer(TreePlugin, Pricer):
    """SCIP reads "no column" as a proof. It may, as nothing is concluded from its status."""

    @guarded()
    def pricerinit(self) -> None:
        self.tree.master.transform()

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerredcost(self) -> Any:
        self.tree.price(farkas=False)
        return self.answer(SCIP_RESULT.SUCCESS)

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerfarkas(self) -> Any:
        self.tree.price(farkas=True)
        return self.answer(SCIP_RESULT.SUCCESS)


class Branching(TreePlugin, Branchrule):
    @guarded(SCIP_RESULT.CUTOFF)
    def branchexeclp(self, allowaddcons: bool) -> Any:
        return self.answer(OUTCOMES[self.tree.settle()])


class Heuristics(TreePlugin, Heur):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, heurtiming: Any, nodeinfeasible: bool) -> Any:
        if not nodeinfeasible:
            self.tree.run_heuristics()
        return self.answer(SCIP_RESULT.DIDNOTFIND)


class DecisionsAndScenarios(TreePlugin, Conshdlr):
    """Enforces a node's decisions on entry, and separates side rows from integral solutions."""

    @guarded(SCIP_RESULT.CUTOFF)
    def consprop(self, *_: Any) -> Any:
        is_open = self.tree.enter(self.session.model.getCurrentNode().getNumber())
        return self.answer(SCIP_RESULT.DIDNOTFIND if is_open else SCIP_RESULT.CUTOFF)

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        return self.answer(OUTCOMES[self.tree.settle()])

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        """Reached only if the LP failed."""
        return self.answer(OUTCOMES[self.tree.last_resort()])

    def conscheck(self, *_: Any) -> Any:
        """Solutions go to the record, which checks them against the problem itself."""
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        pass


class NodeOrder(TreePlugin, Nodesel):
    """Plunge while the bound stays near the global one; else the best bound, deepest first."""

    def _bound(self, node: Any) -> float:
        leaf = self.tree.leaves.get(node.getNumber())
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
    model.includePricer(ColumnPricer(session, tree), "columns", "asks the oracles")
    model.includeBranchrule(
        Branching(session, tree), "rules", "asks the branching rules", TOP_PRIORITY, -1, 1.0
    )
    model.includeHeur(
        Heuristics(session, tree),
        "schedule",
        "runs the heuristics that are due",
        "h",
        timingmask=SCIP_HEURTIMING.AFTERLPLOOP,
    )
    model.includeConshdlr(
        DecisionsAndScenarios(session, tree),
        "decisions",
        "enforces decisions and separates scenarios",
        enfopriority=-1,
        chckpriority=TOP_PRIORITY,
        propfreq=1,
        needscons=False,
    )
    model.includeNodesel(
        NodeOrder(session, tree), "ledger", "orders by proven bounds", TOP_PRIORITY, TOP_PRIORITY
    )
