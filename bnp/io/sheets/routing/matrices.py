"""Distances and durations by the places' names: a square table, or rows of from, to and value."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bnp.io.sheets import units
from bnp.io.sheets.cells import NUMBERS
from bnp.io.sheets.headers import folded, has_word, unit_of
from bnp.io.sheets.routing.stops import Stop
from bnp.io.sheets.table import Line, Table
from bnp.io.sheets.table_files import MOST_TITLE_ROWS, all_lines
from bnp.io.source import Source
from bnp.models.cover.type_names import label_text
from bnp.support.arrays import Floats
from bnp.support.errors import InputError

FIELDS = {
    "distances": "distance dist km mile metre meter entfernung entfernungen",
    "durations": "duration time minute min second hour fahrzeit fahrzeiten",
}
"""Each with the words by which a sheet or a column is known as it."""
DIMENSIONS = {"distances": "length", "durations": "time"}
FROM, TO = "from origin source start von", "to destination target end nach"
MOST_COLUMNS_OF_PAIRS = 6
NO_ROAD = {"-", "–", "x", "none", "null", "no", "inf", "∞", "no road"}


class Matrix(NamedTuple):
    values: Floats
    """With a row and a column for each stop."""
    unit: units.Unit | None


def _ends(cells: Sequence[object]) -> tuple[int, int] | None:
    """Return the columns `from` and `to` of a header, if it has them."""
    if len(cells) > MOST_COLUMNS_OF_PAIRS:
        return None
    first, second = ([at for at, c in enumerate(cells) if has_word(c, w)] for w in (FROM, TO))
    return (first[0], second[0]) if first and second and first[0] != second[0] else None


def _header_line(lines: Sequence[Line]) -> int:
    """A title has fewer cells than the header, which may lack only its corner."""
    widths = [sum(cell != "" for cell in line.cells) for line in lines[:MOST_TITLE_ROWS]]
    least = max(widths) - 1 if max(widths) > 2 else max(widths)
    return next(at for at, width in enumerate(widths) if width >= least)


def has_shape_of_matrix(lines: Sequence[Line]) -> bool:
    if not lines:
        return False
    header, *rows = lines[_header_line(lines) :]
    firsts = [next(cell for cell in row.cells if cell != "") for row in rows]
    is_square = len(rows) > 1 and 2 * sum(cell in header.cells for cell in firsts) > len(rows)
    ends = _ends(header.cells)
    starts = [cell for row in rows for cell in row.cells[ends[0] :][:1]] if ends else []
    return is_square or (bool(starts) and not any(map(units.is_clock, starts)))


class MatrixTable:
    """One file or sheet. In rows of from and to, it may hold both distances and durations."""

    def __init__(self, source: Source) -> None:
        lines, usual = all_lines(source)
        if len(lines) < 2:
            raise InputError("should have a header, and a row for each place or pair of places")
        at = _header_line(lines)
        header, rows = [*map(label_text, lines[at].cells)], lines[at + 1 :]
        if len(header) + 1 == max((len(row.cells) for row in rows), default=0):
            header.insert(0, "")
        self._table = Table(Line(0, header), rows, source.decimal, usual, source.sheet is not None)
        self._ends = _ends(header)
        self._titles = [source.sheet or Path(source.name).stem]
        self._titles += [str(cell) for line in lines[:at] for cell in line.cells]
        self.place = source.place

    @property
    def fields(self) -> list[str]:
        """The fields that the headers of its columns name."""
        return [field for field in FIELDS if self._ends and self._columns_named(field)]

    def _value_columns(self) -> list[int]:
        others = (at for at in range(len(self._table.header)) if at not in (self._ends or ()))
        return [at for at in others if self._table.is_filled(at)]

    def _columns_named(self, field: str) -> list[int]:
        return [
            at for at in self._value_columns() if has_word(self._table.header[at], FIELDS[field])
        ]

    def _column_for(self, field: str) -> int:
        """Return the column of values, in rows of from and to. No other numbers may go unused."""
        named = {at for own in FIELDS for at in self._columns_named(own)}
        others = [at for at in self._value_columns() if at not in named]
        found = [*self._columns_named(field), *filter(self._table.holds_numbers, others)]
        if len(found) != 1:
            raise InputError(
                f"should have the columns from and to, one for the {field}, and no other numbers "
                "but distances or durations"
            )
        return found[0]

    def matrix(self, field: str, stops: Sequence[Stop], unit: units.Unit | None) -> Matrix:
        """Return one field. Bare numbers are in the `unit` that the user gives, if any."""
        table, values = self._table, self._value_columns()
        if self._ends is None:
            corner, *values = values
            tails, titles = table.texts(corner), [table.header[corner], *self._titles]
            cells = [
                (tail, table.header[at], row, at) for row, tail in enumerate(tails) for at in values
            ]
        else:
            values = [self._column_for(field)]
            pairs = enumerate(zip(*map(table.texts, self._ends)))
            cells = [(tail, head, row, values[0]) for row, (tail, head) in pairs]
            titles = [table.header[values[0]], *self._titles]
        named = (unit_of(title) or units.unit_named(title) for title in titles)
        fitting = (own for own in named if own and own.dimension == DIMENSIONS[field])
        in_cells = units.finest_unit([cell for at in values for cell in table.cells(at)])
        unit = unit or next(fitting, in_cells)
        names = _names_of(stops, {name for cell in cells for name in cell[:2]})
        return Matrix(self._filled(cells, values, names, unit), unit)

    def _filled(
        self,
        cells: Sequence[tuple[str, str, int, int]],
        columns: Sequence[int],
        names: Sequence[str],
        unit: units.Unit | None,
    ) -> Floats:
        """`cells` has the two names, the row and the column of each value."""
        table, reader = self._table, self._table.reader(columns)
        numbers = {name: at for at, name in enumerate(dict.fromkeys(map(folded, names)))}
        number_of = {name: numbers.get(folded(name)) for name in {n for c in cells for n in c[:2]}}
        values = np.full((len(numbers), len(numbers)), math.nan)
        by_column = {at: table.cells(at) for at in columns}
        for tail, head, row, at in cells:
            pair, cell = (number_of[tail], number_of[head]), by_column[at][row]
            if None in pair or pair[0] == pair[1] or cell == "":
                continue
            if type(cell) in NUMBERS:
                value = float(cell)
            elif str(cell).casefold() in NO_ROAD:
                value = math.inf
            elif units.terms_of(cell):
                value = units.converted(cell, unit, reader, table.place(row, at))
            else:
                value = reader(str(cell), table.place(row, at))
            if value < 0:
                raise InputError(f"{table.place(row, at)}: should not be negative")
            if not (math.isnan(values[pair]) or values[pair] == value):
                raise InputError(f"{table.place(row, at)}: {tail!r} to {head!r} stands twice")
            values[pair] = value
        places = [numbers[folded(name)] for name in names]
        return _completed(values[np.ix_(places, places)], names)


def _names_of(stops: Sequence[Stop], listed: set[str]) -> list[str]:
    """Return what a matrix calls each stop: its name, or its cell in another column."""
    known = set(map(folded, listed)) - {""}
    headers = dict.fromkeys(header for stop in stops for header in stop.labels)
    readings = [[stop.name for stop in stops]]
    readings += [[stop.labels.get(header) or stop.name for stop in stops] for header in headers]
    names = max(readings, key=lambda own: len(known.intersection(map(folded, own))))
    if missing := [(stop, name) for stop, name in zip(stops, names) if folded(name) not in known]:
        said = ", ".join(f"{name!r} of {stop.line}" for stop, name in missing[:5])
        raise InputError(f"lacks {len(missing):,} of the places: {said}")
    first: dict[str, Stop] = {}
    for stop, name in zip(stops, names):
        if (other := first.setdefault(folded(name), stop)).point != stop.point:
            raise InputError(f"{name!r} could be {other.line} or {stop.line}, which lie apart")
    return names


def _completed(values: Floats, names: Sequence[str]) -> Floats:
    """Mirror a matrix of which one half is empty, or all 0. Any other gap may be an oversight."""
    is_same = np.equal.outer(*[np.array([*map(folded, names)], object)] * 2)
    is_given = values > 0 if len(names) > 2 else ~np.isnan(values)
    if not (is_given & is_given.T).any():
        values = np.fmax(values, values.T)
    values[is_same] = 0
    for tail, head in np.argwhere(np.isnan(values))[:1].tolist():
        fault = f"has nothing from {names[tail]!r} to {names[head]!r}"
        raise InputError(f"{fault}. Write `none` where there is no road")
    return values
