"""With splitting made worthless, the fractional default must match Pisinger's 0-1 optima."""

import os
import re
from pathlib import Path

import bnp

for path in sorted(Path(os.environ["BNP_DATA"], "knapsack").glob("*.csv")):
    optima = map(int, re.findall(r"^z (\d+)", path.read_text(), re.MULTILINE))
    results = [bnp.solve(problem) for problem in bnp.read_all(path).values()]
    matched = sum(r.status == "optimal" and r.objective == z for r, z in zip(results, optima))
    print(f"{path.name}: {matched} of {len(results)}")
