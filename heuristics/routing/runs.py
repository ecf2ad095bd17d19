"""Runs of PyVRP's iterated local search on one problem, from given routes or along an LP solution.

Wouda, Lan and Kool, "PyVRP: a high-performance VRP solver package". A run has a number of
iterations, so that a solve repeats. Only the race before a deadline goes by the clock.
"""

import functools
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, PerturbationManager, PerturbationParams, compute_neighbours
from pyvrp.search import LocalSearch as Moves

from bnp.models.cover.bins import Bin
from bnp.models.paths.search import WeightedPath
from bnp.support.arrays import Floats
from bnp.support.budget import Budget

from .whole_numbers import WholeNumbers

ADAPTATION = 25, 1.3, 0.85, 0.5
"""PyVRP's own penalties adapt too slowly for runs as short as these."""
MANY_CUSTOMERS, NEIGHBOURS, WAITING_WEIGHT = 1500, 50, 0.2
FEW_NEIGHBOURS, FEW_PERTURBATIONS = 15, 12
"""Along an LP solution these are enough, and make an iteration about four times as fast."""
LARGE, LARGE_NEIGHBOURS = 300, 20
"""With more customers, time is short. Fewer neighbours and a greedier search then do better."""
BIASED_SHARE = 0.55
"""For this share of its iterations, such a run pays extra for the edges that the LP avoids."""
ITERATIONS_PER_MEMORY = 40
"""Late acceptance looks back one solution for so many iterations of a run."""
RACE = (6, 0.4), (2, 0.45), (1, 1.0)
"""For each stage, how many runs go on, and their share of the time that is left."""
RACE_NEIGHBOURS, RACE_PERTURBATIONS, MEMORY_PER_SECOND = 30, 20, 7000
"""In a race, late acceptance looks back so many solutions per second, divided by the customers."""
Routes = list[tuple[list[int], int]]
"""Each has its items in order, and its type of vehicle."""
Stop = Callable[[], bool]


class Runs:
    def __init__(self, problem: Any, seed: int) -> None:
        self._problem, self._whole = problem, WholeNumbers(problem)
        self._rng = pyvrp.RandomNumberGenerator(seed=seed)
        self._visits = [self._whole.activities[place] for place in problem.items]
        self._nearest = _neighbours(problem, self._whole.data)
        self._is_large = len(problem) > LARGE
        nearest = {
            own: near[: LARGE_NEIGHBOURS if self._is_large else None]
            for own, near in self._nearest.items()
        }
        self._moves = self._moves_among(self._whole.data, nearest, PerturbationParams())
        # A run may be on another thread, where a filter cannot be set for the run alone.
        warnings.filterwarnings("ignore", category=PenaltyBoundWarning)
        most = self._whole.most_penalty
        params = pyvrp.PenaltyParams(*ADAPTATION, min_penalty=min(1e-3, most), max_penalty=most)
        self._penalties = pyvrp.PenaltyManager(self._whole.penalties, params)

    def from_plan(self, plan: list[Bin], iterations: float, must_stop: Stop) -> list[Bin] | None:
        """Return the best feasible plan of a run. Without any routes, it starts at random."""
        data, routes = self._whole.data, self._routes_of(plan)
        return self._feasible(self._run(data, self._moves, routes, iterations, must_stop))

    def along_lp(
        self, lp: list[WeightedPath], is_symmetric: bool, iterations: float, must_stop: Stop
    ) -> list[Bin] | None:
        """Return the best feasible plan of a run that starts from the rounded LP solution."""
        data, flows = self._whole.data, _flows(self._problem, lp, is_symmetric)
        # A surcharge on a distance would count toward its limit.
        biased = data if self._whole.limits_distance else _biased(data, flows)
        neighbours, routes = self._neighbours_in(flows), _disjoint_routes(self._problem, lp)
        for own, share in ((biased, BIASED_SHARE), (data, 1 - BIASED_SHARE)):
            moves = self._moves_among(own, neighbours, PerturbationParams(1, FEW_PERTURBATIONS))
            best = self._run(own, moves, routes, share * iterations, must_stop)
            routes = self._routes_of(self._plan_of(best))
        return self._feasible(best)

    def race(self, plan: list[Bin], budget: Budget) -> list[Bin] | None:
        """Return the best feasible plan that the time allows, from this one and from random ones.

        A run seldom changes which vehicle serves which region, so several begin. The best go on.
        """
        data, prices = self._whole.data, self._penalties.max_cost_evaluator()
        nearest = {own: near[:RACE_NEIGHBOURS] for own, near in self._nearest.items()}
        moves = self._moves_among(data, nearest, PerturbationParams(1, RACE_PERTURBATIONS))
        starts = [self._routes_of(plan), *([] for _ in range(RACE[0][0]))]
        for count, share in RACE:
            seconds, bests = share * budget.remaining / count, []
            memory = 1 + int(MEMORY_PER_SECOND * seconds / len(self._problem))
            for routes in starts[:count]:
                is_over = functools.partial(getattr, budget.until(seconds), "expired")
                bests.append(self._run_until(data, moves, routes, memory, is_over))
            bests.sort(key=prices.penalised_cost)
            starts = [self._routes_of(self._plan_of(best)) for best in bests]
        return self._feasible(bests[0])

    def _neighbours_in(self, flows: Floats) -> Any:
        """Return for each customer those next to it in the LP solution, and then its nearest."""
        if self._problem.shipments:
            return self._nearest
        customers, neighbours = self._problem._customers, {}
        is_next = (flows + flows.T)[np.ix_(customers, customers)] > 0
        np.fill_diagonal(is_next, False)
        for visit, line in zip(self._visits, is_next):
            in_lp = map(self._visits.__getitem__, np.flatnonzero(line).tolist())
            neighbours[visit] = [*dict.fromkeys((*in_lp, *self._nearest[visit][:FEW_NEIGHBOURS]))]
        return neighbours

    def _moves_among(self, data: Any, neighbours: Any, perturbations: Any) -> Any:
        moves = Moves(data, self._rng, neighbours, PerturbationManager(perturbations))
        for operator in (own for own in OPERATORS if own.supports(data)):
            moves.add_operator(operator(data))
        return moves

    def _run(
        self, data: Any, moves: Any, routes: Routes, iterations: float, must_stop: Stop
    ) -> Any:
        left = iter(range(int(iterations), -1, -1))
        memory = 1 + int(iterations / ITERATIONS_PER_MEMORY / (10 if self._is_large else 1))
        return self._run_until(data, moves, routes, memory, lambda: not next(left) or must_stop())

    def _run_until(self, data: Any, moves: Any, routes: Routes, memory: int, is_over: Stop) -> Any:
        """Return the best solution of a run from these routes, with any missing customers added."""
        types = self._whole.types
        own = [
            pyvrp.Route(data, [self._visits[item] for item in items], types.index(kind))
            for items, kind in routes
        ]
        start = pyvrp.Solution(data, own) if own else pyvrp.Solution.make_random(data, self._rng)
        start = moves(start, self._penalties.max_cost_evaluator(), exhaustive=True)
        params = pyvrp.IteratedLocalSearchParams(history_length=memory)
        method = pyvrp.IteratedLocalSearch(data, self._penalties, moves, start, params)
        return method.run(lambda _: is_over(), collect_stats=False).best

    def _routes_of(self, plan: list[Bin]) -> Routes:
        problem = self._problem
        return [([*map(problem._places.get, problem._stops(bin)[1:-1])], bin.type) for bin in plan]

    def _plan_of(self, solution: Any) -> list[Bin]:
        places = {(own.type, own.idx): place for place, own in self._whole.activities.items()}
        return [
            self._problem.route(
                [places[stop.type, stop.idx] for stop in route if not stop.is_depot()],
                self._whole.types[route.vehicle_type()],
            )
            for route in solution.routes()
        ]

    def _feasible(self, solution: Any) -> list[Bin] | None:
        """To PyVRP, a missing road is only a very long one, so each route is checked again."""
        plan = self._plan_of(solution)
        return plan if solution.is_feasible() and all(map(self._problem.fits, plan)) else None


