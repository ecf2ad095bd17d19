"""A table as people keep it: a header, and columns of labels, numbers or quantities."""

import itertools
import math
import warnings
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.io.numbers import Mark, NumberReader
from bnp.io.sheets import units
from bnp.io.sheets.cells import NUMBERS, Broken
from bnp.io.sheets.headers import heading, unit_of
from bnp.io.sheets.workbook import column_letters
from bnp.support.errors import InputError, InputWarning, unknown


class Line(NamedTuple):
    number: int
    cells: list[Any]


class Table:
    def __init__(
        self,
        header: Line | None,
        rows: list[Line],
        decimal: Mark | None,
        usual: Mark | None,
        is_sheet: bool = False,
    ) -> None:
        self.has_header = header is not None
        self.header = [] if header is None else [str(cell) for cell in header.cells]
        self.header += [""] * (max((len(row.cells) for row in rows), default=0) - len(self.header))
        self.header = [cell or f"column {at + 1}" for at, cell in enumerate(self.header)]
        self.rows = rows
        self._decimal, self._usual, self._is_sheet = decimal, usual, is_sheet
        self.sheet: str | None = None
        self.hidden: Collection[int] = ()
        """The numbers of the lines that a workbook hides."""
        self.cautions: list[str] = []
        self._ignored: dict[str, dict[int, str]] = {}

    def has_column(self, name: str) -> bool:
        return bool(self._called(name))

    def _called(self, name: str) -> list[int]:
        exact = [at for at, own in enumerate(self.header) if own == name]
        alike = [at for at, own in enumerate(self.header) if heading(own) == heading(name) != ""]
        return exact or alike

    def ignore(self, name: str) -> None:
        """Empty a column, so that nothing reads it. It keeps its place, for the others' letters."""
        for at in self._called(name):
            numbers = (row.number for row in self.rows)
            self._ignored[self.header[at]] = dict(zip(numbers, self.texts(at, False)))
            self.header[at] = ""
            self.set_cells(at, [""] * len(self.rows))

    @property
    def ignored(self) -> dict[str, list[str]]:
        """The cells of the columns that the user has left out, by their headers."""
        columns = self._ignored.items()
        return {header: [cells[row.number] for row in self.rows] for header, cells in columns}

    def caution(self, text: str) -> None:
        """Warn of something now, and keep it for the plan."""
        self.cautions.append(text)
        warnings.warn(text, InputWarning, 3)

    def set_cells(self, column: int, cells: Sequence[Any]) -> None:
        for row, cell in zip(self.rows, cells):
            row.cells.extend([""] * (column + 1 - len(row.cells)))
            row.cells[column] = cell

    def is_filled(self, column: int) -> bool:
        return any(column < len(row.cells) and row.cells[column] != "" for row in self.rows)

    def unit(self, column: int) -> units.Unit | None:
        """Return the unit of a column's header, or else the finest in its cells."""
        return unit_of(self.header[column]) or units.finest_unit(self.cells(column))

    def columns(self, names: str) -> list[int]:
        """Return the column of this name, or the columns of a text such as `A+B`."""
        is_one = "+" not in names or names in self.header
        return [self.column(name.strip()) for name in ([names] if is_one else names.split("+"))]

    def find(self, names: Collection[str]) -> int | None:
        """The column that has one of these headings."""
        wanted = set(map(heading, names))
        matches = [at for at, cell in enumerate(self.header) if heading(cell) in wanted]
        if len(matches) > 1:
            first, second = (self.header[at] for at in matches[:2])
            raise InputError(f"the columns {first!r} and {second!r} mean the same; remove one")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        if self.header.count(name) == 1:
            return self.header.index(name)
        if (at := self.find([name])) is None:
            raise unknown("column", name, self.header)
        return at

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def _sound_cells(self, column: int) -> list[Any]:
        cells = self.cells(column)
        for item, cell in enumerate(cells) if self._is_sheet else ():
            if isinstance(cell, Broken):
                raise InputError(f"{self.place(item, column)}: holds {cell:.40}")
        return cells

    def holds_numbers(self, column: int) -> bool:
        cells = (row.cells[column] for row in self.rows if column < len(row.cells))
        filled = list(itertools.islice((cell for cell in cells if cell != ""), 1000))
        return 2 * sum(map(units.is_quantity, filled)) >= max(len(filled), 1)

    def texts(self, column: int, is_needed: bool = True) -> list[str]:
        """Return a column as text. A broken cell is an error only in one that is needed."""
        cells = self._sound_cells(column) if is_needed else self.cells(column)
        return [str(int(c) if isinstance(c, float) and c.is_integer() else c) for c in cells]

    def joined(self, columns: Sequence[int]) -> list[str]:
        """Return each row's cells in these columns as one text."""
        cells = zip(*map(self.texts, columns))
        return [" ".join(filter(None, own)) for own in cells] or [""] * len(self.rows)

    def place(self, item: int, column: int) -> str:
        line = self.rows[item].number
        cell = f"cell {column_letters(column)}{line}, " * self._is_sheet
        return f"{cell}line {line}, column {self.header[column]!r}, item {item}"

    def reader(self, columns: Sequence[int]) -> NumberReader:
        """For columns that share a decimal mark."""
        texts = (cell for at in columns for cell in self.cells(at) if isinstance(cell, str))
        marked = (
            text for text in texts if ("." in text or "," in text) and not units.is_clock(text)
        )
        numbers = (n for text in marked for n in [n for n, _ in units.terms_of(text)] or [text])
        return NumberReader(numbers, self._decimal, self._usual, is_unsure=self._is_sheet)

    def numbers(self, columns: Sequence[int], optional: Collection[int] = ()) -> list[list[Any]]:
        """Columns that share a decimal mark. In `optional` ones, an empty cell is None."""
        reader = self.reader(columns)
        return [self.plain_numbers(at, reader, at in optional) for at in columns]

    def plain_numbers(self, at: int, reader: NumberReader, is_optional: bool) -> list[Any]:
        return [
            None if cell == "" and is_optional else self._number(cell, item, at, reader)
            for item, cell in enumerate(self._sound_cells(at))
        ]

    def _number(self, cell: Any, item: int, at: int, reader: NumberReader) -> float:
        return float(cell) if type(cell) in NUMBERS else reader(str(cell), self.place(item, at))

    def measured(self, at: int, reader: NumberReader, wanted: units.Unit | None) -> list[float]:
        """Return a column in the `wanted` unit. Where the sizes have none, cores need none."""
        if wanted is None and (unit := self.unit(at)) is not None and unit.name == "cores":
            wanted = unit
        return self.quantities(at, reader, unit_of(self.header[at]), wanted)

    def quantities(
        self, at: int, reader: NumberReader, own: units.Unit | None, wanted: units.Unit | None
    ) -> list[float]:
        """A column in the `wanted` unit. Its bare numbers are in its `own`, if it has one."""
        scale = 1 if own is None else units.factor(own, wanted, f"column {self.header[at]!r}")
        cells, values = self._sound_cells(at), []
        has_terms = list(map(bool, map(units.terms_of, cells)))
        is_unit_needed = own is None and any(has_terms)
        for item, cell in enumerate(cells):
            if has_terms[item]:
                values.append(units.converted(cell, wanted, reader, self.place(item, at)))
                continue
            value = self._number(cell, item, at, reader)
            if is_unit_needed and units.is_fraction(cell) and wanted in (units.INCHES, units.FEET):
                values.append(float(Fraction(value) * units.factor(units.INCHES, wanted, "")))
                continue
            if is_unit_needed and value:
                raise InputError(
                    f"{self.place(item, at)}: {cell!r} has no unit, unlike other cells"
                )
            is_kept = scale == 1 or not math.isfinite(value)
            values.append(value if is_kept else float(Fraction(repr(value)) * scale))
        return values
