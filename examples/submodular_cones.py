"""Submodular bin packing, from its compact model with second-order cones, decomposed as it stands.

    min  Σ used[j]
         Σⱼ x[i, j] = 1                                                   in the master
         Σᵢ mean[i]·x[i, j] + sigma·spread[j] ≤ capacity·used[j]          in the block of bin j
         Σᵢ variance[i]·x[i, j]² ≤ spread[j]²                             in the block of bin j
         x and used are binary, and spread ≥ 0

bnp finds that the blocks are equal, and prices one of them with SCIP. `bnp.SubmodularBinPacking`
solves the same problem far faster, with oracles made for it. Xu, D'Ambrosio, Haddad-Vanier and
Traversi, "Branch and price for submodular bin packing".
"""

import random

from pyscipopt import Model, quicksum

import bnp


def cone_model(means, variances, sigma, capacity, bins):
    scip, blocks, items = Model(), [], range(len(means))
    x = {(i, j): scip.addVar(f"x_{i}_{j}", "B") for j in range(bins) for i in items}
    for i in items:
        scip.addCons(quicksum(x[i, j] for j in range(bins)) == 1, f"packed_{i}")
    for j in range(bins):
        used, spread = scip.addVar(f"used_{j}", "B", obj=1), scip.addVar(f"spread_{j}")
        load = quicksum(means[i] * x[i, j] for i in items) + sigma * spread
        variance = quicksum(variances[i] * x[i, j] ** 2 for i in items)
        fits = scip.addCons(load <= capacity * used, f"capacity_{j}")
        blocks.append(bnp.Block([fits, scip.addCons(variance <= spread**2, f"cone_{j}")]))
    return bnp.Decomposition(scip, blocks)


if __name__ == "__main__":
    rng = random.Random(0)
    means = [rng.randint(10, 40) for _ in range(10)]
    variances = [rng.randint(5, 60) for _ in means]
    print(bnp.solve(cone_model(means, variances, sigma=1.6, capacity=100, bins=6), time_limit=60))
