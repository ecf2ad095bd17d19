"""SCIP's own primal heuristics, which work on the master's columns as on any variables."""

from bnp.model.plugin import takes_counts
from bnp.model.search import Search


@takes_counts
def scips_own(search: Search) -> None:
    """Do nothing. In a config's list, this has the engine `scip` leave SCIP's heuristics on."""


scips_own.asks_scip = True  # type: ignore[attr-defined]
