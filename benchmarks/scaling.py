"""How each family's start, memory and time limit behave as the items grow tenfold.

    python benchmarks/scaling.py [--items 10000 100000] [--limit 5] [FAMILY...]

Each run has a process of its own, with warm kernels. Memory is the growth of its peak over that of
a small solve, and includes the instance.
"""

import argparse
import multiprocessing
import resource
import time

import numpy as np

import bnp
from bnp import instances


def real_sizes(items):
    return bnp.BinPacking(sizes=np.random.default_rng(0).uniform(0.1, 0.7, items), capacity=1)


def many_robust_bins(items):
    sizes = instances.robust(items, least_deviation=0.1, most_deviation=0.7)
    return bnp.RobustExtensibleBinPacking(
        sizes=sizes.sizes,
        deviations=sizes.deviations,
        capacity=100,
        budget=sizes.budget,
        overtime_cost=0.015,
    )


def many_rooms(items):
    """Five kinds of day, and as many of each as the patients need."""
    week = instances.surgery_week(items, days=5).fields()
    days = [day | {"count": items // 25} for day in week["bin_types"]]
    return bnp.StochasticAssignment(bin_types=days, skip_costs=week["skip_costs"])


def submodular_knapsack(items):
    jobs = instances.cloud(items).fields() | {"capacity": 72 + items / 10}
    return bnp.SubmodularKnapsack(profits=np.random.default_rng(0).uniform(1, 9, items), **jobs)


FAMILIES = {
    "uniform": instances.uniform,
    "real-sizes": real_sizes,
    "cloud": instances.cloud,
    "cut-list": lambda items: instances.cut_list(items, capacity=10**7, lengths=3),
    "vectors": instances.vectors,
    "surgery": many_rooms,
    "fragmentation": lambda items: instances.fragmentation(items, capacity=10**4),
    "robust": lambda items: instances.robust(items, least_deviation=0.1, most_deviation=0.7),
    "robust-many-bins": many_robust_bins,
    "submodular-knapsack": submodular_knapsack,
    "stochastic-knapsack": instances.stochastic_knapsack,
    "fractional-knapsack": lambda items: instances.pisinger(16, items, 10**6, "concave"),
    "convex-knapsack": lambda items: instances.convex_knapsack(items, 10**6),
}


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(family, items, limit):
    bnp.solve(FAMILIES[family](400), time_limit=0.5)
    before = peak_megabytes()
    problem = FAMILIES[family](items)
    began = time.perf_counter()
    result = bnp.solve(problem, time_limit=limit)
    seconds = time.perf_counter() - began - result.statistics.compile_seconds
    first = next(step for step in result.history if step.objective is not None)
    gap = "none" if result.gap is None else f"{result.gap:.2%}"
    print(
        f"{family:20} {items:9,} {first.seconds:8.2f} {peak_megabytes() - before:8.0f} "
        f"{seconds:8.2f} {result.objective:12.6g} {gap:>8}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--items", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--limit", type=float, default=5)
    options = parser.parse_args()
    print(f"{'items':>30} {'first, s':>8} {'MB':>8} {'back, s':>8} {'objective':>12} {'gap':>8}")
    for family in options.families:
        for items in options.items:
            run = multiprocessing.Process(target=measure, args=(family, items, options.limit))
            run.start()
            run.join()


if __name__ == "__main__":
    main()
