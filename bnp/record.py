"""The record of a packing solve: the best solution, the proven bound, and the status they give."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bnp.budget import Budget
from bnp.errors import InputError, PluginError
from bnp.problems.bins import Bin, Packing
from bnp.problems.packing import PackingProblem
from bnp.result import Milestone, Progress, Result, Statistics, Status

OPTIMALITY_TOLERANCE = 1e-6


class Record:
    """Only checked solutions and proven bounds get in, so the status never rests on SCIP's."""

    def __init__(
        self,
        problem: PackingProblem,
        budget: Budget,
        gap: float = 0.0,
        listener: Callable[[Progress], None] | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.statistics = Statistics()
        self.best: Packing | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self.stopped_by: Status | None = None
        self.integral = problem.integral
        self.unit = problem.cost_unit
        self._gap = gap
        self._listener = listener
        self._history: list[Milestone] = []
        self._timed_inside = 0.0
        self.prove(problem.least_objective)

    def offer(self, bins: Packing) -> bool:
        """Keep a packing if it is the best so far. `InputError` if it is not feasible."""
        objective = self.problem.check(bins)
        if objective >= self.objective:
            return False
        if self.best is None:
            self.statistics.first_objective = objective
        self.best, self.objective = list(bins), objective
        self._note()
        return True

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
        if self.integral and math.isfinite(bound):
            return math.ceil(bound - 1e-7 - 1e-11 * abs(bound))
        return bound

    @property
    def cutoff(self) -> float:
        """Packings that cost this much or more are no real improvement."""
        if self.best is None:
            return math.inf
        if self.integral:
            return self.objective - 0.5
        return self.objective - OPTIMALITY_TOLERANCE * max(abs(self.objective), 0.1 * self.unit)

    def closes(self, bound: float) -> bool:
        """Whether this bound rules out any improvement."""
        return self.rounded(bound) >= self.cutoff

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
        bound = self.objective if self.closes(self.bound) else self.bound
        shown = self._tidy(bound) if math.isfinite(bound) else None
        return Milestone(self.budget.elapsed, objective, shown)

    def _tidy(self, value: float) -> float:
        return round(value) if self.integral else float(value)

    def _note(self) -> None:
        self._history.append(self._milestone())
        self.report()

    def report(self) -> None:
        if self._listener is not None:
            counts = self.statistics.nodes, self.statistics.columns
            self._listener(Progress(*self._milestone(), *counts))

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

    def result(self) -> Result:
        if self.bound - self.objective > 10 * (self.objective - self.cutoff) * (not self.integral):
            raise PluginError(
                f"a bound or oracle proved {self.bound}, yet a packing costs {self.objective}"
            )
        seconds, objective, bound = self._milestone()
        bins = None if self.best is None else sorted(self.best, key=lambda b: (b.type, b.items))
        return Result(
            status=self._status(),
            objective=objective,
            bound=bound,
            seconds=seconds,
            bins=None if bins is None else self._described(bins),
            details={} if bins is None else self._details(bins),
            statistics=self.statistics,
            history=self._history,
        )

    def _details(self, bins: Packing) -> dict[str, Any]:
        details = self.problem.describe(bins)
        if "skipped" in details and self.problem.names is not None:
            details["skipped_names"] = [self.problem.names[item] for item in details["skipped"]]
        return details

    def _described(self, bins: Packing) -> list[Bin]:
        described = []
        for bin, details in zip(bins, self.problem.describe_bins(bins)):
            if self.problem.names is not None:
                details["names"] = [self.problem.names[item] for item in bin.items]
            described.append(dataclasses.replace(bin, details=details))
        return described
