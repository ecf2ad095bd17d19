"""The outcome of a solve."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from bnp.base import registry
from bnp.base.problem import Problem

if TYPE_CHECKING:
    from bnp.models.cover.bins import Bin
    from bnp.models.cover.rows import Row

FORMAT_VERSION = 1

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "feasible",
    "unknown",
    "cutoff",
    "gap_limit",
    "time_limit",
    "node_limit",
    "memory_limit",
    "interrupted",
]
PROVEN: tuple[Status, ...] = ("optimal", "infeasible", "cutoff")


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else math.inf


class Milestone(NamedTuple):
    """Both bounds, at a moment when one of them moved."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class BlockColumn:
    """A column of a decomposition: the values of one block's variables, by name."""

    block: int
    """The block's place in the list of blocks."""
    values: Mapping[str, float]
    count: float = 1
    """How many copies of the block have these values."""


@dataclass
class Statistics:
    nodes: int = 0
    depth: int = 0
    """The depth of the deepest node."""
    columns: int = 0
    """Columns that pricing added to an LP."""
    exact_columns: int = 0
    """Those of them that an exact call found."""
    rows: int = 0
    """Side rows or scenarios added while solving."""
    pricing_calls: int = 0
    exact_calls: int = 0
    """Calls of the last oracle that returned a bound."""
    first_objective: float | None = None
    lp_seconds: float = 0.0
    pricing_seconds: float = 0.0
    heuristic_seconds: float = 0.0
    bound_seconds: float = 0.0
    compile_seconds: float = 0.0
    """Compiling, loading or interpreting kernels: part of `seconds`, but not of the time limit."""
    branching_seconds: float = 0.0
    """Without the LPs and the pricing of strong branching."""
    cut_seconds: float = 0.0
    exact_gaps: float = 0.0
    """The sum over the exact calls of the relative gap that each left, of at most 1."""


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told."""

    seconds: float
    objective: float | None
    bound: float | None
    nodes: int
    columns: int
    lp: float | None = None
    """The value of the current node's last LP."""
    open_nodes: int = 0
    statistics: Statistics = field(default_factory=Statistics, repr=False, compare=False)
    """As they stood at this moment."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `bnp.solve` gives. Print it for a summary with each bin's load."""

    status: Status
    objective: float | None
    """Recomputed from the solution; None without one."""
    bound: float | None
    """Proven, or None."""
    seconds: float
    bins: Sequence[Bin] | None = None
    x: Sequence[float] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    """The problem's figures for the whole solution, such as its worst scenario."""
    statistics: Statistics = field(default_factory=Statistics, repr=False)
    history: Sequence[Milestone] = field(default=(), repr=False)
    notes: Sequence[str] = field(default=(), repr=False)
    """What the solve warned of, such as what kept it from a proof."""
    values: Mapping[str, float] | None = field(default=None, repr=False)
    """Of a decomposition: the value of each variable, by name."""
    columns: Sequence[Any] | None = field(default=None, repr=False)
    """The chosen columns: the same as `bins`, or the `BlockColumn`s of a decomposition."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def table(self) -> list[dict[str, Any]]:
        """A dict per item, as in the CSV file, ready for `pandas.DataFrame`."""
        rows: list[dict[str, Any]] = self._view().rows()
        return rows

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook (`.xlsx`), a page to print (`.html`), the `table` (`.csv`), or JSON.

        Routes with latitudes and longitudes can also be written for a map (`.geojson`).
        """
        self._view().write(Path(path))

    def __str__(self) -> str:
        return str(self._view().text())

    def _repr_html_(self) -> str:
        return str(self._view().html())

    def _view(self) -> Any:
        return registry.find("view", "result")(vars(self).get("_problem"), self)

    def _of(self, problem: Problem) -> Result:
        """Remember the problem for its sizes and capacities. It is no field, nor pickled."""
        vars(self)["_problem"] = problem
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_problem"}

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        content: dict[str, Any] = _finite(
            {
                "version": FORMAT_VERSION,
                "status": self.status,
                "objective": self.objective,
                "bound": self.bound,
                "gap": self.gap,
                "seconds": self.seconds,
                **self._solution_to_dict(),
                **self.details,
                "statistics": dataclasses.asdict(self.statistics),
                "history": self.history,
                **({"notes": self.notes} if self.notes else {}),
            }
        )
        return content

    def _solution_to_dict(self) -> dict[str, Any]:
        if self.values is not None:
            columns = [_column_to_dict(own) | {"count": own.count} for own in self.columns or ()]
            return {"values": _without_zeros(self.values), "columns": columns}
        if self.x is not None:
            return {"x": self.x}
        return {"bins": None if self.bins is None else [_bin_to_dict(bin) for bin in self.bins]}


@dataclass(frozen=True, kw_only=True)
class Relaxed:
    """The root LP, as `bnp.relax` leaves it."""

    status: Status
    objective: float | None
    """The value of `columns`; None without a feasible LP."""
    bound: float | None
    """Proven for the LP over all columns, or None."""
    seconds: float
    prices: Sequence[float] = ()
    """The dual value of each item."""
    row_prices: Sequence[tuple[Row, float]] = ()
    """Each row with its price. A bin is worth price·usage less."""
    columns: Sequence[tuple[Any, float]] = ()
    """Each bin, or each column of a decomposition, with its weight."""
    statistics: Statistics = field(default_factory=Statistics, repr=False)
    notes: Sequence[str] = field(default=(), repr=False)
    duals: Mapping[str, float] = field(default_factory=dict, repr=False)
    """For each row of the master, by name, how the objective changes with its side."""
    values: Mapping[str, float] | None = field(default=None, repr=False)
    """Of a decomposition: the value of each variable, by name."""

    def to_dict(self) -> dict[str, Any]:
        """The LP's solution as strict JSON data."""
        rows = [
            {"key": _as_json(row.key), "least": row.least, "most": row.most, "price": price}
            for row, price in self.row_prices
        ]
        own: dict[str, Any] = {"prices": self.prices, "row_prices": rows}
        if self.values is not None:
            own = {"duals": self.duals, "values": _without_zeros(self.values)}
        as_dict: Any = _bin_to_dict if self.values is None else _column_to_dict
        content: dict[str, Any] = _finite(
            {
                "version": FORMAT_VERSION,
                **{key: getattr(self, key) for key in ("status", "objective", "bound", "seconds")},
                **own,
                "columns": [as_dict(column) | {"weight": w} for column, w in self.columns],
                "statistics": dataclasses.asdict(self.statistics),
            }
        )
        return content


def _bin_to_dict(bin: Bin) -> dict[str, Any]:
    shares = {} if bin.shares is None else {"shares": bin.shares}
    data = {} if bin.data is None else {"data": _as_json(bin.data)}
    return {"type": bin.type, "items": bin.items, **shares, **data, **bin.details}


def _column_to_dict(column: BlockColumn) -> dict[str, Any]:
    return {"block": column.block, "values": _without_zeros(column.values)}


def _without_zeros(values: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value}


def _as_json(value: Any) -> Any:
    """A user's hashable value. What JSON has no form for is given as its `repr`."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, tuple):
        return [_as_json(element) for element in value]
    return value if isinstance(value, str | int | float | None) else repr(value)


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(element) for key, element in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(element) for element in value]
    return value
