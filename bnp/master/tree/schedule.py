"""When heuristics run: each gets its share of the work that the tree does."""

from collections.abc import Sequence

from bnp.master.record import Record
from bnp.master.tree.search import RunningSearch
from bnp.model.plugin import Plugin

DEFAULT_EFFORT = 0.2
BACK_OFF, LEAST_ZEAL = 0.7, 0.15


class Schedule:
    """A heuristic that charged w is next due once the tree has done w / `effort` more work.

    Each call that finds nothing lowers its zeal, a factor on that effort. A find restores it.
    """

    def __init__(self, record: Record, search: RunningSearch, heuristics: Sequence[Plugin]) -> None:
        self._record = record
        self._search = search
        self._heuristics = heuristics
        self._due = [0.0] * len(heuristics)
        self._zeal = [1.0] * len(heuristics)
        self._spent = 0.0

    def run(self) -> None:
        budget = self._record.budget
        for index, heuristic in enumerate(self._heuristics):
            tree_work = budget.work - self._spent
            # Even with no time left, the first packing is worth having.
            is_over = self._record.done and self._record.best is not None
            if is_over or tree_work < self._due[index]:
                continue
            before, objective, bound = budget.work, self._record.objective, self._record.bound
            with self._record.timing("heuristic_seconds"):
                self._search.ask("heuristic", heuristic)
            work = budget.work - before
            self._spent += work
            self._search.seeks_packing &= self._record.objective == objective
            if (self._record.objective, self._record.bound) != (objective, bound):
                self._zeal[index] = 1.0
            elif work and self._record.best is not None:
                self._zeal[index] = max(BACK_OFF * self._zeal[index], LEAST_ZEAL)
            effort = self._zeal[index] * heuristic.trait("effort", DEFAULT_EFFORT)
            self._due[index] = tree_work + work / effort
        self._search.is_starting = False
        self._record.report()

    def run_alone(self) -> None:
        """Give the heuristics all the time that is left, as long as they use it."""
        budget, spent = self._record.budget, -1.0
        while not self._record.done and self._spent > spent:
            spent = self._spent
            budget.charge(max([0.0, *(due - (budget.work - spent) for due in self._due)]) + 1)
            self.run()
        self._record.stopped_by = self._record.stopped_by or "time_limit"
