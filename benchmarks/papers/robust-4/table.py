"""Goldberg et al., Table 4, on a public surgery log: the hospital's own data is not public."""

import os
import subprocess
import sys
from pathlib import Path

PUBLISHED = """
Published, with the larger tree: utilization and overtime in two weeks
actual    79%, 75%    90, 113
nominal   85%, 85%    54,  62
robust    93%, 92%    12,  23"""

(log,) = Path(os.environ["BNP_DATA"], "surgery").glob("*.csv")
command = [sys.executable, Path(__file__).parents[3] / "examples" / "surgery.py", log]
command += ["--days", "20", "--turnover", "30", "--room", "OR Suite"]
command += ["--features", "Service", "CPT Description", "Booked Time (min)"]
subprocess.run([*command, "--duration", "Wheels In", "Wheels Out"], check=True)
print(PUBLISHED)
