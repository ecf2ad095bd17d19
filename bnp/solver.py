"""`bnp.solve`: wire a problem, a config and a method together."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bnp.budget import Budget
from bnp.compilation import compilation
from bnp.config import Config, merged, nested
from bnp.errors import InputError, located
from bnp.problems.base import Problem
from bnp.problems.inspection import require_valid_members
from bnp.problems.packing import as_packing
from bnp.record import Record
from bnp.result import Progress, Result
from bnp.setup import Setup, complete, prepare


@dataclass(frozen=True)
class Job:
    """What a method is given."""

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


def solve(
    problem: Problem,
    config: Config | Mapping[str, Any] | None = None,
    *,
    start: Any = None,
    progress: bool | Callable[[Progress], None] = False,
    **keys: Any,
) -> Result:
    """Solve a problem.

    `keys` are config keys, such as `time_limit=60`, and override `config`. `start` is a solution
    to begin from: bins as lists of items, a knapsack's `x`, or an earlier result. `progress` is
    True for a display on standard error, or a function that is told of each step.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, such as bnp.read(path) gives; got {problem!r:.60}")
    if progress is True:
        from bnp.display import progress_display

        with progress_display() as show:
            return solve(problem, config, start=start, progress=show, **keys)
    if isinstance(start, Result):
        start = start.bins if start.x is None else start.x

    base = config.given() if isinstance(config, Config) else nested(config or {})
    setup = prepare(type(problem), complete(type(problem), merged(base, nested(keys))))
    budget = Budget(setup.config.time_limit)
    compiled_before = compilation.seconds
    with budget.catching_ctrl_c():
        result: Result = setup.method.run(Job(problem, setup, budget, start, progress or None))
    result.statistics.compile_seconds = compilation.seconds - compiled_before
    return dataclasses.replace(result, seconds=budget.elapsed + result.statistics.compile_seconds)
