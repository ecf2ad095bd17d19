"""The restricted master: an LP over a few of the store's columns, which is kept small.

Its variables are the helpers, then two *artificials* for each item row, then the columns. One
artificial covers its item at a high price, so that the LP is feasible before there are columns
enough. The other buys a surplus. Their prices are a *box* that the item's dual value cannot leave,
and a narrow box around good prices keeps the first LPs from swinging.

A second such pair for each row, if asked for, are the *springs*. The LP may use only a little of
them, so a dual value can leave their price, but pays for the distance.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from bnp.master.columns.formulation import EXCESS, Formulation
from bnp.master.columns.prices import AnyRow, Prices
from bnp.model.node import Node
from bnp.model.rows import ExcessRow
from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.budget import Budget

ARTIFICIAL_COST = 100.0
"""In units of a typical bin's cost."""
PIVOTS_BETWEEN_CHECKS = 500
COLUMNS_PER_ROW = 3
BASIC = 1
GOLDEN_RATIO = (1 + 5**0.5) / 2
NO_COLUMNS = np.zeros(0, np.int64)


def lp_work(pivots: float, rows: int, columns: int, length: float) -> float:
    """The work of the simplex method, fitted to SoPlex. Long columns fill the basis's factors."""
    fill = min(1.0, length / 15) ** 2
    return (pivots + 5) * (0.4 * rows**2 + 60 * rows + 25 * columns) + fill * rows**3


class Basis(NamedTuple):
    """What it takes to set an LP up again, as it stood."""

    columns: Ints
    rows: tuple[AnyRow, ...] = ()
    variable_states: NDArray[np.int8] | None = None
    row_states: NDArray[np.int8] | None = None


