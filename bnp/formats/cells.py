"""The cells of a table, whether they come from text, a workbook or a data frame."""

import datetime
from typing import Any

from bnp.formats.units import clock_text
from bnp.support.validation import plain

Grid = list[list[Any]]


class Broken(str):
    """A cell that holds an error such as #REF!, or a formula that was never calculated."""


def plain_cell(cell: Any) -> object:
    if type(cell) is float:
        return cell
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        return clock_text(cell)
    return cell.strip() if isinstance(cell, str) else plain(cell)
