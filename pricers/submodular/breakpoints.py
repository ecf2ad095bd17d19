"""Where PWL-B&C puts its breakpoints: sections 4.5 and appendix C of its paper."""

import math

import numpy as np
from pyscipopt import quicksum

from bnp.arrays import Floats
from bnp.budget import Budget
from bnp.cone import add_cone
from bnp.scip import session

from .knapsack import Knapsack
from .mip import SCALE, weighted

TIGHTENING_NODES = 200
"""SCIP's dual bound serves as well as the optimum of (19) or (20), so their search is cut short."""


def tightened_range(whole: Knapsack, budget: Budget) -> tuple[float, float]:
    """The least Σmean at which the constraint can bind (19), and the most that fits (20)."""
    high = min(_extreme_mean(whole, budget, binding=False) + 1e-6, whole.room)
    return min(max(_extreme_mean(whole, budget, binding=True) - 1e-6, 0.0), high), high


def _extreme_mean(whole: Knapsack, budget: Budget, binding: bool) -> float:
    means, variances, room = whole.means * SCALE, whole.variances * SCALE**2, whole.room * SCALE
    with session(budget, {"limits/nodes": TIGHTENING_NODES, "limits/gap": 1e-4}) as scip:
        model = scip.model
        x = [model.addVar(vtype="B") for _ in means]
        for first, second in whole.conflicts.tolist():
            model.addCons(x[first] + x[second] <= 1)
        if binding:
            slack = model.addVar(lb=None)
            model.addCons(weighted(means, x) + slack == room)
            model.addCons(slack * slack <= weighted(variances, x))
        else:
            add_cone(model, x, means, variances, room)
        model.setObjective(quicksum([weighted(means, x)]), "minimize" if binding else "maximize")
        scip.watch()
        scip.optimize()
        return scip.proven_bound() / SCALE


class NearestNeighbours:
    """Predicts where cuts will be needed from the calls with the most similar profits."""

    def __init__(self, neighbours: int, concentration: float) -> None:
        self._neighbours = neighbours
        self._concentration = concentration
        self._profits: list[Floats] = []
        self._ranges: list[tuple[float, float]] = []

    def remember(self, profits: Floats, overfull_means: list[float]) -> None:
        if overfull_means:
            self._profits.append(profits)
            self._ranges.append((min(overfull_means), max(overfull_means)))

    def breakpoints(self, profits: Floats, low: float, high: float, count: int) -> Floats:
        if not self._ranges or high <= low:
            return np.linspace(low, high, count)
        distances = np.linalg.norm(np.array(self._profits) - profits, axis=1)
        nearest = np.argsort(distances, kind="stable")[: self._neighbours]
        start, end = np.clip(np.array(self._ranges)[nearest].mean(axis=0), low, high)
        inside = min(
            count - 2, math.ceil(count * self._concentration * (end - start) / (high - low))
        )
        outside = np.linspace(low, high - (end - start), count - inside)
        outside[outside > start] += end - start
        return np.unique([low, high, *outside[1:-1], *np.linspace(start, end, inside)])
