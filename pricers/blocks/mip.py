"""A block as a MIP in SCIP. The model is kept, and each call changes its costs and bounds."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from bnp.blocks.feasibility import Checker
from bnp.blocks.kept_model import KeptModel
from bnp.blocks.pricing import BlockPricing, BlockReply
from bnp.blocks.subproblem import Subproblem
from bnp.support.arrays import Floats
from bnp.support.errors import InputError
from bnp.support.scip import ScipOption
from bnp.support.scip_settings import FAST, LEAN, OFF, Tuning

MOST_KEPT_MODELS = 300
"""Each takes some megabytes. Further blocks get a new model for each call."""
FIRST_NODES, MOST_NODES = 50, 2000
"""SCIP pauses after so many nodes. It then goes on only if it has no column yet."""
TUNING = Tuning(
    LEAN
    | {
        "misc/usesymmetry": 0,
        "misc/calcintegral": False,
        "timing/statistictiming": False,
        "separating/maxroundsroot": 5,
        "constraints/components/maxprerounds": 0,
        "constraints/components/propfreq": -1,
    },
    heuristics=OFF,
    cuts=FAST,
)


class Mip:
    """It returns all solutions below the threshold that SCIP meets."""

    thread_safe = True

    def __init__(self, scip: ScipOption = None) -> None:
        self._parameters = scip or {}
        self._blocks: dict[Subproblem, _MipBlock] = {}

    def __call__(self, request: BlockPricing) -> BlockReply:
        own = request._subproblem
        if own not in self._blocks and len(self._blocks) < MOST_KEPT_MODELS:
            self._blocks[own] = _MipBlock(own, self._parameters, request._resources)
        with ExitStack() as this_call:
            block = self._blocks.get(own) or _MipBlock(own, self._parameters, this_call)
            reply = block.solve(request)
        if block.model.has_failed:
            self._blocks.pop(own, None)
        return reply


class _MipBlock:
    def __init__(
        self, subproblem: Subproblem, parameters: Mapping[str, Any], resources: ExitStack
    ) -> None:
        self._program, self._label = subproblem.program, subproblem.statement.label
        self.model = KeptModel(self._program, TUNING, parameters, resources)
        self._checker = Checker(self._program)

    def solve(self, request: BlockPricing) -> BlockReply:
        if (request.lower > request.upper).any():
            return request.reply([], math.inf)
        # To get under a limit that is just too low, SCIP would pass a row by its tolerance.
        costs, threshold = request.costs, request.threshold
        margin = 1e-5 * (abs(threshold) + np.abs(costs[~self._program.is_integer]).sum())
        has_margin = not self._program.is_integer.all()
        limit = threshold + margin if has_margin else threshold
        self.model.restart(costs, request.lower, request.upper, limit)
        if self._search(request) in ("unbounded", "inforunbd"):
            return self._refuse_unless_infeasible(request)
        bound, vectors = self.model.bound(), self.model.solutions(request.wanted)
        if vectors and self._checker.violation(vectors[0]):
            vectors = self._repaired(vectors[0], request) + vectors[1:]
        return request.reply([x for x in vectors if not self._checker.violation(x)], bound)

    def _search(self, request: BlockPricing) -> str:
        """Solve until there is a column, a proof, or no budget. Return SCIP's status."""
        nodes = FIRST_NODES
        while self.model.advance(nodes, request.budget) and not request.budget.expired:
            best = () if request.exhaustive else self.model.solutions(1)
            if any(request.costs @ x < request.threshold for x in best):
                break
            nodes = min(2 * nodes, MOST_NODES)
        return self.model.status

    def _repaired(self, x: Floats, request: BlockPricing) -> list[Floats]:
        """Rounding an integer variable may break a row in which its coefficient is large."""
        is_integer = self._program.is_integer
        lower, upper = (np.where(is_integer, x, own) for own in (request.lower, request.upper))
        self.model.restart(request.costs, lower, upper)
        self._search(request)
        return self.model.solutions(1)

    def _refuse_unless_infeasible(self, request: BlockPricing) -> BlockReply:
        costs, lower, upper = request.costs, request.lower, request.upper
        gains = np.where(np.isinf(np.where(costs < 0, upper, lower)), np.abs(costs), 0.0)
        if (ray := self.model.ray()) is not None:
            gains *= np.abs(ray)
        self.model.restart(0 * costs, lower, upper)
        if self._search(request) == "infeasible":
            return request.reply([], math.inf)
        if not (gains.any() and self.model.solutions(1)):
            return request.reply([])
        at = int(gains.argmax())
        raise InputError(
            f"{self._label} is unbounded: nothing in it limits the variable "
            f"{self._program.names[at]!r}. Give that variable a finite "
            f"{'upper' if costs[at] < 0 else 'lower'} bound"
        )
