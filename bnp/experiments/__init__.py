"""Many solves at once: plan them, run them in workers, store them and report on them.

It may use `formats`, `views` and all below them.
"""

from bnp.experiments.reporting import Report, report
from bnp.experiments.running import run
from bnp.experiments.store import load

__all__ = ["Report", "load", "report", "run"]
