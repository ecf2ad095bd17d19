"""When the heuristics run: each gets its share of the work that the tree does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from bnp.master.problem.params import Params
from bnp.master.search.context import Heuristic, SearchContext
from bnp.support.validation import Positive

Share = Annotated[float, Field(gt=0, le=1)]


@dataclass(frozen=True)
class HeuristicParams(Params):
    """A heuristic that has done the work w is next due once the tree has done w / effort."""

    section = "heuristics"

    effort: Positive = 0.2
    """For a heuristic that states none of its own."""
    back_off: Share = 0.7
    """Each call that finds nothing multiplies the effort by this. A success restores it."""
    least_multiplier: Share = 0.15


class Schedule:
    def __init__(self, context: SearchContext, heuristics: Sequence[Heuristic]) -> None:
        self._context, self._state, self.heuristics = context, context.state, heuristics
        self._params = HeuristicParams.of(context.oracles.config)
        self._due, self._multipliers = [0.0] * len(heuristics), [1.0] * len(heuristics)
        self._spent = 0.0

    def run(self) -> None:
        """Run each heuristic that is due."""
        for index in range(len(self.heuristics)):
            self.run_one(index)
        self._context.is_starting = False
        self._state.report()

    def run_one(self, index: int) -> None:
        """Run the heuristic at this place in the list, if it is due."""
        state, heuristic, params = self._state, self.heuristics[index], self._params
        tree_work = state.budget.work - self._spent
        # Even with no time left, a first solution is worth having.
        if tree_work < self._due[index] or (state.incumbent is not None and state.done):
            return
        before, objective, bound = state.budget.work, state.objective, state.bound
        with state.timing("heuristic_seconds"):
            heuristic.run()
        work = state.budget.work - before
        self._spent += work
        self._context.seeks_incumbent &= state.objective == objective
        if (state.objective, state.bound) != (objective, bound):
            self._multipliers[index] = 1.0
        elif work and state.incumbent is not None:
            backed_off = params.back_off * self._multipliers[index]
            self._multipliers[index] = max(backed_off, params.least_multiplier)
        effort = self._multipliers[index] * (heuristic.effort or params.effort)
        self._due[index] = tree_work + work / effort

    def run_alone(self) -> None:
        """Give the heuristics all the time that is left, as long as they use it."""
        budget, spent = self._state.budget, -1.0
        while not self._state.done and self._spent > spent:
            spent = self._spent
            budget.charge(max([0.0, *(due - (budget.work - spent) for due in self._due)]) + 1)
            self.run()
        self._state.stopped_by = self._state.stopped_by or "time_limit"
