"""`bnp.solve` and `bnp.relax`: wire a problem, a config and a method together."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from bnp.base import registry
from bnp.base.config import Config, merged, nested
from bnp.base.problem import Problem
from bnp.base.result import PROVEN, Progress, Relaxed, Result
from bnp.models.cover.alterations import alterations, reviewed
from bnp.models.cover.custom import remembering_costs
from bnp.models.cover.inspection import left_unchanged
from bnp.plugins.job import Job, Setup
from bnp.solving.explain import solve_and_explain
from bnp.solving.finish import solve_and_finish
from bnp.solving.setup import complete, prepare, without_family_plugins
from bnp.support import notes
from bnp.support.budget import Budget
from bnp.support.compilation import compilation
from bnp.support.errors import InputError, wrapped_stop_iteration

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
    to begin from: bins as lists of items, a knapsack's `x`, a decomposition's values by name, or an
    earlier result. `columns` are for the master to begin with. `progress` is True for a display on
    standard error, "log" for a log of the search there, or a function that is told of each step.
    """
    if progress is True or isinstance(progress, str):
        with registry.find("view", "progress" if progress is True else progress)() as show:
            return solve(problem, config, start=start, columns=columns, progress=show, **keys)
    if isinstance(start, Result) and start.values is None:
        start = start.bins if start.x is None else start.x
    _require_problem(problem)
    if columns is not None and problem._reformulation is None:
        raise InputError(f"columns: {problem.name} has no master to give them to")

    def run(setup: Setup, budget: Budget) -> Result:
        seeds = () if columns is None else columns
        return solve_and_explain(Job(problem, setup, budget, start, progress or None, seeds))

    return _run(run, problem, _layered({}, config, keys))._of(problem)


def relax(
    problem: Problem,
    config: Keys = None,
    *,
    columns: Iterable[Any] = (),
    **keys: Any,
) -> Relaxed:
    """Solve the root LP over all columns, for its value, its duals and its columns' weights.

    The arguments are those of `solve`. There are no cuts unless `cuts` is given.
    """
    _require_problem(problem)
    from bnp.solving.root import relax_root

    if problem._reformulation is None:
        raise InputError(f"{problem.name} has no master to relax")
    return _run(
        lambda setup, budget: relax_root(
            Job(problem, setup, budget, columns=columns, may_merge=False)
        ),
        problem,
        _layered({"cuts": []}, config, keys),
    )


def solve_within(
    problem: Problem, budget: Budget, seconds: float, keys: Mapping[str, Any]
) -> Result:
    """Solve a built-in problem as a step of another solve, whose budget this is."""
    with notes.collecting(), reviewed(problem):
        setup = prepare(type(problem), complete(type(problem), nested(keys)))
        return solve_and_finish(Job(problem, setup, budget.afresh(seconds)))


def _require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, such as bnp.read(path) gives; got {problem!r:.60}")


def _layered(below: dict[str, Any], config: Keys, keys: dict[str, Any]) -> dict[str, Any]:
    base = config.given() if isinstance(config, Config) else nested(config or {})
    return merged(below, base, nested(keys))


def _run(
    method: Callable[[Setup, Budget], Outcome], problem: Problem, keys: dict[str, Any]
) -> Outcome:
    """Set the plugins up, run the method under the budget, and add the times and the notes."""
    with notes.collecting() as noted, reviewed(problem):
        config = complete(type(problem), keys)
        if alterations(problem):
            config = without_family_plugins(problem, config)
        setup: Setup = prepare(type(problem), config)
        budget, compiled_before = Budget(config.time_limit), compilation.seconds
        try:
            with (
                budget.catching_ctrl_c(),
                remembering_costs(problem),
                left_unchanged(problem, [*setup.plugins, *setup.steering]),
            ):
                outcome = method(setup, budget)
        except RuntimeError as error:
            if (stop := wrapped_stop_iteration(error)) is None:
                raise
            raise stop from stop.__cause__
        for topic, message in noted.obstacles.items() if outcome.status not in PROVEN else ():
            notes.tell(topic, message)
    outcome.statistics.compile_seconds = compiling = compilation.seconds - compiled_before
    seconds = budget.elapsed + compiling
    return dataclasses.replace(outcome, seconds=seconds, notes=tuple(noted.told.values()))
