"""Writing CSV in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from bnp.model.problem import Problem
from bnp.model.result import Result


def _inert(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running the cell as a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r")):
        return f"'{cell}"
    return cell


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in (header, *rows))
    return text.getvalue()


def assignment_csv(problem: Problem, result: Result) -> str:
    """A row per item, or per piece of one. An item that is left out has no bin."""
    names = problem.names or [""] * len(problem)
    if result.x is not None:
        return csv_text(["item", "name", "x"], zip(range(len(problem)), names, result.x))
    rows: list[tuple[Any, ...]] = [
        (item, names[item], index, bin.type, share)
        for index, bin in enumerate(result.bins or ())
        for item, share in bin.pieces()
    ]
    rows += [(item, names[item], "", "", 0.0) for item in result.details.get("skipped", ())]
    return csv_text(["item", "name", "bin", "type", "share"], sorted(rows, key=lambda row: row[0]))
