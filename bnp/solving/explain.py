"""The reasons why a solve has found no solution, for the problems that can give them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bnp.base import registry
from bnp.base.result import Progress, Result
from bnp.plugins.job import Job
from bnp.solving.finish import has_default_heuristics, solve_and_finish, state_after
from bnp.support import notes

SHARE_OF_TIME, MOST_SECONDS = 0.2, 5.0
"""What is kept back from a time limit, as long as there is no solution."""
SHARE_OF_SEARCH = 0.7
"""Of that time. The rest is for working out the reasons from what the search has found."""


class Explanation(NamedTuple):
    sentences: Sequence[str]
    solution: Any = None
    """One that was found in the search for the reasons, if there are none."""


def solve_and_explain(job: Job) -> Result:
    """Solve a problem. If that gives no solution, add notes on what stands in the way.

    A config with heuristics of its own choice goes without that step, so that it measures those.
    """
    steps = registry.entries("explanation", job.problem.name)
    if not (steps and job.setup.config.cutoff is None and has_default_heuristics(job)):
        return solve_and_finish(job)
    seconds = job.budget.remaining
    earlier = job.budget.until(seconds - min(SHARE_OF_TIME * seconds, MOST_SECONDS))

    def listener(progress: Progress) -> None:
        if progress.objective is not None:
            earlier.extend_to(job.budget)
        if job.listener is not None:
            job.listener(progress)

    result = solve_and_finish(replace(job, budget=earlier, listener=listener))
    if result.objective is not None or result.status not in ("infeasible", "time_limit"):
        return result
    seconds = min(SHARE_OF_SEARCH * job.budget.remaining, MOST_SECONDS)
    explanation: Explanation = steps[0].load()(job.problem, job.budget, seconds)
    for number, sentence in enumerate(explanation.sentences):
        notes.keep(f"obstacle {number}", sentence)
    if explanation.sentences or explanation.solution is None:
        return result
    state = state_after(result, replace(job, start=explanation.solution))
    return replace(state.result(), statistics=result.statistics)
