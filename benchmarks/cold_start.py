"""What an empty cache of kernels costs: on small problems, and in compiling for large ones.

    python benchmarks/cold_start.py [--small] [--large] [--items 25] [--seeds 3] [FAMILY...]

Each solve is a command in a process of its own. The warm one finds all that it needs in the cache.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bnp
from bnp import instances


def assignment(items, seed):
    """Generalized assignment of Chu and Beasley's type D."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 101, (5, items))
    costs = 111 - sizes + rng.integers(-10, 11, sizes.shape)
    certain = {"variances": [0] * items, "max_overfill": 0}
    days = [{"capacity": s.sum() * 4 // 25, "means": s, "costs": c} for s, c in zip(sizes, costs)]
    return bnp.StochasticAssignment(bin_types=[day | certain for day in days])


FAMILIES = {
    "cloud": (lambda items, seed: instances.cloud(items, 0.99, "robust", seed), 1000),
    "uniform": (lambda items, seed: instances.uniform(items, 250, 500, 1000, seed), 500),
    "cut-list": (lambda items, seed: instances.cut_list(items, lengths=3, seed=seed), 100),
    "vectors": (instances.vectors, 100),
    "surgery-week": (lambda items, seed: instances.surgery_week(items, items // 4, seed), 100),
    "assignment": (assignment, 100),
    "fragmentation": (instances.fragmentation, 200),
    "robust": (lambda items, seed: instances.robust(items, 100, seed=seed), 60),
    "stochastic-knapsack": (instances.stochastic_knapsack, 5000),
    "pisinger": (lambda items, seed: instances.pisinger(14, items, fill=50, seed=seed), 5000),
    "convex-knapsack": (instances.convex_knapsack, 5000),
}
README = [Path(__file__).parents[1] / "examples/parts.xlsx", "--param", "stock=[6m, 4.5m]"]
README += ["--param", "kerf=3mm"]
TREE = ["--preset", "plain"]


def solve(arguments, cache, kernels="auto"):
    """The seconds that the command took, and its result."""
    command = [sys.executable, "-m", "bnp", "solve", *arguments, "--json", "--time-limit", "2"]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(cache), "BNP_KERNELS": kernels}
    began = time.perf_counter()
    printed = subprocess.run(command, env=settings, capture_output=True, text=True).stdout
    return time.perf_counter() - began, json.loads(printed)


def small(name, cases, full_cache):
    times = []
    for arguments in cases:
        with tempfile.TemporaryDirectory() as empty:
            cold, first = solve(arguments, empty)
        solve(arguments, full_cache, "compiled")
        warm, second = solve(arguments, full_cache)
        is_same = all(first.get(key) == second.get(key) for key in ("bins", "x", "bound"))
        times.append(f"{cold:.1f} / {warm:.1f}" + " (results differ)" * (not is_same))
    print(f"{name}: seconds on an empty / a full cache:", ", ".join(times), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--small", action="store_true", help="only the small problems")
    parser.add_argument("--large", action="store_true", help="only the large ones")
    parser.add_argument("--items", type=int, default=25)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:

        def written(family, items, seed):
            path = Path(scratch, f"{family}-{items}-{seed}.json")
            bnp.write(FAMILIES[family][0](items=items, seed=seed), path)
            return [path]

        if not options.large:
            small("the README's command", [README], Path(scratch, "cache"))
            for family in options.families:
                cases = [written(family, options.items, seed) for seed in range(options.seeds)]
                small(family, cases, Path(scratch, "cache"))
        for family in () if options.small else options.families:
            with tempfile.TemporaryDirectory() as empty:
                instance = written(family, FAMILIES[family][1], 0)
                # Heuristics may close one instance, where another of its kind needs the tree.
                runs = [solve([*instance, *own], empty, "compiled")[1] for own in ([], TREE)]
            seconds = sum(result["statistics"]["compile_seconds"] for result in runs)
            print(f"{family}: {seconds:.1f} s to compile", flush=True)


if __name__ == "__main__":
    main()
