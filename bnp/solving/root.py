"""The root LP alone, solved to its optimum."""

import math
from typing import Any

import numpy as np

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.search import RunningSearch
from bnp.master.tree.separation import Separation
from bnp.model.bins import Bin
from bnp.model.node import Node
from bnp.model.result import Relaxed, Status
from bnp.solving.branch_and_price import pricing_stages, single_items
from bnp.solving.job import Job
from bnp.support.tolerances import optimality_tolerance

MOST_SCALES = 8


def solve_root(job: Job) -> Relaxed:
    """The record gets no packing and no step of costs, so that nothing ends the pricing early."""
    record = job.open_record()
    record.step = 0
    seeds = job.starting_columns(record) + single_items(record)
    search = RunningSearch(Oracles(record, pricing_stages(job), job.setup.config))
    for _ in range(MOST_SCALES):
        scale = record.scale
        relaxation = _solved(job, search, seeds)
        relaxation.suggest_scale()
        if scale.suits(record.scale):
            break
        seeds, search.oracles.centre = relaxation.store.bins[::-1], None
    return _outcome(record, relaxation)


def _solved(job: Job, search: RunningSearch, seeds: list[Bin]) -> Relaxation:
    record, store = search.record, ColumnStore(search.problem)
    search.columns = store.bins
    relaxation = Relaxation(search.oracles, Formulation(store, record.scale), Node(record.problem))
    relaxation.start(relaxation.node, seeds)
    # Covering converges faster, and has the same value. But its bins may overlap.
    if relaxation.solve(record.budget) and _overlaps(relaxation):
        relaxation.may_cover_twice = False
        relaxation.solve(record.budget)
    separation = Separation(record, (), job.setup.cuts, is_patient=True)
    while relaxation.solution is not None:
        search.show(relaxation)
        if not (cuts := separation.cuts(search, relaxation)):
            break
        relaxation.may_cover_twice = False
        relaxation.add_cuts(cuts)
        relaxation.solve(record.budget)
    return relaxation


def _overlaps(relaxation: Relaxation) -> bool:
    covered = np.zeros(len(relaxation.node.demands))
    for bin, weight in relaxation.weighted_bins:
        for item, share in bin.pieces():
            covered[item] += weight * share
    return bool((covered > relaxation.node.demands + 1e-9).any())


def _outcome(record: Record, relaxation: Relaxation) -> Relaxed:
    solution, bound = relaxation.solution, relaxation.bound
    shared: dict[str, Any] = {"seconds": record.budget.elapsed, "statistics": record.statistics}
    if solution is None:
        status: Status = "infeasible" if bound == math.inf else _stop(record) or "unknown"
        known = bound if math.isfinite(bound) else None
        return Relaxed(status=status, objective=None, bound=known, **shared)
    objective, paid = relaxation.true_cost()
    is_proven = objective - bound <= optimality_tolerance(objective, 10 * paid, record.scale.unit)
    return Relaxed(
        status="optimal" if is_proven else _stop(record) or "feasible",
        objective=objective,
        bound=min(bound, objective) if math.isfinite(bound) else None,
        prices=(solution.prices.items + 0.0).tolist(),
        row_prices=relaxation.row_prices,
        columns=[(bin, weight) for bin, weight in relaxation.weighted_bins if bin.items],
        **shared,
    )


def _stop(record: Record) -> Status | None:
    if record.budget.expired:
        return "interrupted" if record.budget.interrupted else "time_limit"
    return record.stopped_by
