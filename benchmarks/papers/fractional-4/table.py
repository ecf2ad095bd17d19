"""Malaguti et al., Table 4: the heuristics on concave profits, at 20 items. It takes seconds."""

import csv
from pathlib import Path
from statistics import fmean

import bnp


def profit(problem, method):
    """`kp` is the best choice of whole items, which is where H1 starts."""
    if method != "kp":
        return bnp.solve(problem, oracle=method).objective
    x = bnp.solve(problem, oracle="h1").x
    return sum(value for value, part in zip(problem.profits, x) if part == 1)


print("R, method: optimal % (published), profit % (published)")
for row in csv.DictReader(Path(__file__).with_name("published.csv").read_text().splitlines()):
    spread, shares = int(row["spread"]), []
    for kind in range(11, 17 if spread < 10**5 else 16):
        problem = bnp.instances.pisinger(kind, 20, spread, "concave")
        best = bnp.solve(problem, time_limit=60)
        shares.append(profit(problem, row["method"]) / best.bound)
    optimal = 100 * fmean(share > 1 - 2e-6 for share in shares)
    print(
        f"{spread:>8} {row['method']}: {optimal:6.2f} ({row['optimal_percent']}),"
        f" {100 * fmean(shares):6.2f} ({row['profit_percent']})"
    )
