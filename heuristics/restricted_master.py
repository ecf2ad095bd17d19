"""The master over the known columns, solved as a MIP."""

import math
from typing import Annotated

from pydantic import Field
from pyscipopt import ExprCons, quicksum

from bnp.master.columns.formulation import Formulation
from bnp.master.pricing.relaxation import lp_work
from bnp.master.tree.search import RunningSearch
from bnp.model.abilities import assemble, constant_cost, side_rows
from bnp.model.node import Node
from bnp.support.scip import session
from bnp.support.validation import Positive

MOST_ROWS = 300
"""Past this many items, SCIP's own heuristics take long and find little."""


class RestrictedMaster:
    def __init__(
        self,
        nodes: Annotated[int, Field(ge=1)] = 100,
        columns: Annotated[int, Field(ge=1)] = 1500,
        effort: Positive = 0.1,
    ) -> None:
        self._nodes = nodes
        self._columns = columns
        self.effort = effort

    def __call__(self, search: RunningSearch) -> None:
        problem = search.problem
        if not search.lp or len(problem) > MOST_ROWS:
            return
        newest = search.columns[-self._columns :]
        bins = list(dict.fromkeys([*(bin for bin, _ in search.lp), *(search.best or ()), *newest]))
        formulation, root = Formulation(problem, search.record.scale), Node(problem)
        formulation.side_rows = list(side_rows(problem))
        parameters = {"limits/nodes": self._nodes, "separating/maxroundsroot": 2}
        with session(search.budget, parameters | {"presolving/maxrestarts": 0}) as scip:
            model = scip.model
            sides = formulation.sides(root)
            terms: list[list[object]] = [[] for _ in sides]
            variables = []
            helpers = zip(formulation.helpers(), formulation.helper_bounds(root))
            columns = ((formulation.variable(bin), None) for bin in bins)
            for (cost, entries), limits in (*columns, *helpers):
                low, high = limits or (0, math.inf)
                variables.append(
                    model.addVar("", "C" if limits else "I", low, min(high, 1e20), cost)
                )
                for row, coefficient in entries:
                    terms[row].append(coefficient * variables[-1])
            for row_terms, (low, high) in zip(terms, sides):
                model.addCons(ExprCons(quicksum(row_terms), lhs=low, rhs=min(high, 1e20)))
            if search.best is not None:
                margin = 0.5 if problem.integral else 0.0
                cutoff = search.objective - constant_cost(problem) - margin
                model.setObjlimit(cutoff / formulation.unit)
            scip.watch()
            scip.optimize()
            if scip.has_failed:
                return
            if model.getNSols():
                weights = map(model.getVal, variables)
                search.consider(
                    assemble(problem, [(b, w) for b, w in zip(bins, weights) if w > 0.5])
                )
            pivots = model.getNLPIterations() + model.getNStrongbranchLPIterations()
            search.budget.charge(1e8 + 3 * lp_work(pivots, len(sides), bins))
