"""Writing CSV in which users' text stays text."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bnp.model.abilities import Demands
from bnp.model.problem import Problem
from bnp.model.result import Result

COLUMNS = ("item", "name", "bin", "type", "share")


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
    if isinstance(problem, Demands):
        return csv_text(
            [*COLUMNS, "copies", "count"],
            sorted(_with_counts(names, result), key=lambda row: row[0]),
        )
    rows: list[tuple[Any, ...]] = [
        (item, names[item], index, bin.type, share)
        for index, bin in enumerate(result.bins or ())
        for item, share in bin.pieces()
    ]
    rows += [(item, names[item], "", "", 0.0) for item in result.details.get("skipped", ())]
    return csv_text(COLUMNS, sorted(rows, key=lambda row: row[0]))


def _with_counts(names: Sequence[str], result: Result) -> Iterator[tuple[Any, ...]]:
    """A row per item and pattern: its copies in one such bin, and how many such bins there are."""
    for index, bin in enumerate(result.bins or ()):
        for item, copies in Counter(bin.items).items():
            yield item, names[item], index, bin.type, 1.0, copies, bin.count
    for item, copies in Counter(result.details.get("skipped", ())).items():
        yield item, names[item], "", "", 0.0, copies, ""
