"""What the compact models share: the record gets SCIP's solutions and its bound."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from bnp.master.pricing.oracles import Oracles
from bnp.master.record import Record, Scale
from bnp.master.tree.schedule import Schedule
from bnp.master.tree.search import RunningSearch
from bnp.model.bins import Packing
from bnp.model.result import Result
from bnp.solving.branch_and_price import presolve
from bnp.solving.job import Job
from bnp.support.errors import InputError
from bnp.support.limits import MAX_MODEL_VARIABLES
from bnp.support.scip import Session, session


class Built(NamedTuple):
    unit: float
    """The cost that the model's objective counts as 1."""
    decode: Callable[[Any], Packing | None]


Builder = Callable[[Session, Record], Built | None]
"""States a model, or gives None if the budget expires first."""


def started_record(job: Job) -> Record:
    """A record after the config's bounds and start heuristics."""
    record, config = job.open_record(), job.setup.config
    search = RunningSearch(Oracles(record, job.setup.oracles, config))
    presolve(job, record, search, Schedule(record, search, job.setup.heuristics))
    return record


def require_small(items: int, bins: int) -> None:
    if items * bins > MAX_MODEL_VARIABLES:
        raise InputError(f"method: a model that assigns {items} items to {bins} bins is too large")


def scip_limits(job: Job) -> dict[str, Any]:
    config = job.setup.config
    nodes = -1 if config.node_limit is None else config.node_limit
    return {"limits/nodes": nodes, "randomization/randomseedshift": config.seed, **config.scip}


def solve_compact(job: Job, build: Builder) -> Result:
    record = started_record(job)
    for scale in record.scales():
        with session(job.budget, scip_limits(job)) as scip:
            _solve_on_scale(scip, record, scale, build)
    return record.result()


def _solve_on_scale(scip: Session, record: Record, scale: Scale, build: Builder) -> None:
    model, seen = scip.model, math.inf
    nodes_before = record.statistics.nodes
    if (built := build(scip, record)) is None:
        return

    def observe() -> None:
        nonlocal seen
        if model.getNSols() and model.getSolObjVal(model.getBestSol()) < seen:
            seen = model.getSolObjVal(model.getBestSol())
            record.consider(built.decode(model.getBestSol()))
        record.statistics.nodes = nodes_before + model.getNNodes()
        # On a scale that the best packing has outgrown, SCIP's bound says nothing.
        if suits := scale.suits(record.scale):
            record.prove(min(scip.safe_bound() * built.unit, record.objective))
        record.report()
        if record.done or not suits:
            model.interruptSolve()

    scip.watch(observe)
    with record.timing("lp_seconds"):
        scip.optimize()
    if not scip.has_failed:
        observe()
    record.stopped_by = scip.limit_reached()
