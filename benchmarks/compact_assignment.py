"""bnp beside the compact model of generalized assignment, in SCIP and in HiGHS, on one thread.

    pip install highspy
    python benchmarks/compact_assignment.py [--seconds 60] FILE...

The model has a binary variable for each item and bin. A run that ends open counts as its limit.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import highspy
from pyscipopt import Model, quicksum

import bnp


def compact_model(problem):
    model = Model()
    model.hideOutput()
    placed = [[model.addVar(vtype="B", obj=cost) for cost in day.costs] for day in problem.days]
    for options in zip(*placed):
        model.addCons(quicksum(options) == 1)
    for day, contents in zip(problem.days, placed):
        load = quicksum(size * x for size, x in zip(day.means.tolist(), contents))
        model.addCons(load <= int(day.shift.limit))
    return model


def by_bnp(problem, seconds):
    result = bnp.solve(problem, time_limit=seconds)
    return result.objective, result.bound, result.seconds - result.statistics.compile_seconds


def by_scip(problem, seconds):
    model = compact_model(problem)
    model.setParam("limits/time", seconds)
    model.optimize()
    return model.getPrimalbound(), model.getDualbound(), model.getSolvingTime()


def by_highs(problem, seconds):
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        compact_model(problem).writeProblem(path := f"{folder}/model.mps", verbose=False)
        highs.readModel(path)
    highs.run()
    return highs.getObjectiveValue(), highs.getInfo().mip_dual_bound, highs.getRunTime()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    solvers = {"bnp": by_bnp, "SCIP": by_scip, "HiGHS": by_highs}
    times = {name: [] for name in solvers}
    for path in options.files:
        problem = bnp.read(path, "stochastic-assignment")
        for name, solver in solvers.items():
            objective, bound, seconds = solver(problem, options.seconds)
            times[name].append(min(seconds, options.seconds))
            print(f"{path.stem}: {name} {objective:.0f} ≥ {bound:.1f}, {seconds:.2f} s", flush=True)
    for name, own in times.items():
        print(f"{name}: {statistics.geometric_mean(own):.2f} s in the geometric mean")


if __name__ == "__main__":
    main()
