"""Small decompositions that several tests use, with their optima by enumeration."""

import itertools
import random

from pyscipopt import Model, quicksum

import bnp


def assignment_data(seed=0, agents=3, jobs=7):
    """Cheap jobs are large, which makes the LP fractional."""
    rng = random.Random(seed)
    sizes = [[rng.randint(3, 12) for _ in range(jobs)] for _ in range(agents)]
    costs = [[20 - size + rng.randint(0, 3) for size in own] for own in sizes]
    return costs, sizes, [int(0.95 * sum(own) / agents) + 1 for own in sizes]


def assignment_model(costs, sizes, rooms):
    """Return the model, its variables by agent, and each agent's constraint."""
    scip = Model()
    x = [
        [scip.addVar(f"x_{a}_{j}", "B", obj=c) for j, c in enumerate(own)]
        for a, own in enumerate(costs)
    ]
    for j, options in enumerate(zip(*x)):
        scip.addCons(quicksum(options) == 1, f"job_{j}")
    loads = [quicksum(size * v for size, v in zip(*pair)) for pair in zip(sizes, x)]
    return scip, x, [scip.addCons(loads[a] <= room, f"room_{a}") for a, room in enumerate(rooms)]


def assignment(seed=0, agents=3, jobs=7):
    scip, _, rooms = assignment_model(*assignment_data(seed, agents, jobs))
    return bnp.Decomposition(scip, [bnp.Block([room]) for room in rooms])


def assignment_optimum(seed=0):
    costs, sizes, rooms = assignment_data(seed)
    return min(
        sum(costs[a][j] for j, a in enumerate(plan))
        for plan in itertools.product(range(len(rooms)), repeat=len(costs[0]))
        if all(
            sum(sizes[a][j] for j, own in enumerate(plan) if own == a) <= room
            for a, room in enumerate(rooms)
        )
    )
