"""What the two SCIP models of the knapsack share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp.support.arrays import Floats, Ints
from bnp.support.lazy_cuts import LazyCuts
from bnp.support.scip import OBJECTIVE_SIZE, ScipOption, Session, session
from bnp.support.scip_settings import LEAN, OFF, Tuning

from ..kernels.selection import Goal, Outcome
from .greedy import fixing_greedy
from .knapsack import Knapsack, SubmodularOracle


def weighted(coefficients: Floats, x: list[Any]) -> Any:
    return quicksum(factor * variable for factor, variable in zip(coefficients.tolist(), x))


class MipOracle(SubmodularOracle):
    tuning = Tuning(LEAN, heuristics=OFF)
    """The greedy start does the heuristics' job."""

    def __init__(self, seconds_per_item: float | None = None, scip: ScipOption = None) -> None:
        """`seconds_per_item` limits a call, but only once it has a column to show."""
        self._seconds_per_item, self._parameters = seconds_per_item, scip

    @abstractmethod
    def constrain(self, scip: Session, knapsack: Knapsack, x: list[Any]) -> None:
        """Add the capacity constraint, or a relaxation of it."""

    def cut(self, knapsack: Knapsack, x: list[Any], overfull: Ints) -> Any:
        """A constraint that an overfull selection breaks by more than SCIP's tolerance."""
        return quicksum(x[item] for item in overfull) <= len(overfull) - 1

    def search(self, instance: Knapsack, goal: Goal) -> Outcome:
        if instance.profits.sum() <= goal.threshold:
            return Outcome([], goal.threshold)
        # The greedy bin is the one to beat, which prunes from the first node on.
        start = fixing_greedy(instance, goal)
        to_beat = max(goal.threshold, float(instance.profits[start].sum()))
        unit = instance.profits.max() / OBJECTIVE_SIZE
        with session(goal.budget, self._parameters) as scip:
            self.tuning.apply(model := scip.model)
            x = [model.addVar(vtype="B", obj=profit) for profit in instance.profits / unit]
            model.setMaximize()
            for first, second in instance.conflicts.tolist():
                model.addCons(x[first] + x[second] <= 1)
            self.constrain(scip, instance, x)

            def cuts(values: Floats) -> list[Any]:
                chosen = np.flatnonzero(values > 0.5)
                return [] if instance.fits(chosen) else [self.cut(instance, x, chosen)]

            LazyCuts(scip, x, cuts).install()
            model.setObjlimit(to_beat / unit)
            if self._seconds_per_item is not None and not goal.exhaustive:
                seconds = self._seconds_per_item * len(self.problem)
                scip.limit_time(seconds, has_solution=to_beat > goal.threshold)
            scip.watch()
            scip.optimize()
            selections = [
                np.flatnonzero([solution[variable] > 0.5 for variable in x])
                for solution in scip.solutions()
            ]
            bound = scip.safe_bound() * unit
        bound = max(to_beat, min(bound, float(instance.profits.sum())))
        return Outcome([chosen for chosen in (*selections, start) if instance.fits(chosen)], bound)
