"""The master over the known columns, solved as a MIP."""

from typing import Annotated

from pydantic import Field

from bnp.blocks.search import BlockSearch
from bnp.support.validation import Positive

from ..restricted_master import LEAST_WORK, MOST_ROWS, MOST_SHARE_OF_TIME


class RestrictedMaster:
    def __init__(
        self,
        nodes: Annotated[int, Field(ge=1)] = 100,
        columns: Annotated[int, Field(ge=1)] = 1500,
        effort: Positive = 0.1,
    ) -> None:
        self._nodes, self._columns, self.effort = nodes, columns, effort

    def __call__(self, search: BlockSearch) -> None:
        is_due = search.state.incumbent is None or search.budget.work >= LEAST_WORK
        if search.has_lp and is_due and search.master.demand_rows <= MOST_ROWS:
            seconds = MOST_SHARE_OF_TIME * search.budget.remaining
            search.solve_over(self._columns, self._nodes, seconds)
