"""What the compact models share: the record gets SCIP's solutions and its bound."""

import math
from collections.abc import Callable
from typing import Any

from bnp.errors import InputError
from bnp.limits import MAX_MODEL_VARIABLES
from bnp.master.generation import Generator
from bnp.master.schedule import Schedule
from bnp.methods.branch_and_price import presolve
from bnp.plugins.search import Search
from bnp.problems.bins import Packing
from bnp.record import Record
from bnp.result import Result
from bnp.scip import Session, session
from bnp.solver import Job

Decoder = Callable[[Any], Packing | None]


def started_record(job: Job) -> Record:
    """A record after the config's bounds and start heuristics."""
    record, config = job.open_record(), job.setup.config
    search = Search(record, Generator(record, job.setup.oracles, config), config.seed)
    presolve(job, record, search, Schedule(record, search, job.setup.heuristics))
    return record


def require_small(items: int, bins: int) -> None:
    if items * bins > MAX_MODEL_VARIABLES:
        raise InputError(f"method: a model that assigns {items} items to {bins} bins is too large")


def scip_limits(job: Job) -> dict[str, Any]:
    config = job.setup.config
    nodes = -1 if config.node_limit is None else config.node_limit
    return {"limits/nodes": nodes, "randomization/randomseedshift": config.seed, **config.scip}


def solve_compact(job: Job, build: Callable[[Session, Record], Decoder | None]) -> Result:
    """`build` states the model in cost units, or gives None if the budget expires first."""
    record = started_record(job)
    if record.done:
        return record.result()
    with session(job.budget, scip_limits(job)) as scip:
        model = scip.model
        if (decode := build(scip, record)) is None:
            return record.result()
        seen = math.inf

        def observe() -> None:
            nonlocal seen
            if model.getNSols() and model.getSolObjVal(model.getBestSol()) < seen:
                seen = model.getSolObjVal(model.getBestSol())
                record.consider(decode(model.getBestSol()))
            record.statistics.nodes = model.getNNodes()
            record.prove(min(scip.proven_bound() * record.unit, record.objective))
            record.report()
            if record.done:
                model.interruptSolve()

        scip.watch(observe)
        with record.timing("lp_seconds"):
            scip.optimize()
        observe()
        record.stopped_by = scip.limit_reached()
    return record.result()
