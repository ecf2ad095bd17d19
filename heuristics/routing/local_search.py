"""Plans from PyVRP's iterated local search.

Wouda, Lan and Kool, "PyVRP: a high-performance VRP solver package". It runs for numbers of
iterations, never for a time, so that a solve repeats. Each turn goes on from the incumbent.
"""

import math
import warnings
from typing import Annotated, Any

import pyvrp
from pydantic import Field
from pyvrp.search import OPERATORS, PerturbationManager, compute_neighbours
from pyvrp.search import LocalSearch as Moves

from bnp.cover.packing_search import PackingSearch
from bnp.model.bins import Bin
from bnp.support.validation import Positive

from .whole_numbers import WholeNumbers

PENALTIES = pyvrp.PenaltyParams(25, 1.3, 0.85, 0.5, min_penalty=1e-3, max_penalty=1e7)
"""PyVRP's own penalties adapt too slowly for runs as short as these."""


class LocalSearch:
    """The first turn has so many `iterations` for each customer. Each later one is longer."""

    def __init__(self, iterations: Annotated[int, Field(ge=1)] = 3, effort: Positive = 0.4) -> None:
        self._per_customer, self._effort = iterations, effort
        self._whole: WholeNumbers | None = None
        self._spent, self._due = 0.0, 0.0
        self.effort = 1e9  # It keeps its own schedule, as its first turn comes before the master's.

    def __call__(self, search: PackingSearch) -> None:
        problem, budget = search.problem, search.budget
        is_due = search.is_alone or budget.work - self._spent >= self._due
        if not is_due or not len(problem) or all(kind.most == 0 for kind in problem.types):
            return
        if self._whole is None:
            self._set_up(search)
        began, objective = budget.work, search.objective
        work = 1.5e5 + 1e3 * len(problem)
        first = self._per_customer * len(problem) * work
        self._run(search, max(first, 0.5 * self._spent) / work, work)
        self._spent += budget.work - began
        if search.objective == objective < math.inf:
            self._effort *= 0.8
        self._due = budget.work - self._spent + (budget.work - began) / self._effort

    def _set_up(self, search: PackingSearch) -> None:
        self._whole = WholeNumbers(search.problem)
        data = self._whole.data
        self._rng = pyvrp.RandomNumberGenerator(seed=int(search.rng.integers(2**31)))
        self._moves = Moves(data, self._rng, compute_neighbours(data), PerturbationManager())
        for operator in (own for own in OPERATORS if own.supports(data)):
            self._moves.add_operator(operator(data))
        self._penalties = pyvrp.PenaltyManager((*self._whole.penalties, 1.0), PENALTIES)

    def _run(self, search: PackingSearch, iterations: float, work: float) -> None:
        assert self._whole is not None
        data, left = self._whole.data, iter(range(int(iterations), -1, -1))

        def stops(_: float) -> bool:
            search.budget.charge(work)
            return not next(left) or search.budget.expired

        params = pyvrp.IteratedLocalSearchParams(history_length=max(int(iterations / 25), 1))
        method = pyvrp.IteratedLocalSearch(
            data, self._penalties, self._moves, self._start(search), params
        )
        with warnings.catch_warnings(action="ignore"):
            best = method.run(stops, collect_stats=False).best
        if best.is_feasible():
            search.consider(
                _with_least_vehicles(search.problem, self._routes(search.problem, best))
            )

    def _start(self, search: PackingSearch) -> Any:
        assert self._whole is not None
        data, places = self._whole.data, search.problem._places
        if not search.best:
            random = pyvrp.Solution.make_random(data, self._rng)
            return self._moves(random, self._penalties.max_cost_evaluator(), exhaustive=True)
        visits = (
            [places[place] for place in search.problem._stops(bin)[1:-1]] for bin in search.best
        )
        types = (self._whole.types.index(bin.type) for bin in search.best)
        return pyvrp.Solution(data, [pyvrp.Route(data, *route) for route in zip(visits, types)])

    def _routes(self, problem: Any, solution: Any) -> list[Bin]:
        assert self._whole is not None
        return [
            problem.route(
                [problem.items[stop.idx] for stop in route if stop.is_client()],
                self._whole.types[route.vehicle_type()],
            )
            for route in solution.routes()
        ]


def _with_least_vehicles(problem: Any, bins: list[Bin]) -> list[Bin]:
    """PyVRP knows no least number of vehicles. Give each missing one the cheapest end of a route."""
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
