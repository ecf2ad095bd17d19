"""Branch-and-price: bounds, heuristics, a warm-up of the root, and then the tree."""

import math
from collections.abc import Sequence

import numpy as np

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.callbacks import install
from bnp.master.tree.schedule import Schedule
from bnp.master.tree.search import RunningSearch
from bnp.master.tree.separation import Separation
from bnp.master.tree.tree import Tree
from bnp.master.tree.warm_up import warm_up
from bnp.model import registry
from bnp.model.abilities import trivial_packing
from bnp.model.bins import Bin
from bnp.model.merging import merging_of
from bnp.model.node import Node
from bnp.model.packing import PackingProblem, demands_of
from bnp.model.plugin import Plugin, checked_bound
from bnp.model.result import Result
from bnp.solving.job import Job
from bnp.support.errors import InputError
from bnp.support.scip import session

MANY_ROWS, SECONDS_PER_ROW = 20_000, 2e-4


def branch_and_price(job: Job) -> Result:
    if not isinstance(job.problem, PackingProblem):
        raise InputError(f"method: branch-and-price does not solve {job.problem.name}")
    setup, config = job.setup, job.setup.config
    plugins = *setup.oracles, *setup.branching, *setup.heuristics, *setup.cuts
    takes_counts = all(plugin.trait("takes_counts") for plugin in plugins)
    record = job.open_record(merging_of(job.problem) if takes_counts else None)
    if seeds := job.starting_columns(record):
        record.consider(seeds)
    search = RunningSearch(Oracles(record, pricing_stages(job), config))
    schedule = Schedule(record, search, setup.heuristics)
    separation = Separation(record, own_separators(job), setup.cuts)
    search.oracles.interlude = schedule.run
    presolve(job, record, search, schedule)
    if _lacks_time_for_an_lp(record):
        schedule.run_alone()

    for scale in record.scales():
        search.node = root = Node(record.problem)
        seeds = [*(record.best or ()), *seeds, *single_items(record)]
        if config.warm_up and config.node_limit != 0:
            seeds = warm_up(search.oracles, root, schedule, seeds) + seeds
        if record.done or not scale.suits(record.scale):
            continue
        store = ColumnStore(record.problem)
        search.columns = store.bins
        relaxation = Relaxation(search.oracles, Formulation(store, scale), root)
        tree = Tree(search, relaxation, schedule, separation, setup.branching, seeds)
        with session(job.budget, config.scip, is_bare=not config.scip) as scip:
            install(scip, tree)
            scip.optimize()
            tree.ledger.publish_bound()
            record.stopped_by = record.stopped_by or scip.limit_reached()
        seeds, search.oracles.centre = store.bins[::-1], None
        search.show(None)
    separation.audit()
    return record.result()


def _rows(record: Record) -> int:
    return int(np.count_nonzero(demands_of(record.problem)))


def _lacks_time_for_an_lp(record: Record) -> bool:
    """Setting one up cannot be interrupted."""
    rows = _rows(record)
    return rows > MANY_ROWS and record.budget.remaining < SECONDS_PER_ROW * rows


def pricing_stages(job: Job) -> Sequence[Plugin]:
    """For most problems the oracles price. Some register an adapter that puts them to other use."""
    adapters = [entry.load() for entry in registry.entries("pricing", job.problem.name)]
    stages: Sequence[Plugin] = adapters[0](job.setup.oracles) if adapters else job.setup.oracles
    return stages


def own_separators(job: Job) -> list[Plugin]:
    """The separators without which the problem's master is a relaxation. They get the oracles."""
    entries = registry.entries("separator", job.problem.name)
    return [Plugin(entry.name, entry.load()(job.setup.oracles)) for entry in entries]


def presolve(job: Job, record: Record, search: RunningSearch, schedule: Schedule) -> None:
    """What can be had without an LP."""
    if not demands_of(record.problem).any() or search.node.is_contradictory:
        record.consider([])
        record.prove(record.objective)
        return
    with record.timing("bound_seconds"):
        for bound in job.setup.bounds:
            if (value := search.ask("bound", bound, checked_bound)) is not None:
                record.prove(value)
    if record.bound < math.inf:
        schedule.run()
    if record.best is None and record.may_make_bins:
        record.consider(trivial_packing(record.problem))


def single_items(record: Record) -> list[Bin]:
    """The bins of one item each, where they are few."""
    problem = record.problem
    if len(problem.types) > 1 or not record.may_make_bins or _rows(record) > MANY_ROWS:
        return []
    singles = (Bin((item,)) for item in np.flatnonzero(demands_of(problem)).tolist())
    return [bin for bin in singles if problem.fits(bin)]
