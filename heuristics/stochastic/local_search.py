"""Local search for stochastic assignment: anneal moves and swaps between days.

A state may break chance constraints, at a price per unit of excess, so that it can pass from one
feasible plan to another. The cheapest state that breaks none is offered, and checked there.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.model.bins import bins_from_homes
from bnp.model.search import Search
from bnp.problems.stochastic.normal import NO_FUNCTION, Terms, load_penalty, terms_of
from bnp.problems.stochastic.packing import StochasticAssignment
from bnp.support.arrays import Floats, Ints
from bnp.support.jit import inline, kernel

from ..annealing import Annealer, Stream, accepts, below, cooling, new_stream


class Week(NamedTuple):
    """A row per bin type, and a last one for leaving items out."""

    costs: Floats
    means: Floats
    variances: Floats
    terms: Floats
    functions: Ints
    fixed_costs: Floats
    type_of_bin: Ints


def _week(problem: StochasticAssignment) -> Week:
    size, days = len(problem), problem.days
    skips = np.full(size, np.inf) if problem.skip_costs is None else problem.skip_costs
    terms = [
        *(terms_of(day.shift) for day in days),
        Terms(0.0, math.inf, 0.0, 0.0, 0.0, NO_FUNCTION),
    ]
    return Week(
        np.array([*(day.costs for day in days), skips]),
        np.array([*(day.means for day in days), np.zeros(size)]),
        np.array([*(day.variances for day in days), np.zeros(size)]),
        np.array([entry[:-1] for entry in terms]),
        np.array([entry.function for entry in terms]),
        np.array([*(day.fixed_cost for day in days), 0.0]),
        np.repeat(np.arange(len(terms)), [*(min(day.count, size) for day in days), 1]),
    )


@inline
def _assess(week: Week, kind: int, mean: float, variance: float, count: int) -> tuple[float, float]:
    """A bin's fixed cost and penalty, and by how much it breaks its chance constraint."""
    if count == 0:
        return 0.0, 0.0
    row, variance = week.terms, max(variance, 0.0)
    terms = Terms(
        row[kind, 0], row[kind, 1], row[kind, 2], row[kind, 3], row[kind, 4], week.functions[kind]
    )
    excess = max(mean + terms.beta * math.sqrt(variance) - terms.limit * (1 - 1e-11), 0.0)
    return week.fixed_costs[kind] + load_penalty(terms, mean, variance), excess


@kernel
def anneal(
    week: Week,
    homes: Ints,
    best: Ints,
    best_cost: float,
    stream: Stream,
    heat: float,
    moves: int,
    weight: float,
) -> tuple[float, float]:
    """Anneal with excess priced at `weight`. Gives the best cost and the share of time feasible."""
    size, bins, kinds = len(homes), len(week.type_of_bin), week.type_of_bin
    means, variances, counts = np.zeros(bins), np.zeros(bins), np.zeros(bins, np.int64)
    costs, excesses, total = np.zeros(bins), np.zeros(bins), 0.0
    for item, bin in enumerate(homes):
        means[bin] += week.means[kinds[bin], item]
        variances[bin] += week.variances[kinds[bin], item]
        counts[bin] += 1
        total += week.costs[kinds[bin], item]
    for bin in range(bins):
        costs[bin], excesses[bin] = _assess(
            week, kinds[bin], means[bin], variances[bin], counts[bin]
        )
    total, broken, feasible_moves = total + costs.sum(), int((excesses > 0).sum()), 0
    for _ in range(moves):
        feasible_moves += broken == 0
        if broken == 0 and total < best_cost:
            best[:], best_cost = homes, total
        item, other, swaps = below(stream, size), below(stream, size), below(stream, 3) > 0
        source, target = homes[item], homes[other] if swaps else below(stream, bins)
        old, new = kinds[source], kinds[target]
        rise = week.costs[new, item] - week.costs[old, item]
        if swaps:
            rise += week.costs[old, other] - week.costs[new, other]
        if source == target or rise == math.inf:
            continue
        mean_left = means[source] - week.means[old, item] + swaps * week.means[old, other]
        mean_met = means[target] + week.means[new, item] - swaps * week.means[new, other]
        spread_left = (
            variances[source] - week.variances[old, item] + swaps * week.variances[old, other]
        )
        spread_met = (
            variances[target] + week.variances[new, item] - swaps * week.variances[new, other]
        )
        cost_left, over_left = _assess(
            week, old, mean_left, spread_left, counts[source] - 1 + swaps
        )
        cost_met, over_met = _assess(week, new, mean_met, spread_met, counts[target] + 1 - swaps)
        rise += cost_left + cost_met - costs[source] - costs[target]
        if accepts(
            stream,
            rise + weight * (over_left + over_met - excesses[source] - excesses[target]),
            heat,
        ):
            total += rise
            broken += int(over_left > 0) + int(over_met > 0)
            broken -= int(excesses[source] > 0) + int(excesses[target] > 0)
            means[source], variances[source] = mean_left, spread_left
            means[target], variances[target] = mean_met, spread_met
            costs[source], excesses[source] = cost_left, over_left
            costs[target], excesses[target] = cost_met, over_met
            counts[source] -= 1 - swaps
            counts[target] += 1 - swaps
            homes[other] = source if swaps else homes[other]
            homes[item] = target
    return best_cost, feasible_moves / moves


class AssignmentSearch(Annealer):
    """The price of excess follows how often the state is feasible."""

    def run(self, search: Search, length: float) -> None:
        problem = search.problem
        week = _week(problem)
        costs = week.costs[week.type_of_bin]
        if np.isinf(costs).all(axis=0).any():
            return
        homes = (costs + 1e-6 * problem.cost_unit * search.rng.random(costs.shape)).argmin(axis=0)
        best, best_cost, stream = homes.copy(), math.inf, new_stream(search)
        scale = max(problem.cost_unit, abs(search.objective) / len(problem) if search.best else 0.0)
        weight = scale / (float(week.means.mean()) or 1.0)
        slowness = 30 if (week.functions != NO_FUNCTION).any() else 1
        moves = 3000 * length * len(problem) / slowness
        for heat, count in cooling(search, 0.2 * scale, 0.004 * scale, moves, 70.0 * slowness):
            best_cost, feasible = anneal(week, homes, best, best_cost, stream, heat, count, weight)
            weight *= 1.5 if feasible < 0.02 else 0.8 if feasible > 0.2 else 1.0
        left_out = len(week.type_of_bin) - 1
        search.consider(bins_from_homes(np.where(best == left_out, -1, best), week.type_of_bin))
