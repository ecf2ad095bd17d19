"""What heuristics, bounds and branching rules see of a running solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.bins import Bin, Packing, WeightedBins
from bnp.model.decisions import Children
from bnp.model.node import Node
from bnp.model.packing import PackingProblem
from bnp.model.plugin import checked_bound
from bnp.model.rows import Row
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.workers import Workers


class Standing(Protocol):
    """What has been found and proven so far."""

    problem: PackingProblem
    budget: Budget
    objective: float
    bound: float

    @property
    def packing(self) -> Packing | None: ...

    @property
    def may_make_bins(self) -> bool: ...

    @property
    def done(self) -> bool: ...

    def closes(self, bound: float) -> bool: ...

    def consider(self, bins: Packing | None) -> bool: ...

    def prove(self, bound: float) -> None: ...


class Search(ABC):
    """The state of a solve, and the means to improve its solution and its bound."""

    def __init__(self, record: Standing, seed: int, workers: Workers) -> None:
        self._record = record
        self.workers = workers
        self.budget: Budget = record.budget
        self.rng = np.random.default_rng(seed)
        """The source of all randomness, so that the seed repeats a solve."""
        self.node = Node(record.problem)
        """The current node."""
        self.lp: WeightedBins = ()
        """The node's LP solution as bins with weights; empty until its pricing has ended."""
        self.lp_groups: Sequence[tuple[int, ...]] = ()
        """For each bin of `lp`, its groups, by the numbers that decisions call them."""
        self.row_prices: Sequence[tuple[Row, float]] = ()
        """The side rows of the LP, with their prices at `lp`."""
        self.prices: Floats = np.zeros(len(record.problem))
        """Per item, the prices that gave the node's best bound."""
        self.is_starting = True
        """Whether this is the heuristics' first turn, before any LP."""
        self.columns: Sequence[Bin] = ()
        """The bins that the master knows, oldest first."""

    @property
    def problem(self) -> Any:
        return self._record.problem

    @property
    def best(self) -> Packing | None:
        packing = self._record.packing
        return None if packing is None else list(packing)

    @property
    def objective(self) -> float:
        """The cost of `best`; infinite without one."""
        return self._record.objective

    @property
    def bound(self) -> float:
        return self._record.bound

    @property
    def done(self) -> bool:
        """Whether the solve is over: the gap is closed or the budget has expired."""
        return self._record.done

    @property
    def may_make_bins(self) -> bool:
        """Whether a bin without data may be priced. Not so until a `Model`'s oracle gives one."""
        return self._record.may_make_bins

    def could_improve(self, cost: float) -> bool:
        """Whether a packing that costs at least this much could beat `best`."""
        return not self._record.closes(cost)

    @abstractmethod
    def offer(self, bins: Iterable[Bin | Iterable[int]]) -> bool:
        """Submit a packing. It is checked, and kept if it is the best; says whether it was."""

    def consider(self, bins: Packing | None) -> bool:
        """Like `offer`, for a packing that may well be infeasible: it is then ignored."""
        return self._record.consider(bins)

    def prove(self, bound: float) -> None:
        """Submit a proven lower bound on the whole problem. It is trusted."""
        if (checked := checked_bound(bound)) is not None:
            self._record.prove(checked)

    @abstractmethod
    def strongest(self, candidates: Iterable[Children]) -> Children | None:
        """Of several ways to split the node, the likeliest first, the one that gains most."""

    @abstractmethod
    def suggest_prices(self, prices: ArrayLike, worth: ArrayLike | None = None) -> None:
        """Give item prices to smooth toward.

        `worth` is the most that a bin of each type is worth at them, if not just its fixed cost.
        """


Heuristic: TypeAlias = Callable[[Search], None]
Bound: TypeAlias = Callable[[Search], float | None]
BranchingRule: TypeAlias = Callable[[Search], Children | None]
Separator: TypeAlias = Callable[[Search], Iterable[Row] | None]
