"""The cells of a workbook's sheets."""

import functools
import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from bnp.formats.cells import Broken, Grid, Percentage, plain_cell
from bnp.support.errors import InputError, unknown
from bnp.support.limits import MAX_CELLS, MAX_FILE_BYTES

_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})["']""")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*[^<>/])>((?:(?!</(?:\w+:)?c>).){0,9000})", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^<>]*\bhidden=["'](?:1|true))[^<>]*>""")
_PERCENT_FORMATS = {"9", "10"}


class Worksheet(NamedTuple):
    grid: Grid
    hidden_rows: frozenset[int] = frozenset()
    """Their numbers, from 1."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def column_letters(column: int) -> str:
    """Of the column with this number, from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - 64, letters.upper(), 0)


def _require_small(archive: zipfile.ZipFile) -> None:
    """A small archive can unpack to a vast one, or put one cell in a sheet's far corner."""
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB")
    for name in archive.namelist():
        cells = _ADDRESS.findall(archive.read(name))
        columns = max(map(_column_number, {letters for letters, _ in cells}), default=0)
        if columns * max((int(row) for _, row in cells), default=0) > MAX_CELLS:
            raise InputError(f"has a sheet that spans more than {MAX_CELLS:,} cells")


def _sheet_files(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.get("name", ""): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _broken_cells(sheet: bytes) -> Iterator[tuple[int, int, Broken]]:
    """The reader gives these as empty, so that a whole row of them would just vanish."""
    if not re.search(rb"""\bt=["']e["']|</(?:\w+:)?f>""", sheet):
        return
    for cell in _CELL.finditer(sheet):
        kind = re.search(rb"""\bt=["'](\w+)""", cell[1])
        value, address = _VALUE.search(cell[2]), _ADDRESS.search(cell[1])
        is_error = kind is not None and kind[1] == b"e"
        is_blank = kind is None or kind[1] == b"n"
        if address and (is_error or (is_blank and not value and re.search(rb"\bf>", cell[2]))):
            text = html.unescape(value[1].decode()) if value else "a formula with no stored value"
            yield int(address[2]) - 1, _column_number(address[1]) - 1, Broken(text)


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _PERCENT_FORMATS | {
        own.get("numFmtId", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", own.get("formatCode", ""))
    }
    of_cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % at for at, style in of_cells if style.get("numFmtId") in formats}


def _amended(grid: Grid, sheet: bytes, percent_styles: set[bytes]) -> Worksheet:
    """Add what only the sheet's XML shows: broken cells, percentages and hidden rows."""
    for row, column, cell in _broken_cells(sheet):
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = cell
    for found in _CELL.finditer(sheet) if percent_styles else ():
        style, address = re.search(rb"""\bs=["'](\d+)""", found[1]), _ADDRESS.search(found[1])
        if style and address and style[1] in percent_styles:
            row, column = int(address[2]) - 1, _column_number(address[1]) - 1
            if row < len(grid) and {type(c) for c in grid[row][column : column + 1]} == {float}:
                grid[row][column] = Percentage(grid[row][column])
    rows = (re.search(rb"""\br=["'](\d+)""", row) for row in _HIDDEN_ROW.findall(sheet))
    return Worksheet(grid, frozenset(int(row[1]) for row in rows if row))


def sheets_of(content: bytes, wanted: str | None) -> dict[str, Worksheet]:
    from python_calamine import CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive is not None:
            _require_small(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in book.sheet_names:
            raise unknown("sheet", wanted, book.sheet_names)
        grids, files = {}, {} if archive is None else _sheet_files(archive)
        for name in book.sheet_names if wanted is None else [wanted]:
            rows = book.get_sheet_by_name(name).to_python(False)
            grids[name] = Worksheet(grid := [list(map(plain_cell, row)) for row in rows])
            if archive is not None and (file := files.get(name)):
                grids[name] = _amended(grid, archive.read(file), _percent_styles(archive))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(f"is not a readable workbook, or is cut short ({error})") from None
    return grids
