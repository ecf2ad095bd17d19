"""Tables in CSV, TSV and xlsx, as people save them: find the header, then read named columns."""

import csv
import io
import math
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.formats import units
from bnp.formats.cells import Broken, Grid
from bnp.formats.headers import heading, is_telling
from bnp.formats.numbers import Mark, NumberReader
from bnp.formats.source import Source
from bnp.formats.workbook import column_letters, is_workbook, sheets_of
from bnp.support.errors import InputError, InputWarning, unknown
from bnp.support.limits import MAX_ITEMS

DELIMITERS = "\t;,|"
MOST_TITLE_ROWS = 50
NAMED_COLUMN = 1000
"""What a column that is asked for by name adds to a header's score. A mere hint adds 1 or 2."""


class Line(NamedTuple):
    number: int
    cells: list[Any]


Score = Callable[[Line], int]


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
        filled = [cell for cell in self.cells(column) if cell != ""][:1000]
        return 2 * sum(map(units.is_quantity, filled)) >= max(len(filled), 1)

    def texts(self, column: int) -> list[str]:
        cells = self._sound_cells(column)
        return [str(int(c) if isinstance(c, float) and c.is_integer() else c) for c in cells]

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
        return (
            float(cell) if type(cell) in (int, float) else reader(str(cell), self.place(item, at))
        )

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
            if is_unit_needed and value:
                raise InputError(
                    f"{self.place(item, at)}: {cell!r} has no unit, unlike other cells"
                )
            is_kept = scale == 1 or not math.isfinite(value)
            values.append(value if is_kept else float(Fraction(repr(value)) * scale))
        return values


def read_table(source: Source, names: Collection[str], takes_hints: bool = False) -> Table:
    """The table whose header is the row with the most of these column names.

    With `takes_hints`, a header may also be known by synonyms, or by standing over numbers; and
    there may be none.
    """
    wanted = set(map(heading, names))

    def by_names(line: Line) -> int:
        return NAMED_COLUMN * len(wanted.intersection(map(heading, line.cells)))

    def by_hints(line: Line) -> int:
        return 0 if any(map(units.is_quantity, line.cells)) else sum(map(is_telling, line.cells))

    def score(line: Line) -> int:
        return by_names(line) + takes_hints * by_hints(line)

    if source.grid is not None:
        header, *rows = _filled_lines(source.grid) or [Line(1, [])]
        return Table(header, rows, source.decimal, ".")
    read = _workbook if is_workbook(source.content) else _delimited
    table = read(source, score) or (read(source, None) if takes_hints else None)
    if table is None:
        raise InputError(f"has no header row with a column such as: {', '.join(list(names)[:12])}")
    if len(table.rows) > MAX_ITEMS:
        raise InputError(f"has more rows than the limit of {MAX_ITEMS:,}")
    return table


def _split(
    lines: list[Line], score: Score | None, is_strict: bool = True
) -> tuple[int, Line | None, list[Line]]:
    """A score, the header and the rows. With no `score`, the header stands over the numbers."""
    if score is not None:
        best, at = _header(lines, score, is_strict)
        return best, lines[at] if best else None, lines[at + 1 :]
    for at, line in enumerate(lines[:MOST_TITLE_ROWS]):
        if any(map(units.is_quantity, line.cells)):
            return 1, lines[at - 1] if at else None, lines[at:]
    return 0, None, []


def _header(lines: Sequence[Line], score: Score, is_strict: bool) -> tuple[int, int]:
    """The score and place of the header. Of equals the last wins, as a title may read `Sizes`."""
    scores = [(score(line), at) for at, line in enumerate(lines[:MOST_TITLE_ROWS])]
    best, at = max(scores, default=(0, 0))
    first = min((place for value, place in scores if value == best), default=0)
    if (
        is_strict
        and best
        and any(
            re.fullmatch(r"[.,]*\d[\d.,]*", str(c)) for line in lines[first:at] for c in line.cells
        )
    ):
        raise InputError(f"line {lines[at].number}: the header stands a second time")
    return best, at


def _lines(text: str, delimiter: str, strict: bool) -> Iterator[Line]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    try:
        for cells in reader:
            if any(stripped := [cell.strip().strip("\u200b\ufeff") for cell in cells]):
                yield Line(reader.line_num, stripped)
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: a quote is broken ({error})") from None


def _width(line: Line) -> int:
    return max(at for at, cell in enumerate(line.cells) if cell != "") + 1


def _delimited(source: Source, score: Score | None) -> Table | None:
    text = source.text
    if text.count("\n") > 4 * MAX_ITEMS:
        raise InputError(f"has more lines than the limit of {MAX_ITEMS:,} rows allows")

    def fitness(delimiter: str) -> tuple[int, int]:
        lines = list(_lines(text[:100_000], delimiter, strict=False))
        best, header, rows = _split(lines, score, is_strict=False)
        return best, len((header or rows[0]).cells) if best else 0

    delimiter = max(DELIMITERS, key=fitness)
    if not fitness(delimiter)[0]:
        return None
    # Spaces after a closing quote are harmless, unlike other text there.
    text = re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', text)
    best, header, rows = _split(list(_lines(text, delimiter, strict=True)), score)
    if not best:
        return None
    first = header or rows[0]
    for row in rows:
        if _width(row) > len(first.cells):
            raise InputError(
                f"line {row.number}: has more cells than the header; "
                f"a {delimiter!r} inside a number or a name needs quotes"
            )
    if rows and len(rows[-1].cells) < _width(first) and not text.endswith("\n"):
        raise InputError(f"line {rows[-1].number}: ends early, so the file is cut short")
    return Table(header, rows, source.decimal, None if delimiter == ";" else ".")


def _filled_lines(grid: Grid) -> list[Line]:
    return [Line(number, row) for number, row in enumerate(grid, 1) if any(c != "" for c in row)]


def _workbook(source: Source, score: Score | None) -> Table | None:
    grids = sheets_of(source.content, source.sheet)
    found = {name: _split(_filled_lines(grid), score) for name, grid in grids.items()}
    # Hints decide only between sheets without a named column.
    ranks = {
        name: (best // NAMED_COLUMN, best * (best < NAMED_COLUMN))
        for name, (best, *_) in found.items()
        if best
    }
    names = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(names) > 1:
        raise InputError(f"the sheets {names} all hold such a table; choose one with --sheet")
    if len(ranks) > 1:
        warnings.warn(f"read the sheet {names[0]!r}; --sheet chooses another", InputWarning, 2)
    return Table(*found[names[0]][1:], source.decimal, ".", is_sheet=True) if names else None
