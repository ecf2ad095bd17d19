"""SCIP's parameters: the user's, and how the papers' models are tuned."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyscipopt import SCIP_PARAMSETTING

from bnp.support.errors import InputError, unknown

NO_RESTARTS = {"presolving/maxrestarts": 0, "estimation/restarts/restartpolicy": "n"}
LEAN = NO_RESTARTS | {"separating/aggregation/freq": -1}
"""On knapsack rows that separator takes most of the time, and gains next to nothing."""
OFF, FAST = SCIP_PARAMSETTING.OFF, SCIP_PARAMSETTING.FAST


class Tuning(NamedTuple):
    """Single parameters, and SCIP's settings for whole kinds of plugins. None leaves its own."""

    parameters: Mapping[str, Any]
    heuristics: Any = None
    cuts: Any = None

    def apply(self, model: Any) -> None:
        if self.heuristics is not None:
            model.setHeuristics(self.heuristics)
        if self.cuts is not None:
            model.setSeparating(self.cuts)
        model.setParams(dict(self.parameters))


def set_parameters(model: Any, parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        try:
            model.setParam(name, value)
        except (KeyError, LookupError):
            suggestion = str(unknown("SCIP parameter", name, model.getParams()))
            raise InputError(suggestion.partition(" Known:")[0]) from None
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"{value!r} is not a valid value of {name}") from None
