"""`bnp.relax`: the root LP alone, with its duals."""

import math
from typing import Any

from bnp.cover.plugins import CoverPlugins
from bnp.cover.search import CoverSearch
from bnp.master.colgen.relaxation import true_cost
from bnp.master.search.root import solve_root
from bnp.model.merged_items import Variant
from bnp.model.result import Relaxed, Status
from bnp.solving.branch_and_price import pricing_stages, single_items
from bnp.solving.job import Job
from bnp.support.tolerances import optimality_tolerance


def relax_root(job: Job) -> Relaxed:
    state = job.open_state()
    state.step, sign = 0, state.sign
    payloads = [*map(Variant, job.starting_columns(state) + single_items(state))]
    search = CoverSearch(state, pricing_stages(job), job.setup.config)
    relaxation = solve_root(search.context, CoverPlugins(search, (), job.setup.cuts), payloads)
    solution, bound = relaxation.solution, relaxation.bound
    shared: dict[str, Any] = {"seconds": state.budget.elapsed, "statistics": state.statistics}
    stop: Status | None = state.stopped_by
    if state.budget.expired:
        stop = "interrupted" if state.budget.interrupted else "time_limit"
    if solution is None:
        status: Status = "infeasible" if bound == math.inf else stop or "unknown"
        known = sign * bound if math.isfinite(bound) else None
        return Relaxed(status=status, objective=None, bound=known, **shared)
    objective, paid = true_cost(relaxation.lp.formulation, solution)
    is_proven = objective - bound <= optimality_tolerance(objective, 10 * paid, state.scale.unit)
    columns = relaxation.lp.weighted_columns(solution)
    return Relaxed(
        status="optimal" if is_proven else stop or "feasible",
        objective=sign * objective + 0.0,
        bound=sign * min(bound, objective) + 0.0 if math.isfinite(bound) else None,
        prices=(sign * search.master.item_prices(solution.duals) + 0.0).tolist(),
        row_prices=list(search.master.row_prices(solution.duals).items()),
        columns=[(c.payload.bin, weight) for c, weight in columns if c.payload.bin.items],
        **shared,
    )
