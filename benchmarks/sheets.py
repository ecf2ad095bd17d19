"""Large tables, each read from a file and solved: virtual machines, vectors, and a cut list.

python benchmarks/sheets.py [machines] [vectors] [priced-vectors] [cut-list] [--seeds 3]
"""

import argparse
import csv
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import bnp

HOSTS = [
    ("Host", "vCPU", "Memory (GB)", "Disk (GB)", "Price"),
    ("small", 32, 128, 2000, 1.55),
    ("general", 64, 256, 4000, 3.05),
    ("compute", 96, 192, 3000, 3.65),
    ("memory", 64, 512, 4000, 4.1),
    ("storage", 48, 256, 12000, 3.9),
]
MACHINE = ("VM", "vCPU", "Memory (GB)", "Disk (GB)")


def machines(rng):
    cores = rng.choice([1, 2, 4, 8, 16, 32], 200, p=[0.15, 0.25, 0.25, 0.2, 0.1, 0.05])
    shapes = np.column_stack(
        (cores, cores * rng.choice([1, 2, 3, 4, 6, 8], 200), 10 * rng.integers(2, 100, 200))
    )
    rows = [(f"vm-{at}", *shapes[rng.integers(200)]) for at in range(10_000)]
    return [MACHINE, *rows], HOSTS, {}, 10


def vectors(rng):
    rows = [(f"vm-{at}", *own) for at, own in enumerate(rng.integers(100, 401, (10_000, 3)))]
    return [MACHINE, *rows], None, {"capacity": [1000] * 3}, 60


def priced_vectors(rng):
    sizes = np.round(rng.uniform((0.5, 1, 20), (24, 128, 1500), (10_000, 3)), 2)
    return [MACHINE, *((f"vm-{at}", *own) for at, own in enumerate(sizes))], HOSTS, {}, 60


def cut_list(rng):
    rows = [
        (f"part {at}", f"profile {rng.integers(50)}", rng.integers(250, 3300), rng.integers(1, 13))
        for at in range(5000)
    ]
    header = ("Part", "Material", "Length (mm)", "Qty")
    return [header, *rows], None, {"capacity": "6m", "kerf": 3}, 60


CASES = {
    own.__name__.replace("_", "-"): own for own in (machines, vectors, priced_vectors, cut_list)
}


def written(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def run(name, seed, folder):
    items, hosts, params, seconds = CASES[name](np.random.default_rng(seed))
    params |= {"bins": written(folder / "hosts.csv", hosts)} if hosts else {}
    path, began = written(folder / "items.csv", items), time.perf_counter()
    result = bnp.solve(bnp.read(path, **params), time_limit=seconds)
    elapsed = time.perf_counter() - began - result.statistics.compile_seconds
    line = f"{name}, seed {seed}: {result.status}, gap {result.gap:.2%} after {elapsed:.1f} s"
    if gaps := [part["objective"] - part["bound"] for part in result.details.get("parts", ())]:
        line += f"; {gaps.count(0)} materials are proven, and none is more than {max(gaps)} off"
    print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore", bnp.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.cases:
            for seed in range(options.seeds):
                run(name, seed, Path(folder))