def _biased(data: Any, flows: Floats) -> Any:
    """Return the data with a surcharge on each leg, which falls with the LP's flow on it."""
    matrices = data.distance_matrices()
    typical = np.median(np.min([own[flows > flows.max() / 4] for own in matrices], axis=0))
    surcharges = (typical * (1 - flows.clip(max=1) ** 0.5)).astype(np.int64)
    np.fill_diagonal(surcharges, 0)
    return data.replace(distance_matrices=[own + surcharges for own in matrices])


def _flows(problem: Any, lp: list[WeightedPath], is_symmetric: bool) -> Floats:
    """Return the LP's flow between each two places."""
    flows, places = np.zeros(problem.distances.shape), np.array(problem._customers)
    for kind, _, items, weight in lp:
        stops = np.array([depot := problem._fleet[kind].depot, *places[items], depot])
        np.add.at(flows, (stops[:-1], stops[1:]), weight)
    return flows + flows.T if is_symmetric else flows


def _neighbours(problem: Any, data: Any) -> Any:
    """Return the nearest customers of each. For very many, PyVRP's own way takes seconds."""
    if len(problem) < MANY_CUSTOMERS or problem.shipments:
        return compute_neighbours(data)
    clients = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, item) for item in range(len(problem))]
    places, neighbours = np.array(problem._customers), {}
    opens, closes = problem.windows[places].T
    has_windows = np.isfinite(closes).any()
    for item, place in enumerate(places.tolist()):
        remoteness = problem.distances[place, places]
        if has_windows:
            trips = np.nan_to_num(problem._rules[0].leg_times(place, places))
            lateness = np.minimum(opens[item] + trips - closes, opens + trips - closes[item])
            waits = np.maximum(opens - closes[item], opens[item] - closes) - trips
            remoteness += lateness.clip(min=0) + WAITING_WEIGHT * waits.clip(min=0)
        nearest = np.argpartition(remoteness, NEIGHBOURS)[: NEIGHBOURS + 1]
        nearest = nearest[remoteness[nearest].argsort()]
        neighbours[clients[item]] = [clients[other] for other in nearest.tolist() if other != item]
    return neighbours


def _disjoint_routes(problem: Any, lp: list[WeightedPath]) -> Routes:
    """Return the LP's heaviest paths, less the customers that a heavier one has."""
    routes: Routes = []
    served, used = set[int](), Counter[int]()
    for kind, _, items, _ in sorted(lp, key=lambda path: -path.weight):
        rest = [item for item in dict.fromkeys(items) if item not in served]
        if 2 * len(rest) > len(items) and used[kind] != problem.types[kind].most:
            routes.append((rest, kind))
            served.update(rest)
            used[kind] += 1
    return routes
