"""Cuts: rows that hold for every packing, and that the LP's solution breaks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.search import RunningSearch
from bnp.model.bins import Packing
from bnp.model.plugin import Plugin
from bnp.model.rows import ExcessRow, Row, SubsetRow, is_broken
from bnp.support.arrays import Flags
from bnp.support.errors import PluginError, PluginFault

LEAST_VIOLATION = 1e-5
POOL_SIZE = 500
MOST_ROUNDS = 100
SLOW_ROUNDS = 3
"""Cutting gives way to branching after so many rounds that each close little of the gap."""
LITTLE = 0.015
LONGEST_REST = 32
"""After a node whose cuts gained little, ever more nodes go without, up to so many."""


class Separation:
    """The problem's own separators make the master exact. The config's only tighten it."""

    def __init__(
        self,
        record: Record,
        own: Sequence[Plugin],
        optional: Sequence[Plugin],
        is_patient: bool = False,
    ) -> None:
        """If patient, cutting goes on however little it gains."""
        self._is_patient = is_patient
        self._record = record
        self._own, self._optional = own, optional
        self._authors: dict[Row, str] = {}
        self._checked: Packing | None = None
        self._was_cut = False
        self._values: list[float] = []
        self._rest, self._nodes_to_rest = 0, 0

    def end_node(self, is_closed: bool) -> None:
        """Decide how many of the next nodes go without the config's cuts."""
        if self._nodes_to_rest:
            self._nodes_to_rest -= 1
        elif self._was_cut:
            has_paid = is_closed or not self._slow_rounds().all()
            self._rest = 0 if has_paid else min(2 * self._rest + 2, LONGEST_REST)
            self._nodes_to_rest = self._rest
        self._values, self._was_cut = [], False

    def cuts(self, search: RunningSearch, relaxation: Relaxation) -> list[Row]:
        """Rows to add to a solved LP; none if it is time to branch."""
        assert relaxation.solution is not None
        self._values.append(relaxation.solution.value)
        is_paying = self._is_paying(search.seeks_packing)
        with self._record.timing("cut_seconds"):
            if not is_paying and not self._own:
                return []
            known = [row for row in self._authors if is_paying or isinstance(row, ExcessRow)]
            cuts = self._broken(known[-POOL_SIZE:], relaxation)
            for plugin in [*self._own, *(self._optional if is_paying else ())]:
                found = self._broken(self._ask(plugin, search), relaxation)
                new = {row: plugin.name for row in found if row not in self._authors}
                self._authors |= new
                self._record.statistics.rows += len(new)
                cuts += found
        self._was_cut |= bool(cuts)
        return list(dict.fromkeys(cuts))

    def _is_paying(self, seeks_packing: bool) -> bool:
        if not self._optional or self._nodes_to_rest or len(self._values) > MOST_ROUNDS:
            return False
        is_slow = self._slow_rounds()
        # With no packing to close the node against, cuts must show a gain at once.
        is_futile = seeks_packing and len(is_slow) > 0 and is_slow.all()
        return self._is_patient or not (is_futile or is_slow.sum() >= SLOW_ROUNDS)

    def _slow_rounds(self) -> Flags:
        objective, values = self._record.objective, self._values
        gap = objective - values[-1] if objective < math.inf else 0.02 * abs(values[-1])
        return np.diff(values) < LITTLE * gap

    def _ask(self, plugin: Plugin, search: RunningSearch) -> list[Row]:
        rows: list[Row] = search.ask("separator", plugin, _checked_rows)
        self._refuse_invalid(dict.fromkeys(rows, plugin.name))
        return rows

    def _broken(self, rows: list[Row], relaxation: Relaxation) -> list[Row]:
        assert relaxation.solution is not None
        present, record = set(relaxation.lp.rows), self._record
        rows = [row for row in rows if row not in present]
        usage = relaxation.store.usage(rows, relaxation.solution.columns)
        paid = relaxation.excess + min(1e-7 * record.scale.unit, 0.1 * record.tolerance or math.inf)
        broken = []
        for row, total in zip(rows, (usage @ relaxation.solution.weights).tolist()):
            if isinstance(row, SubsetRow) and total <= 1:
                continue
            low, high = relaxation.node.sides(row)
            slack = paid if isinstance(row, ExcessRow) else LEAST_VIOLATION * max(abs(total), 1e-3)
            if not low - slack <= total <= high + slack:
                broken.append(row)
        return broken

    def audit(self) -> None:
        """Hold every cut against the best packing, if that is new."""
        if self._checked is not self._record.best:
            self._checked = self._record.best
            self._refuse_invalid(self._authors)

    def _refuse_invalid(self, authors: dict[Row, str]) -> None:
        for row, author in authors.items() if self._record.best is not None else ():
            if not isinstance(row, ExcessRow | SubsetRow) and is_broken(
                row, self._record.best or ()
            ):
                raise PluginError(
                    f"separator {author!r} gave {row}, which cuts off the best known solution"
                )


def _checked_rows(reply: Any) -> list[Row]:
    if reply is None or reply is False:
        return []
    rows: list[Any] = list(reply) if np.iterable(reply) else [None]
    if not all(isinstance(row, Row) for row in rows):
        raise PluginFault(f"gave {reply!r:.80}, not a list of bnp.Row")
    return rows
