"""When PyVRP runs: after each new LP solution if it can be afforded, and else on the incumbent."""

import functools
import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Annotated, Any

from pydantic import Field

from bnp.base.plugin import trusted
from bnp.models.cover.bins import Bin
from bnp.models.paths.search import PathSearch, WeightedPath
from bnp.support.validation import Positive

from .runs import LARGE, Runs
from .whole_numbers import suits_pyvrp

ITERATION_WORK, CUSTOMER_WORK = 4e5, 2.5e3
SHIPMENT_FACTOR, GUIDED_FACTOR = 10, 0.25
"""An iteration takes so many times as long with shipments, and along an LP solution."""
GUIDED_TURN = 2, 8
"""A turn along an LP solution takes so many times the first turn, at least and at most."""
GROWTH = 0.2
"""A turn may also take this share of all turns before it."""
BACK_OFF, SAME_AGAIN, LEAST_MULTIPLIER = 0.8, 0.5, 0.15
"""The effort shrinks after a futile turn, and more if that has found the incumbent's cost anew."""
AMPLE_GAIN, MOST_MULTIPLIER, WIDE_GAP = 0.002, 6, 0.15
"""On a large problem, the effort soars while a turn closes this share of the gap. While the gap
is wide, a first bound comes before that, unless time is running out."""
MINOR_SHARE, PATIENCE = 0.2, 3e9
"""A plan is of little use before the first LP is solved, unless that takes more than so much work.
Once the paths are enumerated, the tree soon finds the best one."""
SET_UP_SECONDS = 6e-8
"""For each pair of customers. Setting PyVRP up cannot be interrupted."""
BACKGROUND_SHARE = 0.4
"""A turn on another thread is about this fast, as it often waits for Python's lock."""
RACE_SECONDS, MOST_RACE_SHARE = 2.2e-4, 0.83
"""If no good bound is in sight, PyVRP gets the end of a time limit: so long for each pair of
customers, and at most this share."""
Plan = list[Bin] | None


