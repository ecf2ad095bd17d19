"""The record of a packing solve: the best solution, the proven bound, and the status they give."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bnp.model.abilities import (
    Demands,
    HopelessBins,
    OpaqueBins,
    cost_step,
    least_objective,
    may_cover_twice,
    paid,
    without_never_costs,
)
from bnp.model.bins import Bin, Packing, bin_count, gathered
from bnp.model.figures import described_bins, in_order, packing_details
from bnp.model.inspection import MonotoneWatch, require_costs_add_up
from bnp.model.merging import Merging
from bnp.model.packing import PackingProblem, copies_left_out
from bnp.model.result import Milestone, Progress, Result, Statistics, Status
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.errors import InputError, PluginError
from bnp.support.memory import collector_paused
from bnp.support.tolerances import optimality_tolerance

MANY_ITEMS, OFFERS_TO_FINISH, SPREADING_SECONDS = 20_000, 3, 2e-6
"""With so many items, time is set aside for the last offer and for writing out the result."""


class Scale(NamedTuple):
    """How an LP sees costs. Its tolerances are absolute, so they must suit what is really paid.

    Bounds come from the true costs, and so are valid on any scale.
    """

    unit: float
    ceiling: float
    """A dearer column counts as this dear, which still keeps it out of any better packing."""

    def of(self, costs: Floats) -> Floats:
        scaled: Floats = costs.clip(-1e3 * self.ceiling, self.ceiling) / self.unit
        return scaled

    def suits(self, needed: "Scale") -> bool:
        return needed.unit >= self.unit / 100 and needed.ceiling <= 30 * self.ceiling


class Record:
    """Only checked solutions and proven bounds get in, so the status never rests on SCIP's."""

    def __init__(
        self,
        problem: PackingProblem,
        budget: Budget,
        gap: float = 0.0,
        listener: Callable[[Progress], None] | None = None,
        merging: Merging | None = None,
    ) -> None:
        self.problem = problem if merging is None else merging.problem
        self.merging = merging
        self.budget = budget
        self.statistics = Statistics()
        self.best: Packing | None = None
        """As columns of the master: where equal items are merged, patterns with counts."""
        self._spread: Packing | None = None
        self._bins_carry_data: bool | None = None if isinstance(problem, OpaqueBins) else False
        self.objective = math.inf
        self.bound = -math.inf
        self.lp_value, self.open_nodes = math.inf, 0
        """For display only."""
        self.stopped_by: Status | None = None
        self.step = cost_step(problem)
        """Every objective is a multiple of this; 0 if no such number is known."""
        self.tolerance = 0.0
        """How much better than `best` a packing must be to count."""
        self._typical_cost = unit = problem.cost_unit
        self.scale = Scale(unit, 1e4 * unit * (len(problem) + 1))
        self._watch = MonotoneWatch(problem)
        self._is_trimmable = may_cover_twice(problem)
        self._gap = gap
        self._listener = listener
        self._history: list[Milestone] = []
        self._timed_inside = 0.0
        self.prove(least_objective(self.problem))

    @property
    def packing(self) -> Packing | None:
        """`best` in the problem's own items."""
        if self._spread is None and self.best is not None:
            self._spread = self.best if self.merging is None else self.merging.spread(self.best)
        return self._spread

    @property
    def may_make_bins(self) -> bool:
        return self._bins_carry_data is False

    @property
    def may_cover_twice(self) -> bool:
        """Trimming a bin makes another, for which there would be no data."""
        return self._is_trimmable and self.may_make_bins

    def meet(self, bins: Iterable[Bin]) -> None:
        """Learn from bins that fit whether they carry data, and if the problem is as it claims."""
        for bin in bins:
            if bin.data is not None:
                self._bins_carry_data = True
            elif bin.items and self._bins_carry_data is None:
                self.allow_plain_bins()
            self._watch.see(bin)

    def allow_plain_bins(self) -> None:
        self._bins_carry_data = self._bins_carry_data or False
        self._watch.probe()

    def offer(self, bins: Packing) -> bool:
        """Keep a packing if it is the best so far. `InputError` if it is not feasible."""
        began = self.budget.elapsed
        with collector_paused():
            is_best = self._take(bins if self.merging is None else self.merging.merge(bins))
        if is_best and len(self.problem) >= MANY_ITEMS:
            spreading = SPREADING_SECONDS * len(self.problem) * (self.merging is not None)
            self.budget.set_aside(OFFERS_TO_FINISH * (self.budget.elapsed - began) + spreading)
        return is_best

    def _take(self, bins: Packing) -> bool:
        objective = self.problem.check(bins)
        if math.isnan(objective):
            raise PluginError(f"{type(self.problem).__name__}: the cost of a bin is NaN")
        require_costs_add_up(self.problem, bins, objective)
        if objective >= self.objective:
            return False
        self.meet(bins)
        size = paid(self.problem, bins, objective)
        self.tolerance = optimality_tolerance(objective, size, self._typical_cost)
        self.rescale(size, bin_count(bins) + copies_left_out(self.problem, bins).sum())
        if self.best is None:
            self.statistics.first_objective = objective
        self.best = gathered(bins) if isinstance(self.problem, Demands) else list(bins)
        self._spread, self.objective = None, objective
        self._note()
        return True

    def rescale(self, size: float, parts: float) -> None:
        """Suit the scale to a solution that pays `size` in all, for so many bins and skips."""
        size = max(size, 1e6 * self.tolerance if size < 1e3 * self.tolerance else 0.0)
        self.scale = Scale(size / max(float(parts), 1), 100 * size)

    def scales(self) -> Iterator[Scale]:
        """The scale for a search, and another each time that a better packing outgrows it."""
        while not self.done:
            self.problem = without_never_costs(self.problem, self.objective)
            yield (scale := self.scale)
            if scale.suits(self.scale):
                return

    def consider(self, bins: Packing | None) -> bool:
        """Offer a packing that may well be infeasible."""
        try:
            return bins is not None and self.offer(bins)
        except InputError:
            return False

    def prove(self, bound: float) -> None:
        if (bound := self.rounded(bound)) > self.bound:
            self.bound = bound
            self._note()

    def rounded(self, bound: float) -> float:
        """A bound raised to the next possible objective, with room for floating-point error."""
        if self.step and math.isfinite(bound):
            return self.step * math.ceil((bound - 1e-7 - 1e-11 * abs(bound)) / self.step)
        return bound

    @property
    def cutoff(self) -> float:
        """Packings that cost this much or more are no improvement.

        Where it bars bins, it lies a hair below the objective, so as to bar those that tie too.
        """
        hair = 1e-3 * self.tolerance * isinstance(self.problem, HopelessBins)
        return self.objective - max(0.5 * self.step, hair)

    def closes(self, bound: float) -> bool:
        """Whether this bound rules out any improvement that counts."""
        return self.rounded(bound) >= min(self.cutoff, self.objective - self.tolerance)

    def suffices(self, bound: float) -> bool:
        """Whether this bound is within the gap that the user asked for."""
        if self.best is None or not self._gap:
            return self.closes(bound)
        near = self.objective - self.rounded(bound) <= self._gap * abs(self.objective)
        return near or self.closes(bound)

    @property
    def done(self) -> bool:
        return self.suffices(self.bound) or self.budget.expired or self.stopped_by is not None

    @contextmanager
    def timing(self, statistic: str) -> Iterator[None]:
        """Add the time inside to a statistic, less the time of timings nested in it."""
        began, outer = self.budget.elapsed, self._timed_inside
        self._timed_inside = 0.0
        try:
            yield
        finally:
            whole = self.budget.elapsed - began
            own = whole - self._timed_inside
            setattr(self.statistics, statistic, getattr(self.statistics, statistic) + own)
            self._timed_inside = outer + whole

    def _milestone(self) -> Milestone:
        objective = None if self.best is None else self._tidy(self.objective)
        bound = min(self.bound, self.objective)
        shown = self._tidy(bound) if math.isfinite(bound) else None
        return Milestone(self.budget.elapsed, objective, shown)

    def _tidy(self, value: float) -> float:
        return round(value) if self.step else float(value)

    def _note(self) -> None:
        self._history.append(self._milestone())
        self.report()

    def report(self) -> None:
        if self._listener is not None:
            lp = self.lp_value if self.lp_value < math.inf else None
            counts = self.statistics.nodes, self.statistics.columns
            self._listener(
                Progress(*self._milestone(), *counts, lp, self.open_nodes, self.statistics)
            )

    def _status(self) -> Status:
        if self.closes(self.bound):
            return "infeasible" if self.best is None else "optimal"
        if self.budget.interrupted:
            return "interrupted"
        if self.suffices(self.bound):
            return "gap_limit"
        if self.budget.expired:
            return "time_limit"
        return self.stopped_by or ("unknown" if self.best is None else "feasible")

    @collector_paused()
    def result(self) -> Result:
        if self.bound - self.objective > 10 * self.tolerance:
            raise PluginError(
                f"a bound or oracle proved {self.bound}, yet a packing costs {self.objective}"
            )
        seconds, objective, bound = self._milestone()
        bins = None if self.best is None else in_order(self.best)
        return Result(
            status=self._status(),
            objective=objective,
            bound=bound,
            seconds=seconds,
            bins=None if bins is None else described_bins(self.problem, bins, self.merging),
            details={} if bins is None else packing_details(self.problem, bins),
            statistics=self.statistics,
            history=self._history,
        )
