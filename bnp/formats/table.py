"""Tables in CSV, TSV and xlsx, as people save them: find the header, then read named columns."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from bnp.formats.numbers import Mark, NumberReader
from bnp.formats.source import Source
from bnp.support.errors import InputError, InputWarning, unknown
from bnp.support.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ITEMS

DELIMITERS = "\t;,|"
MOST_TITLE_ROWS = 50


class Line(NamedTuple):
    number: int
    cells: list[Any]


def heading(cell: object) -> str:
    """A header without its letter case, spacing and unit."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text[:200]))


class Table:
    def __init__(self, header: Line, rows: list[Line], decimal: Mark | None, usual: Mark | None):
        self.header = [str(cell) for cell in header.cells]
        self.rows = rows
        self._decimal, self._usual = decimal, usual

    def find(self, names: Collection[str]) -> int | None:
        """The column that has one of these headings."""
        wanted = set(map(heading, names))
        matches = [at for at, cell in enumerate(self.header) if heading(cell) in wanted]
        if len(matches) > 1:
            first, second = (self.header[at] for at in matches[:2])
            raise InputError(f"the columns {first!r} and {second!r} mean the same; remove one")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        if (at := self.find([name])) is None:
            raise unknown("column", name, self.header)
        return at

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def texts(self, column: int) -> list[str]:
        whole = (
            int(c) if isinstance(c, float) and c.is_integer() else c for c in self.cells(column)
        )
        return list(map(str, whole))

    def place(self, item: int, column: int) -> str:
        return f"line {self.rows[item].number}, column {self.header[column]!r}, item {item}"

    def numbers(self, columns: Sequence[int], optional: Collection[int] = ()) -> list[list[Any]]:
        """Columns that share a decimal mark. In `optional` ones, an empty cell is None."""
        texts = (cell for at in columns for cell in self.cells(at) if isinstance(cell, str))
        reader = NumberReader(texts, self._decimal, self._usual)

        def number(cell: Any, item: int, at: int) -> float | None:
            if type(cell) in (int, float):
                return float(cell)
            return (
                None if cell == "" and at in optional else reader(str(cell), self.place(item, at))
            )

        return [[number(c, item, at) for item, c in enumerate(self.cells(at))] for at in columns]


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_table(source: Source, names: Collection[str]) -> Table:
    """The table whose header is the row with the most of these column names."""
    wanted = set(map(heading, names))

    def score(line: Line) -> int:
        return len(wanted.intersection(map(heading, line.cells)))

    table = _workbook(source, score) if is_workbook(source.content) else _delimited(source, score)
    if table is None:
        raise InputError(f"has no header row with a column such as: {', '.join(list(names)[:12])}")
    if len(table.rows) > MAX_ITEMS:
        raise InputError(f"has more rows than the limit of {MAX_ITEMS:,}")
    return table


def _header(lines: Sequence[Line], score: Callable[[Line], int]) -> tuple[int, int]:
    """The score and place of the header. Of equals the last wins, as a title may read `Sizes`."""
    scores = [(score(line), at) for at, line in enumerate(lines[:MOST_TITLE_ROWS])]
    best, at = max(scores, default=(0, 0))
    first = min((place for value, place in scores if value == best), default=0)
    if best and any(
        re.fullmatch(r"[\d.,]+", str(c)) for line in lines[first:at] for c in line.cells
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


def _delimited(source: Source, score: Callable[[Line], int]) -> Table | None:
    text = source.text
    if text.count("\n") > 4 * MAX_ITEMS:
        raise InputError(f"has more lines than the limit of {MAX_ITEMS:,} rows allows")

    def fitness(delimiter: str) -> tuple[int, int]:
        lines = list(_lines(text[:100_000], delimiter, strict=False))
        best, at = _header(lines, score)
        return best, len(lines[at].cells) if best else 0

    delimiter = max(DELIMITERS, key=fitness)
    if not fitness(delimiter)[0]:
        return None
    # Spaces after a closing quote are harmless, unlike other text there.
    text = re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', text)
    lines = list(_lines(text, delimiter, strict=True))
    best, at = _header(lines, score)
    if not best:
        return None
    header, rows = lines[at], lines[at + 1 :]
    for row in rows:
        if _width(row) > len(header.cells):
            raise InputError(
                f"line {row.number}: has more cells than the header; "
                f"a {delimiter!r} inside a number or a name needs quotes"
            )
    if rows and len(rows[-1].cells) < _width(header) and not text.endswith("\n"):
        raise InputError(f"line {rows[-1].number}: ends early, so the file is cut short")
    return Table(header, rows, source.decimal, None if delimiter == ";" else ".")


def _workbook(source: Source, score: Callable[[Line], int]) -> Table | None:
    tables = {}
    for name, lines in _sheets(source).items():
        best, at = _header(lines, score)
        if best:
            tables[name] = best, Table(lines[at], lines[at + 1 :], source.decimal, ".")
    top = max((best for best, _ in tables.values()), default=0)
    names = [name for name, (best, _) in tables.items() if best == top]
    if len(names) > 1:
        raise InputError(f"the sheets {names} all hold such a table; choose one with --sheet")
    if len(tables) > 1:
        warnings.warn(f"read the sheet {names[0]!r}; --sheet chooses another", InputWarning, 2)
    return tables[names[0]][1] if names else None


def _require_small(content: bytes) -> None:
    """A small archive can unpack to a vast one, or put one cell in a sheet's far corner."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB")
        for name in archive.namelist():
            cells = re.findall(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})["']""", archive.read(name))
            columns = max((26 ** len(letters) for letters, _ in cells), default=0)
            if columns * max((int(row) for _, row in cells), default=0) > MAX_CELLS:
                raise InputError(f"has a sheet that spans more than {MAX_CELLS:,} cells")


def _sheets(source: Source) -> dict[str, list[Line]]:
    from python_calamine import CalamineWorkbook

    try:
        if source.content.startswith(b"PK"):
            _require_small(source.content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        if source.sheet is not None and source.sheet not in book.sheet_names:
            raise unknown("sheet", source.sheet, book.sheet_names)
        names = book.sheet_names if source.sheet is None else [source.sheet]
        grids = {name: book.get_sheet_by_name(name).to_python(False) for name in names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(f"is not a readable workbook, or is cut short ({error})") from None
    sheets = {}
    for name, grid in grids.items():
        lines = (Line(number, list(map(_plain_cell, row))) for number, row in enumerate(grid, 1))
        sheets[name] = [line for line in lines if any(cell != "" for cell in line.cells)]
    return sheets


def _plain_cell(cell: object) -> object:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return cell.strip() if isinstance(cell, str) else cell
