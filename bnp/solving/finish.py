"""The choice among solutions of equal cost, for the problems that register one."""

from dataclasses import replace

from bnp.base import registry
from bnp.base.result import Result
from bnp.models.cover.alterations import is_as_shipped
from bnp.models.cover.item_rules import RuledItems
from bnp.models.cover.packing import as_packing
from bnp.models.cover.packing_reformulation import open_state
from bnp.models.cover.state import PackingState
from bnp.plugins.job import Job
from bnp.solving.by_class import solve_by_class

SHARE_OF_TIME, MOST_SECONDS = 0.08, 5.0
"""What is kept back from a time limit."""
SECONDS_PER_PATTERN, GRACE_SECONDS = 5e-5, 0.2
"""Even an idle last step takes this long, so it is left out where that would pass the limit."""


def has_default_heuristics(job: Job) -> bool:
    """Return whether the job runs a problem as it is shipped, with the heuristics of its kind."""
    is_default = job.setup.config.heuristics == job.problem.defaults.get("heuristics")
    return is_default and is_as_shipped(job.problem)


def state_after(result: Result, job: Job) -> PackingState:
    """Return a state with the job's start as its solution, and the result's bound and status."""
    state = open_state(job)
    if result.bound is not None:
        state.prove(result.bound)
    state.stopped_by = result.status
    return state


def solve_and_finish(job: Job) -> Result:
    """Solve a problem, and then choose among the solutions of equal cost.

    A config with heuristics of its own choice goes without that step, so that it measures those.
    """
    steps = registry.entries("finish", job.problem.name)
    is_wanted = isinstance(job.problem, RuledItems) and job.problem._has_ties_to_break()
    if not (steps and is_wanted and has_default_heuristics(job)):
        return solve_by_class(job)
    seconds = job.budget.remaining
    earlier = job.budget.until(seconds - min(SHARE_OF_TIME * seconds, MOST_SECONDS))
    result = solve_by_class(replace(job, budget=earlier))
    if result.bins is None or result.objective is None:
        return result
    if SECONDS_PER_PATTERN * len(result.bins) > job.budget.remaining + GRACE_SECONDS:
        return result
    if job.start is not None and job.problem.objective(as_packing(job.start)) <= result.objective:
        return result  # A start that was not beaten comes back as it was given.
    bins = steps[0].load()(job, [replace(bin, details={}) for bin in result.bins])
    state = state_after(result, replace(job, start=bins, listener=None))
    state.history = [*result.history]
    finished = state.result()
    if finished.objective != result.objective:
        state.history.append(state.milestone())
    details = {**result.details, **finished.details}
    return replace(finished, details=details, statistics=result.statistics)
