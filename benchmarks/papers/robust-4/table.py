"""Goldberg et al., Table 4, on a public surgery log: the hospital's own data is not public."""

import os
import subprocess
import sys
from pathlib import Path

TREES = {
    "V1, the smaller tree": (3, "86%, 75%    53, 115", "89%, 89%    33,  37"),
    "V2, the larger tree": (2, "85%, 85%    54,  62", "93%, 92%    12,  23"),
}
"""The factor on √cases that a leaf holds at least, and the nominal and the robust figures."""

(log,) = Path(os.environ["BNP_DATA"], "surgery").glob("*.csv")
command = [sys.executable, Path(__file__).parents[3] / "examples" / "surgery.py", log]
command += ["--days", "20", "--turnover", "30", "--room", "OR Suite"]
command += ["--features", "Service", "CPT Description", "Booked Time (min)"]
command += ["--duration", "Wheels In", "Wheels Out"]
for tree, (factor, nominal, robust) in TREES.items():
    print(f"\n{tree}", flush=True)
    subprocess.run([*command, "--leaf-factor", str(factor)], check=True)
    print("Published utilization and overtime, in two weeks:")
    print(f"actual    79%, 75%    90, 113\nnominal   {nominal}\nrobust    {robust}")
