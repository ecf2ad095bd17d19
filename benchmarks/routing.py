"""Routing and crew scheduling on the public sets: bnp, its parts, and VRPSolverEasy.

    BNP_DATA=DIR python benchmarks/routing.py RUNS.jsonl [--sets solomon,cvrp] [--solvers bnp,peer]

`--peer PYTHON` is the interpreter of an environment with VRPSolverEasy 0.1.3. A solver is `peer`
or one of SOLVERS. Each run is a process of its own. bnp's time includes reading the file, with its
kernels loaded. Finished runs are kept in RUNS.jsonl, and are not repeated.
"""

import argparse
import csv
import fnmatch
import json
import math
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import bnp
from bnp.solving.precompile import compile_for, samples_for

CUTS = bnp.VehicleRouting.defaults["cuts"]
PARTS = {f"no-{name}": {"cuts": [own for own in CUTS if own != name]} for name in CUTS} | {
    "no-pyvrp": {"heuristics": ["diving", "restricted-master"]},
    "no-quick": {"oracle": ["default"]},
    "no-strong-branching": {"strong_branching": False},
    "no-stabilization": {"stabilization": []},
    "engine-scip": {"engine": "scip"},
}
SOLVERS = PARTS | {"bnp": {}, "threads": {"threads": 2}, "cutoff": {}}
FOLDERS = {
    "solomon": "routing",
    "200": "routing-200",
    "cvrp": "cvrp",
    "larger": "cvrp",
    "fleet": "fleet",
    "crew": "crew",
    **{
        name: name
        for name in ("route-limits", "multi-depot", "pickups", "open-routes", "backhauls")
    },
}
SCALES = {"pickups": 10_000}
"""The files of this set have their distances times so much."""
GRACE_SECONDS = 30
BY_TSPLIB = {"F-n45-k4": 724}
"""Some tables have 721, which results if halves are rounded to even. TSPLIB rounds them up."""


def cases(name):
    """Yield each instance of a set, as its label, its file, its parameters and its optimum."""
    folder = Path(os.environ["BNP_DATA"]) / FOLDERS[name]
    with (folder / "optima.csv").open() as file:
        for row in csv.DictReader(file):
            label, params = row["instance"], {"crews": int(row["crews"])} if "crews" in row else {}
            is_other = FOLDERS[name] == "cvrp" and (label[0] in "ABEP") != (name == "cvrp")
            if not is_other and row.get("customers", "100") == "100":
                path = next(folder.glob(f"{label}.*"), folder / label)
                known = row.get("optimum") or row["best"]
                optimum = float(known) if known[:1].isdigit() else math.inf
                optimum = BY_TSPLIB.get(label, optimum) * SCALES.get(name, 1)
                yield "-".join([label, *map(str, params.values())]), path, params, optimum


def solve_here(path, params, keys):
    compile_for(samples_for(["vehicle-routing"])[0])
    bnp.read(path, **params)  # The first file of a process also loads the readers.
    began = time.perf_counter()
    result = bnp.solve(bnp.read(path, **params), keys)
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "seconds": time.perf_counter() - began - result.statistics.compile_seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def for_peer(problem, seconds):
    return {
        "distances": problem.distances.tolist(),
        "demands": problem.demands[:, 0].astype(int).tolist(),
        "windows": problem.fields().get("windows"),
        "service": problem.service.tolist(),
        "fleet": [
            (int(v.capacity[0]), v.fixed_cost, v.cost_per_distance, v.most or len(problem))
            for v in problem._fleet
        ],
        "seconds": seconds,
    }


def run(solver, path, params, optimum, options):
    if solver == "peer":
        command = [options.peer, str(Path(__file__).with_name("routing_peer.py"))]
        given = for_peer(bnp.read(path), options.seconds)
    else:
        keys = SOLVERS[solver] | {"time_limit": options.seconds}
        if solver == "cutoff":
            keys["cutoff"] = optimum + 0.1
        command, given = [sys.executable, __file__, "-"], [str(path), params, keys]
    try:
        limit, text = options.seconds + GRACE_SECONDS, json.dumps(given).encode()
        done = subprocess.run(command, input=text, capture_output=True, timeout=limit)
        return json.loads(done.stdout.splitlines()[-1])
    except (subprocess.TimeoutExpired, IndexError, ValueError):
        return {"status": "failed", "objective": None, "seconds": options.seconds}


def cell(runs, optima, limit):
    proven = [own for own in runs if own["status"] in ("optimal", "infeasible")]
    times = [min(own["seconds"], limit) if own in proven else limit for own in runs]
    parts = [f"{len(proven)} in {geometric_mean(times):.2f} s"]
    found = {own["name"]: own["objective"] or math.inf for own in runs}
    if left := [found[own["name"]] / optima[own["name"]] - 1 for own in runs if own not in proven]:
        parts.append("no plan" if max(left) == math.inf else f"open plans within {max(left):.2%}")
    if "megabytes" in runs[0]:
        parts.append(f"at most {max(own['seconds'] for own in runs):.1f} s")
        parts.append(f"{max(own.get('megabytes', 0) for own in runs):.0f} MB")
    for own in runs:
        name, bound = own["name"], found[own["name"]] if own in proven else own.get("bound") or 0
        error = max(0.05, 1e-5 * optima[name])  # The known values are rounded.
        parts += [f"WRONG on {name}"] * (not bound - error <= optima[name] <= found[name] + error)
    return ", ".join(parts)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("store", type=Path)
    parser.add_argument("--sets", default=",".join(FOLDERS))
    parser.add_argument("--solvers", default="bnp")
    parser.add_argument("--only", default="*", help="patterns for the names, such as 'R1*,A-*'")
    parser.add_argument("--peer")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    options.store.touch()
    patterns = options.only.split(",")
    for name in options.sets.split(","):
        chosen = [c for c in cases(name) if any(fnmatch.fnmatch(c[0], p) for p in patterns)]
        optima = {label: optimum for label, _, _, optimum in chosen}
        for label, path, params, optimum in chosen:
            for solver in options.solvers.split(","):
                key = {"name": label, "solver": solver}
                if json.dumps(key)[:-1] not in options.store.read_text():
                    outcome = run(solver, path, params, optimum, options)
                    with options.store.open("a") as file:
                        print(json.dumps(key | outcome), file=file)
        runs = [json.loads(line) for line in options.store.read_text().splitlines()]
        for solver in options.solvers.split(",") if chosen else ():
            own = [run for run in runs if run["solver"] == solver and run["name"] in optima]
            print(f"| {name} ({len(own)}) | {solver} | {cell(own, optima, options.seconds)} |")


if __name__ == "__main__":
    if sys.argv[1:] == ["-"]:
        print(json.dumps(solve_here(*json.load(sys.stdin))))
    else:
        main()
