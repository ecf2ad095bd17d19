"""Writing CSV and workbooks in which users' text stays text."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bnp.io.views.wording import SHARES, Row, cell_text
from bnp.support.errors import InputError

MOST_ROWS, MOST_CHARACTERS = 2**20, 2**15 - 1
"""Of a sheet, and of a cell."""
WIDEST, WIDEST_ON_ONE_PAGE = 90, 26
POINTS_PER_LINE = 15


def _inert(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running the cell as a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r")):
        return f"'{cell}"
    return cell


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in (header, *rows))
    return text.getvalue()


def marked_csv(header: Sequence[str], rows: Iterable[Row]) -> str:
    text = csv_text(header, (row.values() for row in rows))
    return "\ufeff" * (not text.isascii()) + text  # The mark makes spreadsheets read it as UTF-8.


def workbook_of(
    tables: Mapping[str, Sequence[Row]], titles: Mapping[str, Sequence[str]] | None = None
) -> bytes:
    """Return a workbook with a sheet for each table. No text becomes a formula, link or number.

    A sheet with `titles` has those lines above its table, and is printed on one page.
    """
    import xlsxwriter

    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in tables.items():
            if len(rows) >= MOST_ROWS:
                raise InputError(f"a sheet cannot hold {len(rows):,} rows; write .csv")
            _add_sheet(book, name, rows, (titles or {}).get(name, ()))
    return content.getvalue()


def _write_text(sheet: Any, line: int, column: int, text: str, *style: Any) -> None:
    """XlsxWriter takes text within `<r>` and `</r>` for its own markup, unless it is in parts."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(line, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(line, column, text, *style)


def _add_sheet(book: Any, name: str, rows: Sequence[Row], titles: Sequence[str]) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": bool(titles)})
    percentage, rough = (book.add_format({"num_format": own}) for own in ("0.0%", "0.0#"))
    wrapped = book.add_format({"text_wrap": True})
    for line, text in enumerate(titles):
        _write_text(sheet, line, 0, text, bold)
    top, widest = (len(titles) + 1, WIDEST_ON_ONE_PAGE) if titles else (0, WIDEST)
    for column, title in enumerate(dict.fromkeys(key for row in rows for key in row)):
        _write_text(sheet, top, column, title, heading)
        width = max(map(len, title.split()), default=0) if titles else len(title)
        for line, row in enumerate(rows, top + 1):
            value = row.get(title)
            if type(value) is not bool and isinstance(value, int | float) and math.isfinite(value):
                is_long = abs(value) > 1e-3 and round(value, 4) != round(value, 9)
                style = percentage if title in SHARES else rough if is_long else None
                sheet.write_number(line, column, value, style)
            elif text := cell_text(title, value):
                shown = text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"
                _write_text(sheet, line, column, shown.encode(errors="backslashreplace").decode())
                width = max(width, len(text))
        style = wrapped if width > widest else None
        sheet.set_column(column, column, min(max(width + 2, 8), widest), style)
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1 if titles else 0)
    if titles:
        _lay_out_on_one_page(sheet, rows, top + 1)


def _lay_out_on_one_page(sheet: Any, rows: Sequence[Row], first_line: int) -> None:
    """Not every program makes a row higher for its wrapped text."""
    sheet.hide_gridlines(0)  # That has them printed.
    sheet.set_margins(0.4, 0.4, 0.4, 0.4)
    for line, row in enumerate(rows, first_line):
        texts = (textwrap.wrap(str(cell)[:1000], WIDEST_ON_ONE_PAGE - 2) for cell in row.values())
        sheet.set_row(line, POINTS_PER_LINE * max(1, *map(len, texts)))
