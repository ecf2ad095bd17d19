"""The binary second-order cone model (10) of "Branch and price for submodular bin packing"."""

from typing import Any

from bnp.cone import add_cone
from bnp.scip import Session

from .knapsack import Knapsack
from .mip import SCALE, MipOracle


class SecondOrderCone(MipOracle):
    def constrain(self, scip: Session, knapsack: Knapsack, x: list[Any]) -> None:
        means, variances = knapsack.means * SCALE, knapsack.variances * SCALE**2
        add_cone(scip.model, x, means, variances, knapsack.room * SCALE)
