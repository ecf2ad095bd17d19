"""The cells of a workbook's sheets."""

import functools
import io
import re
import string
import zipfile
from typing import IO, NamedTuple
from xml.etree import ElementTree

from bnp.io.sheets.cells import Broken, Grid, Percentage, plain_cell
from bnp.io.source import Source
from bnp.support.errors import InputError, unknown
from bnp.support.limits import MAX_CELLS, MAX_FILE_BYTES

_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})["']""")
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


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _PERCENT_FORMATS | {
        own.get("numFmtId", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", own.get("formatCode", ""))
    }
    of_cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at) for at, style in of_cells if style.get("numFmtId") in formats}


def _amended(grid: Grid, sheet: IO[bytes], percent_styles: set[str]) -> Worksheet:
    """Add what only the sheet's XML shows: broken cells, percentages and hidden rows."""
    hidden_rows = set()
    for _, element in ElementTree.iterparse(sheet):
        if not element.tag.endswith("}row"):
            continue
        if element.get("hidden") in ("1", "true") and "r" in element.attrib:
            hidden_rows.add(int(element.attrib["r"]))
        for cell in element:
            is_percentage = cell.get("s") in percent_styles
            if (is_percentage or _is_broken(cell)) and "r" in cell.attrib:
                _amend_cell(grid, cell)
        element.clear()
    return Worksheet(grid, frozenset(hidden_rows))


def _is_broken(cell: ElementTree.Element) -> bool:
    """The reader gives such a cell as empty, so that a whole row of them would just vanish."""
    if cell.get("t", "n") != "n":
        return cell.get("t") == "e"
    has_formula = len(cell) > 0 and cell[0].tag.endswith("}f")
    return has_formula and not cell.findtext("{*}v")


def _amend_cell(grid: Grid, cell: ElementTree.Element) -> None:
    letters = cell.attrib["r"].rstrip(string.digits)
    row, column = int(cell.attrib["r"][len(letters) :]) - 1, _column_number(letters.encode()) - 1
    if _is_broken(cell):
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = Broken(cell.findtext("{*}v") or "a formula with no stored value")
    elif row < len(grid) and column < len(grid[row]) and type(grid[row][column]) is float:
        grid[row][column] = Percentage(grid[row][column])


def sheets_of(source: Source, wanted: str | None) -> dict[str, Worksheet]:
    """Return the sheet with this name, or all sheets. Several readers may ask for one workbook."""
    every = source.parsed.get((source.content, None), {})
    if wanted is not None and wanted in every:
        return {wanted: every[wanted]}
    if (key := (source.content, wanted)) not in source.parsed:
        source.parsed[key] = _parse(source.content, wanted)
    return dict(source.parsed[key])


def _parse(content: bytes, wanted: str | None) -> dict[str, Worksheet]:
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
                grids[name] = _amended(grid, archive.open(file), _percent_styles(archive))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(f"is not a readable workbook, or is cut short ({error})") from None
    return grids
