"""Cross instances, configs and seeds, keep every run, and report. See docs/experiments.md."""

from bnp.experiments.reporting import Report, report
from bnp.experiments.running import run
from bnp.experiments.store import load

__all__ = ["Report", "load", "report", "run"]
