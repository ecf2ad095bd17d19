"""SCIP on the original model, in turns with branch-and-price. They share the incumbent.

Where the decomposition gains little over SCIP's cuts, this ends the solve. Elsewhere it costs its
share of the work, and still brings solutions.
"""

from bnp.blocks.kept_model import KeptModel
from bnp.blocks.search import BlockSearch
from bnp.support.scip import ScipOption, is_mixed
from bnp.support.scip_settings import Tuning
from bnp.support.validation import NonNegative, Positive

WORK_PER_TURN = 2e8


class Compact:
    def __init__(
        self, delay: NonNegative = 2e9, effort: Positive = 0.5, scip: ScipOption = None
    ) -> None:
        """`delay` is the work that branch-and-price does alone, before SCIP's first turn."""
        self._delay, self.effort, self._parameters = delay, effort, scip or {}
        self._model: KeptModel | None = None
        self._nodes, self._is_over = 1, False

    def __call__(self, search: BlockSearch) -> None:
        budget, program = search.budget, search.reformulation.structure.program
        if self._is_over or budget.work < self._delay or not search.may_solve_compact():
            return
        if self._model is None:
            self._model = KeptModel(program, Tuning({}), self._parameters, search.resources)
            self._model.watch()
            self._model.restart(program.costs, program.lower, program.upper, search.cost_limit)
        self._model.tighten(search.cost_limit)
        began = budget.work
        self._is_over = not self._model.advance(self._nodes, budget)
        self._nodes += self._nodes * (budget.work - began < WORK_PER_TURN)
        any(map(search.consider, self._model.solutions(3)))
        # On numbers of mixed size, SCIP's bound may pass the optimum.
        if not is_mixed(program.rows.values):
            bound = search.reformulation.structure.offset + self._model.bound()
            search.state.prove(min(bound, search.state.objective))
