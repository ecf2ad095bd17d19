"""What a `Result` does to show itself. It asks for this module by name, as it may not import it."""

import json
from pathlib import Path

from bnp.blocks.decomposition import Decomposition
from bnp.model.problem import Problem
from bnp.model.result import Result
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.support.disk import write_atomically
from bnp.support.errors import InputError, located
from bnp.views.page import fragment, page
from bnp.views.plan import Plan, Row
from bnp.views.routes import Routes
from bnp.views.sheets import marked_csv, workbook
from bnp.views.summary import summary
from bnp.views.values import Values


def require_result_format(path: Path) -> None:
    if path.suffix.lower() == ".tsv":
        raise InputError(f"{path}: results are written as .json, .csv, .xlsx or .html")


class ResultView:
    def __init__(self, problem: Problem | None, result: Result) -> None:
        self._forms: Values | Routes | _Packing
        if isinstance(problem, VehicleRouting):
            self._forms = Routes(problem, result)
        else:
            has_values = isinstance(problem, Decomposition) or result.values is not None
            self._forms = (Values if has_values else _Packing)(problem, result)
        self._result = result

    def text(self, is_whole: bool = False) -> str:
        return self._forms.text(is_whole)

    def html(self) -> str:
        return self._forms.fragment()

    def rows(self) -> list[Row]:
        return self._forms.rows()

    def write(self, path: Path) -> None:
        require_result_format(path)
        with located(path):
            content = self._content(path)
        write_atomically(path, content)

    def _content(self, path: Path) -> str | bytes:
        match path.suffix.lower():
            case ".csv":
                return self._forms.csv()
            case ".xlsx":
                return self._forms.workbook()
            case ".html" | ".htm":
                return self._forms.page(path.stem)
            case ".sol" if isinstance(self._forms, Values | Routes):
                return self._forms.sol()
        return json.dumps(self._result.to_dict(), allow_nan=False) + "\n"


class _Packing:
    """The forms of a packing, or of a knapsack's solution."""

    def __init__(self, problem: Problem | None, result: Result) -> None:
        self._plan = Plan(problem, result)

    def text(self, is_whole: bool) -> str:
        return summary(self._plan.problem, self._plan.result, is_whole)

    def fragment(self) -> str:
        return fragment(self._plan)

    def page(self, title: str) -> str:
        return page(self._plan, title)

    def rows(self) -> list[Row]:
        return self._plan.item_rows()

    def csv(self) -> str:
        return marked_csv(self._plan.item_columns(), self.rows())

    def workbook(self) -> bytes:
        return workbook(self._plan)
