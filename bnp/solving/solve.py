"""`bnp.solve`: wire a problem, a config and a method together."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from bnp.model import registry
from bnp.model.config import Config, merged, nested
from bnp.model.problem import Problem
from bnp.model.result import Progress, Result
from bnp.solving.job import Job
from bnp.solving.setup import complete, prepare
from bnp.support.budget import Budget
from bnp.support.compilation import compilation
from bnp.support.errors import InputError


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
        with registry.find("view", "progress")() as show:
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
