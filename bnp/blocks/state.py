"""The state of a decomposition's solve. Each solution is checked against the user's model."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnp.blocks.checking import SolutionCheck
from bnp.blocks.reformulation import Reformulation
from bnp.blocks.solutions import BlockSolution, by_block, described, model_values
from bnp.blocks.subproblem import UNLIMITED
from bnp.master.problem.scale import Scale
from bnp.master.problem.state import SolveState
from bnp.model.result import Progress, Result
from bnp.support.budget import Budget
from bnp.support.errors import InputError
from bnp.support.tolerances import optimality_tolerance, typical

SOLVER_NOISE = 1e-7
"""Where costs cancel, an LP or a MIP solver tells objectives apart to this share of those paid."""


class BlockState(SolveState[BlockSolution]):
    def __init__(
        self,
        reformulation: Reformulation,
        sign: int,
        budget: Budget,
        gap: float = 0.0,
        listener: Callable[[Progress], None] | None = None,
    ) -> None:
        self.reformulation, self._structure = reformulation, reformulation.structure
        unit = typical(reformulation.linking.costs) or 1.0
        super().__init__(budget, Scale(unit, math.inf), gap, listener, sign)
        self.step, self._check = _cost_step(reformulation), SolutionCheck(self._structure)
        costs = np.abs(reformulation.linking.costs)
        self._least_cost = float(costs[costs > 0].min(initial=unit))
        self.values = np.zeros(0)
        """The incumbent's, for the model's variables."""

    def evaluate(self, solution: BlockSolution) -> float:
        """The check is long, so a solution that is no improvement is spared it."""
        first = self.reformulation.block_variables
        costs = [count * column.cost for column, count in solution.columns]
        costs += (self.reformulation.linking.costs[first:] * solution.variables).tolist()
        if (
            seeming := self._structure.offset + math.fsum(costs)
        ) > self.objective - 1e-3 * self.tolerance:
            return max(seeming, self.objective)
        counts = np.zeros(len(self.reformulation.subproblems))
        for column, count in solution.columns:
            counts[column.block] += count
        if (counts > self.reformulation.most).any():
            raise InputError("a block has too many copies")
        values = model_values(self.reformulation, solution)
        return self._check.objective(values, list(by_block(self.reformulation, solution)))

    def _adopt(
        self, solution: BlockSolution, objective: float
    ) -> tuple[BlockSolution, float, float]:
        self.values = model_values(self.reformulation, solution)
        if self.step and objective % self.step:  # A slack variable has more than it needs.
            self.step = 0
        paid = float(np.abs(self._structure.program.costs * self.values).sum())
        # A solution may pass its constraints by the tolerance, and so a bound by as little.
        if 0 < self.bound - objective <= 1e-5 * max(paid, self.scale.unit):
            self.bound = objective
        return solution, paid, sum(count for _, count in solution.columns)

    def tolerance_for(self, objective: float, paid: float) -> float:
        """A large constant in the objective widens nothing, and a whole objective is exact."""
        size = min(abs(objective), abs(objective - self._structure.offset))
        tolerance = optimality_tolerance(size, paid, typical := self._typical_cost)
        tolerance = max(tolerance, SOLVER_NOISE * max(paid, self._least_cost, 1e-3 * typical))
        return min(tolerance, max(0.1 * self.step, 1e-9 * paid)) if self.step else tolerance

    def rescale(self, paid: float, parts: float) -> None:
        """No cost is capped, as a continuous variable may take a tiny share of a dear column."""
        if paid > 1e3 * self.tolerance:
            self.scale = Scale(paid / max(float(parts), 1.0), math.inf)

    def result(self) -> Result:
        status, (seconds, objective, bound) = self.status(), self.milestone()
        result = Result(
            status=status,
            objective=objective,
            bound=bound,
            seconds=seconds,
            statistics=self.statistics,
            history=self.history,
        )
        if self.incumbent is None:
            return result
        chosen = sorted(by_block(self.reformulation, self.incumbent), key=lambda part: part[0])
        for block, _, count in chosen:
            if count >= UNLIMITED / 2:
                label = self._structure.blocks[block].label
                raise InputError(f"the model is unbounded: {label} gains by ever more copies")
        return replace(
            result,
            values=dict(zip(self._structure.program.names, self.values.tolist())),
            columns=[
                described(self.reformulation, *part)
                for part in chosen
                if part[0] < self._structure.stated_blocks
            ],
        )


def _cost_step(reformulation: Reformulation) -> int:
    """Return a whole number of which the optimum is a multiple, or 0 if none is known."""
    linking = reformulation.linking
    costs = np.append(linking.costs, reformulation.structure.offset)
    if linking.costs[~linking.is_integer].any() or (costs % 1).any() or abs(costs).max() > 1e15:
        return 0
    return int(np.gcd.reduce(costs.astype(np.int64))) or 1
