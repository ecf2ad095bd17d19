"""What the heuristics and branching rules of a decomposition see of a running solve."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import cast

import numpy as np

from bnp.blocks.decisions import Children
from bnp.blocks.dive import BlockDive
from bnp.blocks.master import BlockMaster
from bnp.blocks.node import BlockNode
from bnp.blocks.solutions import Group, groups_of, solution_of
from bnp.blocks.state import BlockState
from bnp.master.colgen.oracles import Oracles
from bnp.master.lp.integer import solve_over
from bnp.master.lp.restricted import LPSolution
from bnp.master.problem.interface import Oracle, WeightedColumns
from bnp.master.search.context import SearchContext
from bnp.model.config import Config
from bnp.support.arrays import Floats

SECONDS_PER_NONZERO = 5e-5


class BlockSearch:
    """Objectives and bounds here are to be minimised, and variables have the master's numbers."""

    def __init__(
        self,
        master: BlockMaster,
        state: BlockState,
        stages: Sequence[Oracle],
        config: Config,
        resources: ExitStack,
    ) -> None:
        self.master, self.reformulation = master, master.reformulation
        self.problem, self.state, self.budget = master.reformulation.structure, state, state.budget
        self.context = SearchContext(Oracles(master, state, stages, config))
        self.rng = np.random.default_rng(config.seed)
        self.resources = resources
        """It is closed when the solve ends."""
        self.has_users_oracles = False
        self._totals: tuple[LPSolution, Floats] | None = None

    @property
    def node(self) -> BlockNode:
        return cast(BlockNode, self.context.node)

    @property
    def done(self) -> bool:
        return self.state.done

    @property
    def has_lp(self) -> bool:
        """Whether column generation has ended at this node, with a feasible LP."""
        return self.context.solution is not None

    @property
    def lp(self) -> WeightedColumns:
        lp, solution = self.context.lp, self.context.solution
        return () if lp is None or solution is None else lp.weighted_columns(solution)

    def groups(self) -> dict[int, list[Group]]:
        """Return the LP's columns for each subproblem, gathered by their integer variables."""
        return groups_of(self.reformulation, self.lp)

    def totals(self) -> Floats:
        """Return each variable's value in the LP's solution, summed over the copies."""
        solution = self.context.solution
        assert solution is not None
        if self._totals is None or self._totals[0] is not solution:
            self._totals = solution, self.master.totals(self.context.pool.matrix, solution)
        return self._totals[1]

    def could_improve(self, objective: float) -> bool:
        return not self.state.closes(objective)

    def may_solve_compact(self) -> bool:
        """Return whether the original model says it all, and can be set up in the time left."""
        is_plain = self.reformulation.is_plain and not self.has_users_oracles
        return is_plain and self.budget.remaining > SECONDS_PER_NONZERO * self.problem.program.size

    @property
    def cost_limit(self) -> float:
        """Without the objective's constant, an improving solution costs less than this."""
        return self.state.cutoff - self.problem.offset

    def consider(self, values: Floats) -> bool:
        """Submit values of the model's variables. Return whether they are the new incumbent."""
        rounded = self.reformulation.structure.program.rounded(values)
        return self.state.consider(solution_of(self.reformulation, rounded))

    def strongest(self, candidates: Iterable[Children]) -> Children | None:
        """Return the best of several ways to split the node, which come the likeliest first."""
        return self.context.strongest(candidates)

    def dive(self) -> BlockDive | None:
        """Return a dive from the node's LP solution, or None while there is none."""
        return BlockDive(self.context.private_relaxation()) if self.has_lp else None

    def solve_over(self, newest: int, nodes: int, seconds: float) -> bool:
        """Solve the master as a MIP, over the LP's, the incumbent's and the newest columns."""
        context, incumbent = self.context, self.state.incumbent
        assert context.lp is not None and context.solution is not None
        known = [context.pool.add(column) for column, _ in incumbent.columns] if incumbent else []
        latest = np.arange(len(context.pool))[-newest:]
        numbers = np.unique([*known, *context.solution.columns, *latest]).astype(np.int64)
        limits = {"limits/nodes": nodes, "limits/time": min(seconds, 1e20)}
        return solve_over(context.lp, numbers, self.state, limits)
