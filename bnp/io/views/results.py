"""What a `Result` does to show itself. It asks for this module by name, as it may not import it."""

import json
from pathlib import Path

from bnp.base.problem import Problem
from bnp.base.result import Result
from bnp.io.views import plan_sentences, plan_tables
from bnp.io.views.plan import Plan
from bnp.io.views.plan_page import fragment, whole_page
from bnp.io.views.routes import Routes
from bnp.io.views.sheets import marked_csv, workbook_of
from bnp.io.views.summary import summary
from bnp.io.views.values import Values
from bnp.io.views.wording import Row, verdict
from bnp.models.blocks.decomposition import Decomposition
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.support.disk import write_atomically
from bnp.support.errors import InputError, located


def require_result_format(path: Path) -> None:
    if path.suffix.lower() == ".tsv":
        raise InputError(f"{path}: results are written as .json, .csv, .xlsx or .html")


def require_suited_format(path: Path, problem: Problem | None) -> None:
    is_on_globe = isinstance(problem, VehicleRouting) and problem.geographic
    if path.suffix.lower() == ".geojson" and not is_on_globe:
        raise InputError(f"{path}: GeoJSON holds only routes with latitudes and longitudes")


class ResultView:
    def __init__(self, problem: Problem | None, result: Result) -> None:
        self._forms: Values | Routes | _Packing
        if isinstance(problem, VehicleRouting):
            self._forms = Routes(problem, result)
        else:
            has_values = isinstance(problem, Decomposition) or result.values is not None
            self._forms = (Values if has_values else _Packing)(problem, result)
        self._problem, self._result = problem, result

    def text(self, is_whole: bool = False) -> str:
        return self._forms.text(is_whole)

    def html(self) -> str:
        return self._forms.fragment()

    def rows(self) -> list[Row]:
        return self._forms.rows()

    def write(self, path: Path) -> None:
        require_result_format(path)
        require_suited_format(path, self._problem)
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
            case ".geojson" if isinstance(self._forms, Routes):
                return self._forms.geojson()
            case ".sol" if isinstance(self._forms, Values | Routes):
                return self._forms.sol()
        return json.dumps(self._result.to_dict(), allow_nan=False) + "\n"


class _Packing:
    """The forms of a packing, or of a knapsack's solution."""

    def __init__(self, problem: Problem | None, result: Result) -> None:
        self._plan = Plan(problem, result)

    def text(self, is_whole: bool) -> str:
        return summary(self._plan, is_whole)

    def fragment(self) -> str:
        return fragment(self._plan)

    def page(self, title: str) -> str:
        return whole_page(self._plan, title)

    def rows(self) -> list[Row]:
        return plan_tables.data_rows(self._plan)

    def csv(self) -> str:
        rows = self.rows()
        return marked_csv([*rows[0]] if rows else plan_tables.leading_columns(self._plan), rows)

    def workbook(self) -> bytes:
        """The sheets are named in the reader's words if the problem came from a table."""
        plan = self._plan
        cautions = [f"Note: {line}" for line in plan_sentences.cautions(plan)]
        said = [*plan_sentences.totals(plan), *plan_sentences.assumptions(plan), *cautions]
        summary = {"summary": [{"summary": line} for line in (*said, verdict(plan.result))]}
        bins, items = (plan.words.bin, plan.words.item) if plan.is_from_table else ("bin", "item")
        lists = {
            "buy list": plan_tables.buy_rows(plan),
            "back to stock": plan_tables.kept_rows(plan),
        }
        tables = (
            {f"{bins}s": plan_tables.bin_rows(plan, plan.patterns)} if plan.result.x is None else {}
        )
        tables |= {f"{items}s": plan_tables.item_rows(plan)}
        tables |= {name: rows for name, rows in lists.items() if rows}
        return workbook_of(summary | tables if plan.is_from_table else tables | summary)
