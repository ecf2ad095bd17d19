"""Constraints that are added only when an integral solution breaks them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr

from bnp.support.arrays import Floats
from bnp.support.scip import Session, guarded

LAST = -5_000_000


class LazyCuts(Conshdlr):
    """`cuts` maps the values of `variables` to violated constraints that bound them from above."""

    def __init__(
        self, session: Session, variables: Sequence[Any], cuts: Callable[[Floats], list[Any]]
    ) -> None:
        self.session = session
        self._variables = variables
        self._cuts = cuts

    def install(self) -> None:
        model = self.session.model
        model.includeConshdlr(self, "lazy", "lazy cuts", enfopriority=LAST, chckpriority=LAST)
        model.addPyCons(model.createCons(self, "lazy", propagate=False))
        # SCIP cannot see these constraints, so it would find symmetries and parts that are none.
        model.setParam("misc/usesymmetry", 0)
        model.setParam("constraints/components/maxprerounds", 0)

    def _violated(self, solution: Any) -> list[Any]:
        value = self.session.model.getSolVal
        return self._cuts(np.array([value(solution, variable) for variable in self._variables]))

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Any:
        return {
            "result": SCIP_RESULT.INFEASIBLE if self._violated(solution) else SCIP_RESULT.FEASIBLE
        }

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> Any:
        cuts = self._violated(None)
        for cut in cuts:
            self.session.model.addCons(cut)
        return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(None) else SCIP_RESULT.FEASIBLE}

    @guarded()
    def conslock(self, constraint: Any, locktype: Any, positive: int, negative: int) -> None:
        model = self.session.model
        for variable in self._variables:
            locked = variable if constraint.isOriginal() else model.getTransformedVar(variable)
            model.addVarLocksType(locked, locktype, negative, positive)
