"""What a `Result` does to show itself. It asks for this module by name, as it may not import it."""

import json
from pathlib import Path

from bnp.model.problem import Problem
from bnp.model.result import Result
from bnp.support.disk import write_atomically
from bnp.support.errors import InputError, located
from bnp.views.page import fragment, page
from bnp.views.plan import Plan, Row
from bnp.views.sheets import assignment_csv, workbook
from bnp.views.summary import summary


def require_result_format(path: Path) -> None:
    if path.suffix.lower() == ".tsv":
        raise InputError(f"{path}: results are written as .json, .csv, .xlsx or .html")


class ResultView:
    def __init__(self, problem: Problem | None, result: Result) -> None:
        self._plan = Plan(problem, result)

    def text(self) -> str:
        return summary(self._plan.problem, self._plan.result)

    def html(self) -> str:
        return fragment(self._plan)

    def rows(self) -> list[Row]:
        return self._plan.item_rows()

    def write(self, path: Path) -> None:
        require_result_format(path)
        with located(path):
            content = self._content(path)
        write_atomically(path, content)

    def _content(self, path: Path) -> str | bytes:
        match path.suffix.lower():
            case ".csv":
                return assignment_csv(self._plan)
            case ".xlsx":
                return workbook(self._plan)
            case ".html" | ".htm":
                return page(self._plan, path.stem)
        return json.dumps(self._plan.result.to_dict(), allow_nan=False) + "\n"
