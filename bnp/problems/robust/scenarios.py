"""Rows that bound the worst-case overtime cost of a robust packing from below."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

from bnp.model.bins import Bin
from bnp.support.arrays import Floats


class Overtime(Protocol):
    """What the rows need of the problem."""

    capacity: float
    budget: float
    overtime_costs: Floats

    def excess_and_deviation(self, bin: Bin) -> tuple[float, float]: ...


@dataclass(frozen=True, eq=False)
class Scenario:
    """The overtime cost when the items take these sizes."""

    problem: Overtime
    sizes: Floats

    limit: ClassVar[float] = 0.0
    elastic: ClassVar[bool] = True
    max_bins: ClassVar[None] = None

    def usage(self, bin: Bin) -> float:
        excess = math.fsum(map(self.sizes.item, bin.items)) - self.problem.capacity
        return self.problem.overtime_costs.item(bin.type) * max(excess, 0.0)


@dataclass(frozen=True)
class RandomAttack:
    """The mean overtime cost when a random `targets` of `max_bins` bins share the budget."""

    problem: Overtime
    targets: int
    max_bins: int

    limit: ClassVar[float] = 0.0
    elastic: ClassVar[bool] = True

    def usage(self, bin: Bin) -> float:
        problem, chance = self.problem, self.targets / self.max_bins
        excess, deviation = problem.excess_and_deviation(bin)
        attacked = excess + min(deviation, problem.budget / self.targets)
        overtime = chance * max(attacked, 0.0) + (1 - chance) * max(excess, 0.0)
        return problem.overtime_costs.item(bin.type) * overtime
