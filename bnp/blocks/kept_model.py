"""A program in SCIP that is solved again and again, with other costs and bounds."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
from pyscipopt import Expr
from pyscipopt.scip import Term

from bnp.blocks.program import Program
from bnp.blocks.scip_models import state_in
from bnp.master.problem import work
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.scip import FINEST_TOLERANCE, NO_DUAL_REDUCTIONS, is_mixed, session
from bnp.support.scip_settings import Tuning

LARGEST_COST = 1e5
"""Costs are scaled to about this, which lifts them far above SCIP's absolute tolerances."""


class KeptModel:
    """Costs, limits and bounds here are in the program's own units."""

    def __init__(
        self, program: Program, tuning: Tuning, parameters: Mapping[str, Any], resources: ExitStack
    ) -> None:
        """`parameters` are the user's. The model is freed when `resources` is closed."""
        self._program = program
        self._session = resources.enter_context(session(Budget(), parameters))
        self._model = self._session.model
        self._variables = state_in(self._model, program)
        self._terms = [Term(variable) for variable in self._variables]
        tuning.apply(self._model)
        self._model.setParam("numerics/feastol", FINEST_TOLERANCE)
        if is_mixed(program.rows.values):
            self._model.setParams(NO_DUAL_REDUCTIONS)
        self._costs, self._factor = program.costs, 0.0
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._limit, self._work = math.inf, 0.0

    def restart(self, costs: Floats, lower: Floats, upper: Floats, limit: float = math.inf) -> None:
        """Begin a search for solutions within these bounds that cost less than the limit."""
        model, self._work = self._model, 0.0
        model.freeTransform()
        if costs is not self._costs or not self._factor:
            largest = float(np.abs(costs).max(initial=0)) or LARGEST_COST
            # A power of two scales exactly.
            self._factor = 2.0 ** round(math.log2(LARGEST_COST / max(largest, 1e-200)))
            model.setObjective(Expr(dict(zip(self._terms, (self._factor * costs).tolist()))))
        for at in np.flatnonzero((lower != self._lower) | (upper != self._upper)).tolist():
            variable = self._variables[at]
            model.chgVarUb(variable, min(max(upper[at], self._upper[at]), 1e20))
            model.chgVarLb(variable, max(lower[at], -1e20))
            model.chgVarUb(variable, min(upper[at], 1e20))
        self._costs, self._lower, self._upper, self._limit = (
            costs,
            lower.copy(),
            upper.copy(),
            limit,
        )
        model.setObjlimit(min(max(self._factor * limit, -1e18), 1e20))

    def tighten(self, limit: float) -> None:
        """Lower the limit of a search that has paused."""
        if limit < self._limit and not self.has_failed:
            self._limit = limit
            self._model.setObjlimit(self._factor * limit)

    def watch(self) -> None:
        """Let Ctrl-C interrupt SCIP within a node. That slows a small solve down."""
        self._session.watch()

    def advance(self, nodes: int, budget: Budget) -> bool:
        """Search so many more nodes, and charge the work. Return whether nodes are left."""
        scip, model = self._session, self._model
        scip.budget = budget
        scip.resume(nodes)
        if scip.has_failed:
            return False
        pivots = model.getNLPIterations(), model.getNStrongbranchLPIterations()
        counts = model.getNTotalNodes(), *pivots, model.getNCutsApplied()
        spent, self._work = self._work, work.scip(self._program.size, *counts)
        budget.charge(self._work - spent)
        return self.status == "totalnodelimit"

    @property
    def has_failed(self) -> bool:
        """Whether SCIP has given up on the numbers. The model is then of no further use."""
        return self._session.has_failed

    @property
    def status(self) -> str:
        return "unknown" if self.has_failed else str(self._model.getStatus())

    def bound(self) -> float:
        """Return a bound on the cost of every solution, which allows for SCIP's tolerances."""
        if self.status == "infeasible" and self._limit == math.inf:
            return math.inf
        ends = np.where(self._costs > 0, self._lower, self._upper)
        by_bounds = float(self._costs[self._costs != 0] @ ends[self._costs != 0])
        return max(self._session.safe_bound(share=1e-12) / self._factor, by_bounds)

    def solutions(self, wanted: int) -> list[Floats]:
        """Return the best solutions below the limit, rounded. They still need a check."""
        below = (
            np.array([solution[variable] for variable in self._variables])
            for solution in self._session.solutions()[:wanted]
            if self._model.getSolObjVal(solution) < self._factor * self._limit
        )
        return [self._program.rounded(x).clip(self._lower, self._upper) for x in below]

    def ray(self) -> Floats | None:
        """Return a direction in which an unbounded program goes on for ever, if SCIP has one."""
        if not self._model.hasPrimalRay():
            return None
        return np.array([self._model.getPrimalRayVal(variable) for variable in self._variables])