@trusted
class LocalSearch:
    """The first turn has so many `iterations` for each customer.

    Later turns take the share `effort` of the master's work, and ever less while they find nothing.
    With several threads, they run beside the master. If it `races`, it takes the end of a time
    limit where the master is far from a proof.
    """

    def __init__(
        self,
        iterations: Annotated[int, Field(ge=1)] = 1,
        effort: Positive = 0.4,
        races: bool = True,
    ) -> None:
        self._per_customer, self._effort, self._races = iterations, effort, races
        self._runs: Runs | None = None
        self._spent = self._last_work = self._last_turn = 0.0
        self._multiplier = 1.0
        self._followed: list[WeightedPath] = []
        self._is_guided = False
        self._pending: Future[Plan] | None = None
        self.effort = 1e9  # It keeps its own schedule, as its first turn comes before the master's.

    def __call__(self, search: PathSearch) -> None:
        problem, budget = search.problem, search.budget
        if not len(problem) or all(kind.most == 0 for kind in problem.types):
            return
        if self._races and self._runs is not None and _is_time_to_race(search):
            self._await_turn(search)
            self._take(search, self._runs.race(list(search.best or ()), budget))
            return
        if self._pending is not None and self._allowance(search) >= self._last_work:
            self._await_turn(search)
        if self._pending is not None or not (work := self._work_due(search)):
            return
        if self._runs is None:
            is_late = budget.remaining < SET_UP_SECONDS * len(problem) ** 2
            if not suits_pyvrp(problem) or (search.best is not None and is_late):
                return
            self._runs = Runs(problem, int(search.rng.integers(2**31)))
            if search.best is not None and budget.expired:
                return
        turn = self._turn(search, self._runs, work)
        if self._is_in_background(search):
            self._pending = search.workers.start(turn)
        else:
            plan = turn()
            budget.charge(work)
            self._take(search, plan)
        self._spent, self._last_work, self._last_turn = self._spent + work, work, budget.work

    def _await_turn(self, search: PathSearch) -> None:
        """Take the plan of the turn that runs on another thread, if one does."""
        pending, self._pending = self._pending, None
        if pending is not None:
            self._take(search, pending.result())

    def _is_in_background(self, search: PathSearch) -> bool:
        return search.workers.count > 1 and bool(self._spent) and not search.is_alone

    def _allowance(self, search: PathSearch) -> float:
        """Return the work that the master's progress since the last turn has earned."""
        lp, work = search.last_paths, search.budget.work
        if self._is_in_background(search):
            return BACKGROUND_SHARE * (work - self._last_turn)
        is_listed = bool(lp) and search.tree_node.enumerated is not None
        is_minor = is_listed or search.problem.shipments or (not lp and work < PATIENCE)
        effort = self._effort * self._multiplier * (MINOR_SHARE if is_minor else 1)
        return math.inf if search.is_alone else effort * (work - self._last_turn)

    def _work_due(self, search: PathSearch) -> float:
        """Return the work of the next turn, or 0 if it is not yet due."""
        allowance, problem = self._allowance(search), search.problem
        first = self._per_customer * len(problem) * _iteration_work(problem)
        if not (search.last_paths and search.last_paths is not self._followed):
            # It is better to save up for the next LP solution, unless that is long in coming.
            patience = 3 if search.last_paths else 1
            if allowance < patience * self._last_work:
                return 0.0
            return max(first, GROWTH * self._spent, min(allowance / patience, self._spent))
        least, most = (factor * first for factor in GUIDED_TURN)
        return min(allowance, most + GROWTH * self._spent) if allowance >= least else 0.0

    def _turn(self, search: PathSearch, runs: Runs, work: float) -> Callable[[], Plan]:
        lp, problem = search.last_paths, search.problem
        iterations = work / _iteration_work(problem) / (SHIPMENT_FACTOR if problem.shipments else 1)

        def must_stop() -> bool:
            return search.done

        self._is_guided = bool(lp) and lp is not self._followed
        if not self._is_guided:
            return functools.partial(runs.from_plan, list(search.best or ()), iterations, must_stop)
        self._followed, iterations = lp, iterations / (1 if problem.shipments else GUIDED_FACTOR)
        return functools.partial(
            runs.along_lp, lp, search.links.is_symmetric, iterations, must_stop
        )

    def _take(self, search: PathSearch, plan: Plan) -> None:
        problem, before = search.problem, search.objective
        if plan is not None:
            search.consider(_with_least_vehicles(problem, plan))
        if search.objective != before or before == math.inf:
            gain, gap = before - search.objective, before - search.bound
            is_late = (
                gap < WIDE_GAP * abs(before) or search.budget.remaining < search.budget.elapsed / 2
            )
            is_ample = is_late and len(problem) > LARGE and AMPLE_GAIN * gap < gain
            self._multiplier = MOST_MULTIPLIER if is_ample else 1.0
            return
        is_same = plan is not None and math.isclose(sum(map(problem.cost, plan)), before)
        factor = SAME_AGAIN if is_same and self._is_guided else BACK_OFF
        self._multiplier = max(factor * min(self._multiplier, 1), LEAST_MULTIPLIER)


def _is_time_to_race(search: PathSearch) -> bool:
    """Return whether the time that is left would do more for the plan than for the bound."""
    budget, customers = search.budget, len(search.problem)
    if customers > LARGE or search.problem.shipments or search.done:
        return False
    limit = budget.elapsed + budget.remaining
    is_late = budget.remaining < min(RACE_SECONDS * customers**2, MOST_RACE_SHARE * limit)
    is_wide = search.objective - search.bound >= WIDE_GAP * abs(search.objective)
    return is_late and (is_wide or not search.state.statistics.exact_calls)


def _iteration_work(problem: Any) -> float:
    return ITERATION_WORK + CUSTOMER_WORK * len(problem) / (3 if len(problem) > LARGE else 1)


def _with_least_vehicles(problem: Any, bins: list[Bin]) -> list[Bin]:
    """Give each missing vehicle the cheapest end of a route, as PyVRP knows no least number."""
    for number, kind in enumerate(problem.types):
        for _ in range(kind.least - sum(bin.type == number for bin in bins)):
            options = []
            for at, bin in enumerate(bins):
                stops = problem._stops(bin)[1:-1]
                for kept, given in ((stops[1:], stops[:1]), (stops[:-1], stops[-1:])) * bool(
                    stops[1:]
                ):
                    pair = [problem.route(kept, bin.type), problem.route(given, number)]
                    if all(map(problem.fits, pair)):
                        options.append((sum(map(problem.cost, pair)) - problem.cost(bin), at, pair))
            if not options:
                return bins
            _, at, pair = min(options, key=lambda option: option[0])
            bins = [*bins[:at], *pair, *bins[at + 1 :]]
    return bins
