"""The capacitated p-median problem, decomposed by median.

    min  Σ distance[i, j]·serves[j, i]
         Σⱼ serves[j, i] = 1                                  in the master
         Σⱼ open[j] = p                                       in the master
         Σᵢ demand[i]·serves[j, i] ≤ capacity·open[j]         in the block of median j
         serves and open are binary

Each block is a knapsack with an opening variable. bnp recognises that, and prices it by dynamic
programming. Ceselli and Righini, "A branch-and-price algorithm for the capacitated p-median
problem".
"""

import math
import random

from pyscipopt import Model, quicksum

import bnp


def p_median(points, demands, medians, capacity):
    scip, places = Model(), range(len(points))
    is_open = [scip.addVar(f"open_{j}", "B") for j in places]
    serves = {
        (j, i): scip.addVar(f"serves_{j}_{i}", "B", obj=int(math.dist(points[i], points[j])))
        for j in places
        for i in places
    }
    for i in places:
        scip.addCons(quicksum(serves[j, i] for j in places) == 1, f"served_{i}")
    scip.addCons(quicksum(is_open) == medians, "medians")
    blocks = []
    for j in places:
        load = quicksum(demands[i] * serves[j, i] for i in places)
        blocks.append(bnp.Block([scip.addCons(load <= capacity * is_open[j], f"capacity_{j}")]))
    return bnp.Decomposition(scip, blocks)


if __name__ == "__main__":
    rng = random.Random(0)
    points = [(rng.randint(0, 100), rng.randint(0, 100)) for _ in range(30)]
    demands = [rng.randint(1, 20) for _ in points]
    print(bnp.solve(p_median(points, demands, medians=4, capacity=85), time_limit=60))
