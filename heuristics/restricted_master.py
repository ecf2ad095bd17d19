"""The master over the known columns, solved as a MIP."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pyscipopt import ExprCons, quicksum

from bnp.master.columns.formulation import EXCESS, Formulation
from bnp.master.pricing.lagrangian import only_bins_count
from bnp.master.tree.search import RunningSearch
from bnp.model.abilities import assemble, constant_cost
from bnp.model.bundles import Column
from bnp.model.node import Node
from bnp.model.packing import demands_of
from bnp.model.plugin import takes_counts
from bnp.model.rows import ExcessRow
from bnp.support.arrays import Ints
from bnp.support.scip import session
from bnp.support.scip_settings import NO_RESTARTS
from bnp.support.validation import Positive

MOST_ROWS = 300
"""Past this many items, SCIP's own heuristics take long and find little."""
MOST_SHARE_OF_TIME = 0.2
LEAST_WORK = 3e9
"""With a packing at hand, a tree that ends within this would only be held up by a MIP."""
QUICK = NO_RESTARTS | {
    "separating/maxroundsroot": 2,
    "branching/relpscost/minreliable": 0,
    "branching/relpscost/maxreliable": 0,
    "misc/usesymmetry": 0,
}
"""Strong branching would take most of the time, for a proof that nobody needs."""


@takes_counts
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
        if search.solved is None or search.solved.lp.formulation.item_rows > MOST_ROWS:
            return
        if _may_wait(search):
            return
        lp, store, record = search.solved.lp, search.solved.store, search.record
        bins = [bin for bin, _ in search.lp] + [bin.times(1) for bin in record.best or ()]
        bins = list(dict.fromkeys([*bins, *search.columns[-self._columns :]]))
        numbers = np.array([store.add(Column(bin)) for bin in bins], np.int64)
        parameters = QUICK | {
            "limits/nodes": self._nodes,
            "limits/time": min(MOST_SHARE_OF_TIME * search.budget.remaining, 1e20),
        }
        with session(search.budget, parameters) as scip:
            model = scip.model
            variables = _state(model, lp.formulation, numbers, record.may_cover_twice)
            if record.best is not None:
                cutoff = record.cutoff - constant_cost(search.problem)
                model.setObjlimit(cutoff / lp.formulation.unit)
            scip.watch()
            scip.optimize()
            if scip.has_failed:
                return
            if model.getNSols():
                chosen = [(b, w) for b, w in zip(bins, map(model.getVal, variables)) if w > 0.5]
                search.consider(assemble(search.problem, chosen))
            pivots = model.getNLPIterations() + model.getNStrongbranchLPIterations()
            search.budget.charge(1e8 + 3 * lp.work(pivots) + 2e5 * len(bins))


def _may_wait(search: RunningSearch) -> bool:
    """Not where many copies go into bins of different cost: that tree is deep, and the MIP easy."""
    is_deep = demands_of(search.problem).max() > 1 and not only_bins_count(search.node)
    return not (is_deep or search.seeks_packing) and search.budget.work < LEAST_WORK


def _state(model: Any, formulation: Formulation, columns: Ints, is_cover: bool) -> list[Any]:
    """State the root's master over these columns, and give their variables."""
    root = Node(formulation.store.problem)
    sides = formulation.sides(root, root.rows, is_cover).clip(-1e20, 1e20).tolist()
    terms: list[list[Any]] = [[] for _ in sides]
    variables = [model.addVar("", "I", obj=cost) for cost in formulation.costs(columns)]
    helpers = [
        model.addVar("", "C", 0, None if limit == math.inf else limit, cost)
        for limit, cost in zip(formulation.helper_limits(root), formulation.helper_costs())
    ]
    entries = [*map(formulation.entries, columns.tolist()), *formulation.helper_entries()]
    for variable, own in zip(variables + helpers, entries):
        for at, coefficient in own:
            terms[at].append(coefficient * variable)
    lines = formulation.coefficients(root.rows, columns).tolist()
    for row, own_terms, line in zip(root.rows, terms[formulation.first_side_row :], lines):
        own_terms += [usage * variable for usage, variable in zip(line, variables) if usage]
        own_terms += [-helpers[EXCESS]] * isinstance(row, ExcessRow)
    for row_terms, (low, high) in zip(terms, sides):
        model.addCons(ExprCons(quicksum(row_terms), lhs=low, rhs=high))
    return variables
