"""The assignment model in OR-Tools CP-SAT or in GCG, on one thread. It does not import bnp.

    python benchmarks/other_solvers.py cp-sat|gcg FILE...

Each solver needs an environment of its own: `pip install ortools`, or
`pip install pygcgopt==0.4.0 pyscipopt==5.2.1 "numpy<2"`. GCG takes BPPLIB files only.
"""

import math
import sys
import time
from pathlib import Path

SECONDS = 60
SCALE = 1000


def read(path):
    """Means, variances times sigma², and the capacity."""
    words = path.read_text().split()
    if path.suffix != ".cbp":
        return [float(word) for word in words[2:]], [0.0] * int(words[0]), float(words[1])
    size, sigma, values = int(words[2]), float(words[4]), [float(word) for word in words[5:]]
    return values[:size], [sigma**2 * value for value in values[size:]], float(words[1])


def first_fit(means, variances, capacity):
    """By falling size. It gives both solvers their number of bins, and CP-SAT a start."""
    loads, homes = [], {}
    for item in sorted(range(len(means)), key=lambda i: -means[i] - math.sqrt(variances[i])):
        totals = [(m + means[item], v + variances[item]) for m, v in [*loads, (0, 0)]]
        homes[item] = next(at for at, (m, v) in enumerate(totals) if m + math.sqrt(v) <= capacity)
        loads[homes[item] : homes[item] + 1] = [totals[homes[item]]]
    return homes, len(loads)


def cp_sat(means, variances, capacity):
    """Real data is rounded up to thousandths, as CP-SAT takes whole numbers."""
    from ortools.sat.python import cp_model

    homes, bins = first_fit(means, variances, capacity)
    scale = SCALE if any(variances) else 1
    model, limit = cp_model.CpModel(), int(capacity * scale)
    used = [model.new_bool_var("") for _ in range(bins)]
    placed = [[model.new_bool_var("") for _ in means] for _ in used]
    for item, options in enumerate(zip(*placed)):
        model.add_exactly_one(options)
        for bin, option in enumerate(options):
            model.add_hint(option, bin == homes[item])
    for is_used, contents in zip(used, placed):
        margin = 0
        if any(variances):
            margin, square = model.new_int_var(0, limit, ""), model.new_int_var(0, limit**2, "")
            model.add_multiplication_equality(square, [margin, margin])
            model.add(
                sum(math.ceil(v * scale**2) * x for v, x in zip(variances, contents)) <= square
            )
        model.add(
            sum(math.ceil(m * scale) * x for m, x in zip(means, contents)) + margin
            <= limit * is_used
        )
    model.minimize(sum(used))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, SECONDS
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if is_found else bins, solver.best_objective_bound


def gcg(sizes, variances, capacity):
    from pygcgopt import Model, quicksum

    model, bins = Model(), first_fit(sizes, variances, capacity)[1]
    model.hideOutput()
    used = [model.addVar(f"y{bin}", "B", obj=1) for bin in range(bins)]
    placed = [[model.addVar(f"x{bin}_{i}", "B") for i in range(len(sizes))] for bin in range(bins)]
    covers = [model.addCons(quicksum(options) >= 1) for options in zip(*placed)]
    knapsacks = [
        [model.addCons(quicksum(s * x for s, x in zip(sizes, contents)) <= capacity * is_used)]
        for is_used, contents in zip(used, placed)
    ]
    model.addDecompositionFromConss(covers, *knapsacks)
    model.setParam("limits/time", SECONDS)
    model.optimize()
    return min(model.getPrimalbound(), bins), model.getDualbound()


if __name__ == "__main__":
    for name in sys.argv[2:]:
        began = time.perf_counter()
        objective, bound = {"cp-sat": cp_sat, "gcg": gcg}[sys.argv[1]](*read(Path(name)))
        seconds = time.perf_counter() - began
        print(
            f"{Path(name).stem}: {objective:g} bins, bound {bound:g}, {seconds:.1f} s", flush=True
        )
