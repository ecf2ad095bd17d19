"""The submodular capacity constraint as a second-order cone, for SCIP."""

from collections.abc import Sequence
from typing import Any

from pyscipopt import quicksum

from bnp.support.arrays import Floats
from bnp.support.scip import LOOSENING, without_dust

SCALE = 100.0
"""The capacity in the model, which keeps SCIP's absolute tolerances small beside it."""


def add_cone(model: Any, x: Sequence[Any], means: Floats, variances: Floats, room: Any) -> None:
    """Σ mean·x + √(Σ variance·x²) ≤ room, in capacities. For binary x it is the true constraint."""
    means, variances = SCALE * without_dust(means), SCALE**2 * without_dust(variances)
    capacity = SCALE * LOOSENING * room
    load = quicksum(mean * variable for mean, variable in zip(means.tolist(), x))
    if not variances.any():
        model.addCons(load <= capacity)
        return
    margin = model.addVar()
    model.addCons(load + margin <= capacity)
    # Presolve would rewrite x² as x for a binary, and so lose the cone. These copies keep it.
    parts = []
    for variance, variable in zip(variances.tolist(), x):
        if variance > 0:
            parts.append(model.addVar(ub=variance**0.5))
            model.markDoNotAggrVar(parts[-1])
            model.markDoNotMultaggrVar(parts[-1])
            model.addCons(parts[-1] >= variance**0.5 * variable)
    model.addCons(quicksum(part * part for part in parts) <= margin * margin)
