"""The time that a `Model` with many side rows spends on them, beside the time of its LP.

python benchmarks/side_rows.py [--rows 200] [--engine scip]

Each row limits how many routes meet a random set of customers. The solve is profiled, and the time
on rows is that of all functions of bnp that compute or multiply their coefficients, without
the model's own usage functions. The profiler slows those, and leaves the LP as it is.
"""

import argparse
import cProfile
import os
import pstats

import numpy as np

import bnp

CUSTOMERS, LONGEST = 40, 5
ROW_FILES = ("model/rows.py", "model/valuation.py", "cover/rows.py", "cover/variables.py")
ROW_FILES_OF_THE_MASTER = ("problem/rows.py", "problem/duals.py", "lp/formulation.py")


def routing(rows):
    rng = np.random.default_rng(0)
    tolls = rng.uniform(1, 3, CUSTOMERS)
    zones = [frozenset(rng.choice(CUSTOMERS, 6, replace=False).tolist()) for _ in range(rows)]

    def cost(bin):
        return 10 + max(tolls[list(bin.items)]) if len(bin) <= LONGEST else None

    def oracle(request):
        """Perturb the prices, and take the best customers. It proves no bound."""
        noisy = request.prices * rng.uniform(0.5, 1.5, (30, len(request.groups)))
        bins = map(request.bin, np.argsort(-noisy)[:, :LONGEST].tolist())
        return request.reply([bin for bin in bins if request.value(bin) > request.threshold])

    limits = [
        bnp.Row(lambda bin, zone=zone: not zone.isdisjoint(bin.items), most=5, key=at)
        for at, zone in enumerate(zones)
    ]
    return bnp.Model(CUSTOMERS, cost, rows=limits), oracle


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=200)
    parser.add_argument("--engine", default="scip")
    options = parser.parse_args()
    os.environ["BNP_KERNELS"] = "compiled"
    model, oracle = routing(options.rows)
    keys = {"preset": "plain", "oracle": oracle, "engine": options.engine}
    bnp.solve(model, keys, node_limit=2, time_limit=1)
    with cProfile.Profile() as profile:
        result = bnp.solve(model, keys, node_limit=20, time_limit=20)
    on_rows = 0.0
    for (file, _, _), (_, _, own, _, callers) in pstats.Stats(profile).stats.items():
        if file.endswith(ROW_FILES + ROW_FILES_OF_THE_MASTER):
            on_rows += own
        elif file == "~" or "numpy" in file:  # Built-in functions count for their callers.
            is_row_file = (c[0].endswith(ROW_FILES + ROW_FILES_OF_THE_MASTER) for c in callers)
            on_rows += sum(times[3] for times, is_so in zip(callers.values(), is_row_file) if is_so)
    print(f"rows {on_rows:.2f} s, LP {result.statistics.lp_seconds:.2f} s")


if __name__ == "__main__":
    main()
