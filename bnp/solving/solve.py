"""`bnp.solve` and `bnp.relax`: wire a problem, a config and a method together."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from bnp.model import registry
from bnp.model.config import Config, merged, nested
from bnp.model.custom import remembering_costs
from bnp.model.packing import PackingProblem
from bnp.model.problem import Problem
from bnp.model.result import Progress, Relaxed, Result
from bnp.solving.job import Job
from bnp.solving.setup import Setup, complete, prepare
from bnp.support.budget import Budget
from bnp.support.compilation import compilation
from bnp.support.errors import InputError

Outcome = TypeVar("Outcome", Result, Relaxed)
Keys = Config | Mapping[str, Any] | None


def solve(
    problem: Problem,
    config: Keys = None,
    *,
    start: Any = None,
    columns: Iterable[Any] | None = None,
    progress: bool | Literal["log"] | Callable[[Progress], None] = False,
    **keys: Any,
) -> Result:
    """Solve a problem.

    `keys` are config keys, such as `time_limit=60`, and override `config`. `start` is a solution
    to begin from: bins as lists of items, a knapsack's `x`, or an earlier result. `columns` are
    bins for the master to begin with. `progress` is True for a display on standard error, "log"
    for a log of the search there, or a function that is told of each step.
    """
    if progress is True or isinstance(progress, str):
        with registry.find("view", "progress" if progress is True else progress)() as show:
            return solve(problem, config, start=start, columns=columns, progress=show, **keys)
    if isinstance(start, Result):
        start = start.bins if start.x is None else start.x
    setup = _setup(problem, {}, config, keys)
    if columns is not None and not isinstance(problem, PackingProblem):
        raise InputError(f"columns: {problem.name} has no master to give them to")
    budget = Budget(setup.config.time_limit)
    job = Job(problem, setup, budget, start, progress or None, () if columns is None else columns)
    result: Result = _run(setup.method.run, job)
    return result._of(problem)


def relax(
    problem: PackingProblem, config: Keys = None, *, columns: Iterable[Any] = (), **keys: Any
) -> Relaxed:
    """Solve the root LP over all columns, for its value, its prices and its bins' weights.

    The arguments are those of `solve`. There are no cuts unless `cuts` is given.
    """
    from bnp.solving.root import solve_root

    setup = _setup(problem, {"cuts": []}, config, keys)
    if not isinstance(problem, PackingProblem):
        raise InputError(f"{problem.name} has no master to relax")
    return _run(solve_root, Job(problem, setup, Budget(setup.config.time_limit), columns=columns))


def _setup(problem: Problem, below: dict[str, Any], config: Keys, keys: dict[str, Any]) -> Setup:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, such as bnp.read(path) gives; got {problem!r:.60}")
    base = config.given() if isinstance(config, Config) else nested(config or {})
    return prepare(type(problem), complete(type(problem), merged(below, base, nested(keys))))


def _run(method: Callable[[Job], Outcome], job: Job) -> Outcome:
    compiled_before = compilation.seconds
    with job.budget.catching_ctrl_c(), remembering_costs(job.problem):
        outcome = method(job)
    outcome.statistics.compile_seconds = compiling = compilation.seconds - compiled_before
    return dataclasses.replace(outcome, seconds=job.budget.elapsed + compiling)
