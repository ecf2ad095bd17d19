"""What heuristics, bounds, separators and branching rules see of a running solve."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.bins import Bin, Packing, WeightedBins
from bnp.model.decisions import Children
from bnp.model.dive import Dive
from bnp.model.node import Node
from bnp.model.rows import Row
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.workers import Workers


class Search(ABC):
    """The state of a solve, and the means to improve its incumbent and its dual bound.

    Objectives and bounds are in the problem's own direction: profits, if it maximises.
    """

    budget: Budget
    workers: Workers
    rng: np.random.Generator
    """The source of all randomness, which starts from the config's `seed`."""
    node: Node
    """The current node."""
    lp: WeightedBins = ()
    """The node's LP solution as bins with weights; empty until its pricing has ended."""
    lp_groups: Sequence[tuple[int, ...]] = ()
    """For each bin of `lp`, its groups, by the numbers that decisions call them."""
    row_prices: Sequence[tuple[Row, float]] = ()
    """The side rows of the LP, with their prices at `lp`."""
    prices: Floats
    """Per item, the duals that gave the node's best bound."""
    flows: Mapping[tuple[Hashable, Hashable], float] = MappingProxyType({})
    """In a `PathCover`, how often `lp` goes from one item, or the source, straight to the next."""
    is_starting: bool = True
    """Whether this is the heuristics' first turn, before any LP."""
    columns: Sequence[Bin] = ()
    """The bins in the master's column pool, oldest first."""

    @property
    @abstractmethod
    def problem(self) -> Any:
        """The problem that is being solved."""

    @property
    @abstractmethod
    def best(self) -> Packing | None:
        """The incumbent, if there is one."""

    @property
    @abstractmethod
    def objective(self) -> float:
        """The objective of `best`; infinite without one."""

    @property
    @abstractmethod
    def bound(self) -> float:
        """The global dual bound."""

    @property
    @abstractmethod
    def done(self) -> bool:
        """Whether the solve is over: the gap is closed or the budget has expired."""

    @property
    @abstractmethod
    def may_make_bins(self) -> bool:
        """Whether a bin without data may be priced. Not so until a `Model`'s oracle gives one."""

    @property
    @abstractmethod
    def seeks_packing(self) -> bool:
        """Whether the tree only looks for a packing: none is known, and no node is closed."""

    @abstractmethod
    def could_improve(self, cost: float) -> bool:
        """Return whether a packing whose objective is at best this could beat `best`."""

    @abstractmethod
    def offer(self, bins: Iterable[Bin | Iterable[int]]) -> bool:
        """Submit a packing, which is checked. Return whether it is the new incumbent."""

    @abstractmethod
    def consider(self, bins: Packing | None) -> bool:
        """Like `offer`, for a packing that may well be infeasible: it is then ignored."""

    @abstractmethod
    def prove(self, bound: float) -> None:
        """Submit a proven bound on the whole problem. It is trusted."""

    @abstractmethod
    def strongest(self, candidates: Iterable[Children]) -> Children | None:
        """Return the best of several ways to split the node, which come the likeliest first."""

    @abstractmethod
    def dive(self) -> Dive | None:
        """Return a dive from the node's LP solution, or None while there is none."""

    @abstractmethod
    def solve_over(self, bins: Iterable[Bin], nodes: int, seconds: float = 1e20) -> bool:
        """Solve the master over these of its columns as a MIP, and submit the solution.

        It needs the node's LP solution. Return whether the incumbent has improved.
        """

    @abstractmethod
    def suggest_prices(self, prices: ArrayLike, worth: ArrayLike | None = None) -> None:
        """Give item prices as the stability centre.

        `worth` is the most that a bin of each type is worth at them, if not just its fixed cost.
        """
