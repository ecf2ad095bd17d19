"""Good duals before any LP, by the volume algorithm.

At given duals, each block takes its best column. The duals of the rows that are then short rise,
and those of the rows in surplus fall. Steps follow a running mean of that subgradient, and the same
mean over the columns nears the LP's solution. Barahona and Anbil, "The volume algorithm: producing
primal solutions with a subgradient method". All linking rows must be equations of demand.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bnp.master.colgen.lagrangian import LagrangianBound
from bnp.master.colgen.oracles import Oracles
from bnp.master.problem.columns import Column, transposed
from bnp.master.problem.duals import Duals
from bnp.master.problem.interface import PricingRequest, TreeNode
from bnp.master.problem.params import Count, Params
from bnp.support.arrays import Floats
from bnp.support.validation import NonNegative, Positive, Probability


@dataclass(frozen=True)
class VolumeParams(Params):
    """When the volume algorithm runs, and how it steps. A step aims at a rise of the bound."""

    section = "volume"

    least_blocks: Count = 3
    lp_share: NonNegative = 0.65
    """It prices far more often, so it takes over only if the LP has this share of the work."""
    most_steps: Count = 600
    memory: Probability = 0.85
    """The weight of the earlier direction in the next."""
    growth: Positive = 1.3
    """After a step that raises the bound at once, the aim grows by this factor."""
    patience: Count = 8
    """After so many steps without a better bound, the aim is halved."""
    least_aim: Positive = 2e-4
    """It ends once a step aims at less than this share of the bound."""
    recency: Positive = 1.02
    """A step's columns weigh this much more than those of the step before."""


class Volume:
    def __init__(self, oracles: Oracles, root: TreeNode) -> None:
        self._oracles, self._problem, self._state = oracles, oracles.problem, oracles.state
        self._root, self._params = root, VolumeParams.of(oracles.config)
        self._lagrangian = LagrangianBound(self._problem, root)
        self._weights: dict[Column, float] = defaultdict(float)
        self._by_row = (
            transposed(self._problem.linking),
            transposed(self._problem.variables.vectors),
        )

    def ascend(self, duals: Floats, after_step: Callable[[], None]) -> list[Column]:
        """Leave the best duals as the centre, and return the mean's columns, the heaviest first."""
        state, params = self._state, self._params
        best, direction, waited = -math.inf, np.zeros(len(duals)), 0
        aim = max(state.scale.unit, 0.01 * abs(state.bound) if math.isfinite(state.bound) else 0)
        for step in range(params.most_steps):
            point, value, subgradient = self._evaluate(duals, params.recency**step)
            waited += 1
            if value > best:
                aim *= params.growth if waited == 1 else 1.0
                best, waited, self._oracles.centre = value, 0, point
            if waited == params.patience:
                aim, waited = aim / 2, 0
            direction = params.memory * direction + subgradient
            after_step()
            has_converged = aim < params.least_aim * abs(best) or not direction.any()
            if state.done or has_converged or not math.isfinite(value):
                break
            duals = duals + min(aim, state.objective - best) / (direction @ direction) * direction
            duals = duals.clip(0) if self._problem.is_covering else duals
        return sorted(self._weights, key=self._weights.__getitem__, reverse=True)

    def _evaluate(self, linking: Floats, weight: float) -> tuple[Duals, float, Floats]:
        """Return the point, its bound by the columns found, and its subgradient."""
        root, state, fixed = self._root, self._state, self._problem.fixed_costs
        least = np.where(root.least > 0, 0.0, -fixed.clip(0))
        point, thresholds = Duals(linking, -fixed, {}), {b: least.item(b) for b in root.open_blocks}
        request = PricingRequest(root, point, thresholds, state.budget, needs_proof=True, wanted=1)
        with state.timing("pricing_seconds"):
            results = self._oracles.price(request, lambda _: False)
        proven = np.full(len(fixed), -math.inf)
        for block, result in results.items():
            proven[block], least[block] = result.bound, min(result.best, least[block])
        state.prove(min(self._lagrangian.at(point, proven), state.objective))

        taken = np.zeros(self._problem.block_variables)
        for block, count in enumerate(self._lagrangian.counts(point, least).tolist()):
            if count and (found := results[block].objectives):
                column = min(found, key=found.__getitem__)
                taken[list(column.indices)] += count * np.array(column.values)
                self._weights[column] += weight
        is_cheap = self._lagrangian.variable_reduced_costs(point) < 0
        values = np.where(is_cheap, root.variable_upper, root.variable_lower)
        subgradient = root.lower.copy()
        for rows, amounts in zip(self._by_row, (taken, values)):
            subgradient[: len(rows.starts) - 1] -= rows.times(amounts)
        return Duals(linking, least, {}), self._lagrangian.at(point, least), subgradient
