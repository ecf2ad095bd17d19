"""The time and the memory that it takes to decompose an assignment model of 200,000 variables.

python benchmarks/large_decomposition.py
"""

import random
import resource
import time

from pyscipopt import Model, quicksum

import bnp

AGENTS, JOBS = 200, 1000

rng, scip = random.Random(0), Model()
x = [[scip.addVar("", "B", obj=rng.randint(10, 50)) for _ in range(JOBS)] for _ in range(AGENTS)]
for options in zip(*x):
    scip.addCons(quicksum(options) == 1)
loads = [scip.addCons(quicksum(rng.randint(5, 25) * v for v in own) <= 60) for own in x]

began = time.perf_counter()
problem = bnp.Decomposition(scip, [bnp.Block([load]) for load in loads])
stated = time.perf_counter()
bnp.solve(problem, time_limit=0, heuristics=[])
set_up = time.perf_counter()
print(f"stated in {stated - began:.1f} s, and set up as a master in {set_up - stated:.1f} s")
print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB with the model itself")
