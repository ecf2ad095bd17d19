"""The convex knapsack without its constant gains and its useless items."""

import math
from typing import NamedTuple

import numpy as np

from bnp.arrays import Floats, Ints
from bnp.plugins.oracle import Answer
from bnp.problems.convex import ConvexKnapsack
from bnp.problems.fractional import FractionalKnapsack
from bnp.tolerances import room


class Ramps(NamedTuple):
    """Each earns max(0, slope·x − loss). Sorted as in the paper's (12): by slope, then by limit."""

    problem: ConvexKnapsack
    items: Ints
    slopes: Floats
    losses: Floats
    limits: Floats

    @property
    def profits(self) -> Floats:
        return self.slopes * self.limits - self.losses

    def as_fractional(self) -> FractionalKnapsack:
        """A part x of a ramp earns profit·x − loss·(1 − x), or nothing if it is left out."""
        return FractionalKnapsack(
            profits=self.profits,
            weights=self.limits,
            capacity=self.problem.capacity,
            penalty_start=self.losses,
        )

    def answer(self, amounts: Floats, bound: float | None, out_of_memory: bool = False) -> Answer:
        x = np.zeros(len(self.problem))
        x[self.items] = amounts.clip(0, self.limits)
        constant = math.fsum(np.maximum(self.problem.intercepts, 0))
        return Answer(
            x,
            None if bound is None else bound + constant,
            "memory_limit" if out_of_memory else None,
        )


def ramps_of(problem: ConvexKnapsack) -> Ramps:
    losses = np.maximum(-problem.intercepts, 0)
    limits = np.where(problem.limits <= room(problem.capacity), problem.limits, problem.capacity)
    items = np.flatnonzero(problem.slopes * limits > losses)
    items = items[np.lexsort((-limits[items], -problem.slopes[items]))]
    return Ramps(problem, items, problem.slopes[items], losses[items], limits[items])
