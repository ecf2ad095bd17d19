"""How long after its time limit a solve returns, on each generator's instances.

python benchmarks/time_limits.py --items 10000 --seeds 20 --time-limit 5
"""

import argparse
import time

import bnp
from bnp import instances

GENERATORS = {
    "cloud": instances.cloud,
    "uniform": instances.uniform,
    "cut-list": instances.cut_list,
    "vectors": instances.vectors,
    "surgery-week": lambda items, seed: instances.surgery_week(items, max(items // 4, 1), seed),
    "fragmentation": instances.fragmentation,
    "robust": instances.robust,
    "stochastic-knapsack": instances.stochastic_knapsack,
    "pisinger": instances.pisinger,
    "convex-knapsack": instances.convex_knapsack,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--families", nargs="+", choices=GENERATORS, default=list(GENERATORS))
    options = parser.parse_args()
    print("family, runs that reached the limit, most seconds past it, its seed")
    for family in options.families:
        overruns = []
        for seed in range(options.first, options.first + options.seeds):
            problem = GENERATORS[family](items=options.items, seed=seed)
            began = time.perf_counter()
            result = bnp.solve(problem, time_limit=options.time_limit)
            seconds = time.perf_counter() - began - result.statistics.compile_seconds
            if seconds > options.time_limit or result.status == "time_limit":
                overruns.append((round(seconds - options.time_limit, 2), seed))
        print(family, len(overruns), *max(overruns, default=()), sep=", ", flush=True)


if __name__ == "__main__":
    main()
