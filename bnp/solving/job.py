"""What a method is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bnp.master.record import Record
from bnp.model.inspection import require_valid_members
from bnp.model.packing import as_packing
from bnp.model.result import Progress
from bnp.solving.setup import Setup
from bnp.support.budget import Budget
from bnp.support.errors import located


@dataclass(frozen=True)
class Job:
    problem: Any
    setup: Setup
    budget: Budget
    start: Any = None
    listener: Callable[[Progress], None] | None = None

    def open_record(self) -> Record:
        """The record of a packing solve, holding the starting solution if there is one."""
        require_valid_members(self.problem)
        record = Record(self.problem, self.budget, self.setup.config.gap, self.listener)
        if self.start is not None:
            with located("start"):
                record.offer(as_packing(self.start))
        return record
