"""The models MGEN and MINT, in SCIP."""

from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp.arrays import Floats
from bnp.errors import InputError
from bnp.lazy import LazyCuts
from bnp.limits import MAX_MODEL_VARIABLES
from bnp.plugins.oracle import Answer, Task
from bnp.problems.base import room
from bnp.problems.fractional import FractionalKnapsack
from bnp.scip import Session, session

from .whole import require_whole_weights

SCALE = 1000.0


def _profit_unit(problem: FractionalKnapsack) -> float:
    return float(np.abs(problem.profits).max(initial=0)) / SCALE or 1.0


def _maximize(
    scip: Session, task: Task, binaries: list[Any], weights: Floats, limit: float
) -> None:
    """Solve, without letting SCIP's tolerance pass binaries that weigh more than the limit."""

    def cuts(values: Floats) -> list[Any]:
        chosen = np.flatnonzero(values > 0.5)
        is_over = weights[chosen].sum() > limit
        return [quicksum(binaries[at] for at in chosen) <= len(chosen) - 1] * int(is_over)

    LazyCuts(scip, binaries, cuts).install()
    scip.model.setMaximize()
    scip.model.setParams({"limits/gap": max(task.gap, 1e-7), "numerics/feastol": 1e-8})
    scip.watch()
    scip.optimize()


def mgen(task: Task) -> Answer:
    """A part x of each item, and binaries that refund the penalty when x is 0 or 1."""
    problem: FractionalKnapsack = task.problem
    if problem.has_function:
        raise InputError("oracle: mgen needs the penalty's terms, not a function")
    unit, weights = _profit_unit(problem), problem.weights
    terms = problem.profits, problem.penalty_start, problem.penalty_end, problem.penalty_curvature
    with session(task.budget) as scip:
        model, parts, empty, whole = scip.model, [], [], []
        for profit, start, end, curvature in (np.column_stack(terms) / unit).tolist():
            parts.append(part := model.addVar(ub=1.0, obj=profit - end + start - curvature))
            empty.append(model.addVar(vtype="B", obj=start))
            whole.append(model.addVar(vtype="B", obj=end))
            model.addObjoffset(-start)
            model.addCons(empty[-1] <= 1 - part)
            model.addCons(whole[-1] <= part)
            if curvature:
                model.addCons(model.addVar(lb=None, obj=1.0) <= curvature * part * part)
        scale = SCALE / (problem.capacity or weights.max(initial=0) or 1.0)
        model.addCons(
            quicksum(w * p for w, p in zip((weights * scale).tolist(), parts))
            <= problem.capacity * scale
        )
        _maximize(scip, task, whole, weights, room(problem.capacity))
        x = np.zeros(len(problem))
        if model.getNSols() and len(problem):
            x, is_empty, is_whole = (
                np.array(list(map(model.getVal, row))) for row in (parts, empty, whole)
            )
            x = np.where(is_whole > 0.5, 1.0, x.clip(0, 1) * (is_empty < 0.5))
            if weights @ x > room(problem.capacity):
                # Over by SCIP's tolerance: the split items give way.
                loose = is_whole < 0.5
                x[loose] *= max(problem.capacity - weights[~loose].sum(), 0) / (
                    weights @ (x * loose)
                )
        bound = scip.proven_bound()
        # No relative tolerance would close a gap of rounding error above a profit of nothing.
        return Answer(x, bound * unit if bound > 1e-6 else problem.objective(x))


def mint(task: Task) -> Answer:
    """A binary for each whole weight that an item may use. Exact where profits are convex."""
    problem: FractionalKnapsack = task.problem
    weights, capacity, limit = require_whole_weights(problem)
    if (count := np.minimum(weights, limit).sum()) > MAX_MODEL_VARIABLES:
        raise InputError(f"oracle: mint would need {count:,.0f} variables; the default needs none")
    unit, x = _profit_unit(problem), np.zeros(len(problem))
    with session(task.budget) as scip:
        model, options = scip.model, []
        for item, weight in enumerate(weights.tolist()):
            if task.budget.expired:
                return Answer(x)
            parts = np.arange(1, min(weight, limit) + 1) / weight if weight else np.ones(1)
            profits = problem.profit(item, parts) / unit
            own = [
                (model.addVar(vtype="B", obj=p), item, part)
                for p, part in zip(profits, parts)
                if p > 0
            ]
            model.addCons(quicksum(variable for variable, *_ in own) <= 1)
            options += own
        used = np.rint([weights[item] * part for _, item, part in options])
        binaries = [variable for variable, *_ in options]
        model.addCons(quicksum(k * y for k, y in zip(used.tolist(), binaries)) <= capacity)
        _maximize(scip, task, binaries, used, capacity)
        for variable, item, part in options if model.getNSols() else ():
            x[item] += part * round(model.getVal(variable))
        return Answer(x, scip.proven_bound() * unit if problem.is_convex else None)