class RestrictedLP:
    def __init__(
        self, formulation: Formulation, node: Node, is_cover: bool, has_springs: bool
    ) -> None:
        self.formulation = formulation
        self._store = formulation.store
        self._node, self.is_cover = node, is_cover
        self.columns: Ints = NO_COLUMNS
        self.rows: list[AnyRow] = []
        self._present: set[int] = set()
        self._is_open: Flags = np.zeros(0, bool)
        self._is_primal_feasible = False
        self.has_artificials, self.has_springs = True, has_springs
        self.artificial_cost = ARTIFICIAL_COST
        self._first_artificial = len(formulation.helper_costs())
        self._first_spring = self._first_artificial + 2 * formulation.item_rows
        self._first_column = self._first_spring + 2 * formulation.item_rows * has_springs
        self._build()

    def _build(self) -> None:
        formulation = self.formulation
        self._lp: Any = LP()
        self._infinity = float(self._lp.infinity())
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, PIVOTS_BETWEEN_CHECKS)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-9)
        self._sides = formulation.sides(self._node, (), self.is_cover)
        self._lp.addRows([[]] * len(self._sides), *self._finite(self._sides).T.tolist())
        self._limits = np.array(formulation.helper_limits(self._node))
        limits = self._finite(self._limits).tolist()
        self._lp.addCols(formulation.helper_entries(), formulation.helper_costs(), ubs=limits)
        self._box = np.full(2 * formulation.item_rows, self.artificial_cost)
        if len(self._box):
            entries = [
                [(row, sign)] for sign in (1.0, -1.0) for row in range(formulation.item_rows)
            ]
            self._lp.addCols(entries, self._box.tolist())
            if self.has_springs:
                self._lp.addCols(entries, ubs=[0.0] * len(entries))
        self.spring_strength = 0.0

    def anchor_springs(self, centre: Floats) -> None:
        middle = self.formulation.item_duals(centre).clip(-ARTIFICIAL_COST, ARTIFICIAL_COST)
        for variable, cost in enumerate(np.append(middle, -middle).tolist(), self._first_spring):
            self._lp.chgObj(variable, cost)

    def tension_springs(self, strength: float) -> None:
        """Their strengths differ a little, so that no two tie in the simplex method."""
        if strength != self.spring_strength:
            self.spring_strength, self._is_primal_feasible = strength, False
            for variable in range(self._first_spring, self._first_column):
                self._lp.chgBound(variable, 0.0, strength * (1 + variable * GOLDEN_RATIO % 1))

    def set_box(self, centre: Floats | None, width: float = math.inf) -> None:
        """Hold the item prices within a share of the centre's, or else let them go."""
        box = np.full(len(self._box), self.artificial_cost)
        if centre is not None:
            middle = self.formulation.item_duals(centre)
            reach = width * (np.abs(middle) + 0.05 * np.abs(middle).mean())
            box = np.concatenate((middle + reach, reach - middle))
        for at in np.flatnonzero(box != self._box).tolist():
            self._lp.chgObj(self._first_artificial + at, box.item(at))
        self._box = box

    def _finite(self, values: Floats) -> Floats:
        return values.clip(-self._infinity, self._infinity)

    def __contains__(self, column: int | None) -> bool:
        return column in self._present

    @property
    def open_columns(self) -> Ints:
        """Those that the node has not fixed to zero."""
        return self.columns[self._is_open]

    @property
    def _row_count(self) -> int:
        return len(self._sides)

    def load(self, node: Node, basis: Basis, barred: Iterable[int] = ()) -> None:
        """Set the LP up for a node, from a basis of an ancestor."""
        first_side_row = self.formulation.first_side_row
        if len(self.columns):
            self._lp.delCols(self._first_column, self._first_column + len(self.columns) - 1)
        if self.rows:
            self._lp.delRows(first_side_row, self._row_count - 1)
        self.columns, self._is_open = NO_COLUMNS, np.zeros(0, bool)
        self.rows, self._present, self._sides = [], set(), self._sides[:first_side_row]
        self._node = node
        self.add_rows(basis.rows)
        self.add_columns(basis.columns)
        if basis.variable_states is not None and basis.row_states is not None:
            self._lp.setBase(basis.variable_states.tolist(), basis.row_states.tolist())
        self.restrict(node, barred)

    def restrict(self, node: Node, barred: Iterable[int] = ()) -> None:
        """Move to another node in place. The LP must have no row that does not hold there."""
        self._node = node
        known = set(self.rows)
        needed: list[AnyRow] = [*node.rows, *node.tags]
        self.add_rows([row for row in needed if row not in known])
        self.set_cover(self.is_cover)
        limits = np.array(self.formulation.helper_limits(node))
        for helper in np.flatnonzero(limits != self._limits).tolist():
            self._lp.chgBound(helper, 0.0, limits[helper])
        self._limits = limits
        is_open = self._store.obeying(node, self.columns) & self._store.promising(
            node, self.columns
        )
        is_open &= ~np.isin(self.columns, list(barred))
        for at in np.flatnonzero(is_open != self._is_open).tolist():
            self._lp.chgBound(self._first_column + at, 0.0, self._infinity * is_open[at])
        self._is_open = is_open
        self.allow_artificials(True)

    def set_cover(self, is_cover: bool) -> None:
        """Say whether an item may be covered too often, and bring all sides up to date."""
        self.is_cover = is_cover
        sides = self.formulation.sides(self._node, self.rows, is_cover)
        changed = np.flatnonzero((sides != self._sides).any(axis=1))
        for row, (low, high) in zip(changed.tolist(), self._finite(sides[changed]).tolist()):
            self._lp.chgSide(row, low, high)
        self._sides, self._is_primal_feasible = sides, False

    def allow_artificials(self, allowed: bool) -> None:
        if allowed != self.has_artificials:
            self.has_artificials, self._is_primal_feasible = allowed, False
            for variable in range(self._first_artificial, self._first_spring):
                self._lp.chgBound(variable, 0.0, self._infinity * allowed)

    def add_columns(self, columns: Sequence[int] | Ints) -> None:
        new = [c for c in dict.fromkeys(np.asarray(columns).tolist()) if c not in self._present]
        if not new:
            return
        numbers, formulation = np.array(new, np.int64), self.formulation
        entries = list(map(formulation.entries, new))
        if self.rows:
            coefficients = formulation.coefficients(self.rows, numbers)
            rows, places = np.nonzero(coefficients)
            entries = [own.copy() for own in entries]
            further = zip((rows + formulation.first_side_row).tolist(), coefficients[rows, places])
            for place, entry in zip(places.tolist(), further):
                entries[place].append(entry)
        self._lp.addCols(entries, formulation.costs(numbers))
        self.columns = np.concatenate((self.columns, numbers))
        self._is_open = np.concatenate((self._is_open, np.ones(len(new), bool)))
        self._present.update(new)

    def add_rows(self, rows: Sequence[AnyRow]) -> None:
        if not rows:
            return
        entries = []
        for row, line in zip(rows, self.formulation.coefficients(rows, self.columns)):
            places = np.flatnonzero(line)
            entries.append([(EXCESS, -1.0)] * isinstance(row, ExcessRow))
            entries[-1] += zip((places + self._first_column).tolist(), line[places].tolist())
        sides = self.formulation.sides(self._node, rows, self.is_cover)[-len(rows) :]
        self._lp.addRows(entries, *self._finite(sides).T.tolist())
        self.rows += rows
        self._sides, self._is_primal_feasible = np.concatenate((self._sides, sides)), False

    def optimize(self, budget: Budget) -> Literal["optimal", "infeasible", "unsolved"]:
        for is_afresh in (False, True):
            if is_afresh:
                self._start_afresh()
            pivots = PIVOTS_BETWEEN_CHECKS
            while pivots >= PIVOTS_BETWEEN_CHECKS:
                if budget.expired:
                    return "unsolved"
                try:
                    self._lp.solve(dual=not self._is_primal_feasible)
                except Exception:  # SoPlex gave up, and PySCIPOpt has no narrower type for that.
                    break
                pivots = self._lp.getNIterations()
                budget.charge(self.work(pivots))
                if self._lp.isOptimal():
                    self._is_primal_feasible = True
                    return "optimal"
                if self._lp.getDualRay() is not None:
                    self._is_primal_feasible = False
                    return "infeasible"
        return "unsolved"

    def work(self, pivots: float) -> float:
        newest = [len(self._store.bins[column]) for column in self.columns[-10:].tolist()]
        return lp_work(pivots, self._row_count, len(self.columns), sum(newest) / 10)

    def _start_afresh(self) -> None:
        columns, rows, had_artificials = self.columns, tuple(self.rows), self.has_artificials
        closed = columns[~self._is_open]
        self.columns, self.rows, self.has_artificials = NO_COLUMNS, [], True
        self._build()
        self.load(self._node, Basis(columns, rows), closed)
        self.allow_artificials(had_artificials)

    @property
    def cost(self) -> float:
        return float(self._lp.getObjVal()) * self.formulation.unit

    def prices(self) -> Prices:
        return self.formulation.prices(np.array(self._lp.getDual()), self._sides, self.rows, 1.0)

    def farkas_prices(self) -> Prices:
        """Prices at which a column must be worth something if the LP is to become feasible."""
        ray = np.array(self._lp.getDualRay())
        return self.formulation.prices(ray / (np.abs(ray).max() or 1.0), self._sides, self.rows, 0)

    def weights(self) -> tuple[Floats, float, Floats]:
        """The values of the helpers, of the artificials and springs in all, and of the columns."""
        values = np.array(self._lp.getPrimal())
        artificials = values[self._first_artificial : self._first_column].sum()
        return values[: self._first_artificial], float(artificials), values[self._first_column :]

    def basis(self, kept_rows: Iterable[AnyRow] | None = None) -> Basis:
        """The optimal basis with the most promising columns. Slack rows go, unless kept."""
        variable_states, row_states = (np.array(part, np.int8) for part in self._lp.getBase())
        is_basic = variable_states[self._first_column :] == BASIC
        reduced = np.array(self._lp.getRedcost()[self._first_column :])
        reduced = np.where(is_basic, -math.inf, np.where(self._is_open, reduced, math.inf))
        kept = np.argsort(reduced, kind="stable")[: COLUMNS_PER_ROW * self._row_count + 30]
        kept = np.sort(kept[reduced[kept] < math.inf])
        # A closed column may sit at its upper bound, which it will not have when it is added again.
        variables = np.append(variable_states[: self._first_column], is_basic[kept]).astype(np.int8)
        stays = row_states != BASIC
        stays[: self.formulation.first_side_row] = True
        needed = set(self.rows if kept_rows is None else kept_rows)
        own = stays[self.formulation.first_side_row :]
        own |= np.array([row in needed for row in self.rows], bool)
        rows = tuple(row for row, is_kept in zip(self.rows, own) if is_kept)
        return Basis(self.columns[kept], rows, variables, row_states[stays])

    def shrink(self, barred: Iterable[int] = (), kept_rows: Iterable[AnyRow] | None = None) -> None:
        """Drop the idle columns of an optimal LP. They stay in the store."""
        had_artificials = self.has_artificials
        self.load(self._node, self.basis(kept_rows), barred)
        self.allow_artificials(had_artificials)
        self._is_primal_feasible = True

    @property
    def is_crowded(self) -> bool:
        return len(self.columns) > 2 * COLUMNS_PER_ROW * self._row_count + 200
