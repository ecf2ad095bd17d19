"""The master as a SCIP model that gains columns and rows while it is solved."""

import math
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons

from bnp.master.columns.formulation import Formulation, Variable
from bnp.master.columns.prices import Prices
from bnp.master.record import Scale
from bnp.model.abilities import side_rows
from bnp.model.bins import Bin, Row, WeightedBins
from bnp.model.node import Node

MAGNIFICATION = 100
"""Larger costs make SCIP's dual tolerance finer. Set finer itself, SoPlex prints complaints."""


def switch_off_reductions(model: Any) -> None:
    """Whatever SCIP infers from the columns it has is wrong for the columns it has not."""
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    for name in model.getParams():
        if name.startswith("propagating/") and name.endswith("/freq"):
            model.setParam(name, -1)
    model.setParam("constraints/linear/propfreq", -1)
    model.setParam("conflict/enable", False)
    model.setParam("misc/usesymmetry", 0)
    model.setParam("misc/scaleobj", False)
    # Every priced column enters at once, and pricing sees no LP that lacks one.
    model.setParam("pricing/maxvars", 2**29)
    model.setParam("pricing/maxvarsroot", 2**29)
    model.setParam("pricing/abortfac", 1.0)


class MasterModel:
    def __init__(self, model: Any, node: Node, scale: Scale, seeds: list[Bin]) -> None:
        self._model = model
        self._formulation = formulation = Formulation(
            node.problem, scale._replace(unit=scale.unit / MAGNIFICATION)
        )
        formulation.side_rows = list(side_rows(node.problem))
        self._is_solving = False
        self._rows = [self._add_constraint(*sides) for sides in formulation.sides(node)]
        self._helpers = [
            self._add_variable(variable, "C", *bounds)
            for variable, bounds in zip(formulation.helpers(), formulation.helper_bounds(node))
        ]
        self._switches: dict[Row, Any] = {}
        self.variables: dict[Bin, Any] = {}
        self.columns: list[Bin] = []
        for bin in seeds:
            self.add_column(bin)

    @property
    def side_rows(self) -> list[Row]:
        return self._formulation.side_rows

    def transform(self) -> None:
        """From here on, only changes to SCIP's transformed problem reach the LP."""
        model = self._model
        self._rows = [model.getTransformedCons(row) for row in self._rows]
        self._helpers = [model.getTransformedVar(variable) for variable in self._helpers]
        self.variables = {bin: model.getTransformedVar(v) for bin, v in self.variables.items()}
        self._is_solving = True

    def _add_constraint(self, low: float, high: float) -> Any:
        sides = ExprCons(Expr(), lhs=low, rhs=None if high == math.inf else high)
        return self._model.addCons(sides, modifiable=True, propagate=False)

    def _add_variable(self, variable: Variable, kind: str, low: float, high: float) -> Any:
        added = self._model.addVar(
            vtype=kind,
            lb=low,
            ub=None if high == math.inf else high,
            obj=variable.cost,
            pricedVar=self._is_solving and kind == "I",
        )
        for row, coefficient in variable.entries:
            self._model.addCoefLinear(self._rows[row], added, coefficient)
        return added

    def add_column(self, bin: Bin) -> None:
        if bin not in self.variables:
            # With an upper bound, a column at that bound would be priced again.
            self.variables[bin] = self._add_variable(
                self._formulation.variable(bin), "I", 0, math.inf
            )
            self.columns.append(bin)

    def add_row(self, row: Row) -> None:
        """Add a side row. One with `max_bins` gets a free slack, closed at nodes where it holds."""
        model, scale = self._model, self._formulation.scale(row)
        constraint = self._add_constraint(-row.limit / scale, math.inf)
        self._rows.append(constraint)
        self.side_rows.append(row)
        if row.elastic:
            model.addCoefLinear(constraint, self._helpers[0], 1.0)
        if row.max_bins is not None:
            slack = Variable(0.0, [(len(self._rows) - 1, 1.0)])
            self._switches[row] = self._add_variable(slack, "C", 0, math.inf)
        for bin, variable in self.variables.items():
            if coefficient := self._formulation.coefficient(row, bin):
                model.addCoefLinear(constraint, variable, coefficient)

    def restrict(self, node: Node) -> None:
        """Tighten the bounds to the node's, also of columns born elsewhere in the tree."""
        model = self._model
        for variable, (low, high) in zip(self._helpers, self._formulation.helper_bounds(node)):
            if low > variable.getLbLocal():
                model.chgVarLb(variable, low)
            if high < variable.getUbLocal():
                model.chgVarUb(variable, high)
        for bin, variable in self.variables.items():
            if variable.getUbLocal() > 0 and not node.admits(bin):
                model.chgVarUb(variable, 0.0)
        self.close_switches(node)

    def close_switches(self, node: Node) -> None:
        for row, switch in self._switches.items():
            if node.enforces(row) and switch.getUbLocal() > 0:
                self._model.chgVarUb(switch, 0.0)

    def prices(self, node: Node, farkas: bool) -> Prices:
        if not farkas:
            return self._formulation.prices(
                node, list(map(self._model.getDualsolLinear, self._rows))
            )
        ray = list(map(self._model.getDualfarkasLinear, self._rows))
        longest = max(map(abs, ray)) or 1.0
        return self._formulation.prices(node, [value / longest for value in ray], cost_weight=0.0)

    def solution(self) -> WeightedBins:
        weights = ((bin, variable.getLPSol()) for bin, variable in self.variables.items())
        return [(bin, weight) for bin, weight in weights if weight > 1e-7]

    def cost(self) -> float:
        return float(self._model.getLPObjVal()) * self._formulation.unit

    def excess(self) -> float:
        """What the LP pays for its elastic rows."""
        return float(self._helpers[0].getLPSol()) * self._formulation.unit
