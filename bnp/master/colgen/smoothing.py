"""Dual smoothing: pricing at a point between the LP's duals and the stability centre.

The centre is the point with the best Lagrangian bound so far. The factor adapts as in Pessoa,
Sadykov, Uchoa and Vanderbeck, "Automation and combination of linear-programming based stabilization
techniques in column generation".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from bnp.master.colgen.lagrangian import LagrangianBound
from bnp.master.colgen.oracles import Oracles
from bnp.master.problem.columns import matrix_of
from bnp.master.problem.duals import Duals
from bnp.master.problem.interface import PricingResult, TreeNode
from bnp.master.problem.params import Params
from bnp.support.arrays import Floats
from bnp.support.validation import Probability


@dataclass(frozen=True)
class SmoothingParams(Params):
    """The factor is the share of the way from the LP's duals to the centre."""

    section = "smoothing"

    first_factor: Probability = 0.5
    least_factor: Probability = 0.1
    most_factor: Probability = 0.95
    step: Probability = 0.1
    """How far the factor moves in one iteration."""
    plain_iterations: Annotated[int, Field(ge=0)] = 10
    """Below the root, so many go unsmoothed. Most nodes end sooner, and would only pay for it."""


class Smoothing:
    """Keeps the stability centre of one node, which the other stabilizations use too."""

    def __init__(self, oracles: Oracles, node: TreeNode, lagrangian: LagrangianBound) -> None:
        self._oracles, self._node = oracles, node
        self._lagrangian = self._estimate = lagrangian
        self._params = SmoothingParams.of(oracles.config)
        self._factor = self._params.first_factor
        self._is_on = oracles.config.stabilizes("smoothing")
        self._wait = self._params.plain_iterations if node.decisions else 0
        self._centre, self._centre_bound = oracles.centre, -math.inf
        if (centre := self._centre) is not None:
            rows = {r: y for r, y in centre.rows.items() if math.isfinite(node.sides(r)[y < 0])}
            linking = np.where(node.met_rows(), 0.0, centre.linking)
            self._centre = Duals(linking, centre.thresholds, rows)
            self._centre_bound = lagrangian.at(self._centre, centre.thresholds)

    def expect(self, columns: float) -> None:
        """Compare points as if a solution had so many columns. The true limit may be loose."""
        self._estimate = self._lagrangian.assuming(columns)
        if self._centre is not None:
            self._centre_bound = self._estimate.at(self._centre, self._centre.thresholds)

    def points(self, duals: Duals) -> list[Duals]:
        """Return where to price, in turn. After a misprice, smaller steps do not pay."""
        self._wait -= 1
        if self._is_on and self._centre is not None and duals.cost_weight and self._wait < 0:
            return [duals.toward(self._centre, self._factor), duals]
        return [duals]

    def update(
        self, point: Duals, results: Mapping[int, PricingResult], least: Floats, duals: Duals | None
    ) -> None:
        """Move the centre if the point is better. Given the LP's `duals`, adapt the factor too."""
        params = self._params
        if duals is not None and self._centre is not None:
            if point is not duals and self._slope(point, results, least, duals) > 0:
                self._factor = max(params.least_factor, self._factor - params.step)
            else:
                self._factor = min(
                    params.most_factor, self._factor + params.step * (1 - self._factor)
                )
        centre = self._lagrangian.feasible_duals(point, least)
        if centre is not None and (bound := self._estimate.at(point, least)) > self._centre_bound:
            self._centre, self._centre_bound = centre, bound
        self._oracles.centre = self._centre

    def _slope(
        self, point: Duals, results: Mapping[int, PricingResult], least: Floats, duals: Duals
    ) -> float:
        """Return the subgradient of the bound at the point, along the way to the LP's duals."""
        problem, rows = self._oracles.problem, self._oracles.problem.demand_rows
        step = duals.linking - point.linking
        step[rows:] = 0.0
        slope = float(step[:rows] @ self._node.lower[:rows])
        found = [result.objectives for result in results.values() if result.objectives]
        if best := [min(objectives, key=objectives.__getitem__) for objectives in found]:
            matrix, counts = matrix_of(best), self._estimate.sensitivities(point, least)
            slope -= float(counts[matrix.blocks] @ matrix.vectors.times(problem.credits(step)))
        return slope
