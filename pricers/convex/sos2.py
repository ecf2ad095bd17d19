"""The paper's model (17): each profit as a mix of two neighbouring breakpoints."""

import numpy as np
from pyscipopt import quicksum

from bnp.plugins.oracle import Answer, Task
from bnp.scip import session

from .ramps import ramps_of

SCALE = 1000.0


def sos2(task: Task) -> Answer:
    ramps, capacity = ramps_of(task.problem), task.problem.capacity
    x = np.zeros(len(ramps.items))
    if not len(x):
        return ramps.answer(x, 0.0)
    unit, kinks = ramps.profits.max() / SCALE, ramps.losses / ramps.slopes
    with session(
        task.budget, {"limits/gap": max(task.gap, 1e-7), "numerics/feastol": 1e-9}
    ) as scip:
        model, amounts = scip.model, []
        for kink, limit, profit in zip(
            kinks.tolist(), ramps.limits.tolist(), ramps.profits.tolist()
        ):
            mix = [model.addVar(ub=1.0, obj=value) for value in (0.0, 0.0, profit / unit)]
            model.addCons(quicksum(mix) == 1)
            model.addConsSOS2(mix, [1.0, 2.0, 3.0])
            amounts.append(SCALE / capacity * (kink * mix[1] + limit * mix[2]))
        model.addCons(quicksum(amounts) <= SCALE)
        model.setMaximize()
        scip.watch()
        scip.optimize()
        if model.getNSols():
            x = (np.array(list(map(model.getVal, amounts))) * capacity / SCALE).clip(0)
            x *= min(1.0, capacity / (x.sum() or capacity))
        return ramps.answer(x, scip.proven_bound() * unit)
