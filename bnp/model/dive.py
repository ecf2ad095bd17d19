"""A dive, as a heuristic steers it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from bnp.model.bins import Bin, WeightedBins, is_whole


class Dive(ABC):
    """A private copy of a node's LP, in which a heuristic fixes bins and generates columns again.

    `search.dive()` makes one. Only the first oracle prices it, and nothing in it proves a bound.
    """

    lp: WeightedBins
    """The last solution, as bins with weights. It covers what the fixed bins leave."""
    value: float
    """The objective of that solution, with the fixed bins."""

    @property
    @abstractmethod
    def fixed(self) -> Sequence[Bin]:
        """The bins that are fixed, each with its count."""

    @property
    def is_whole(self) -> bool:
        """Whether nothing in the last solution is fractional."""
        return is_whole(self.lp)

    @abstractmethod
    def solve(self, is_enough: Callable[[float], bool] | None = None) -> bool:
        """Generate columns under the fixings, and return whether the LP is feasible.

        `is_enough` is told the LP's value after each iteration, and may end the generation early.
        """

    @abstractmethod
    def fix(self, bin: Bin, count: int = 1) -> int:
        """Fix so many copies of a bin, or as many as the items left allow. Return how many."""

    @abstractmethod
    def forbid(self, bin: Bin) -> None:
        """Keep a bin out of the LP from now on."""

    @abstractmethod
    def offer(self) -> bool:
        """Submit the fixed bins with the rounded LP solution. Return whether that is the best."""

    @abstractmethod
    def save(self) -> object:
        """Return the state of the dive right after a `solve`, to come back to later."""

    @abstractmethod
    def restore(self, saved: object) -> None:
        """Undo all fixing and forbidding since a state was saved."""
