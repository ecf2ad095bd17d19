"""Branch-and-price: bounds, heuristics, a warm-up of the root, and then SCIP's tree."""

from bnp.master.columns.scip_master import switch_off_reductions
from bnp.master.pricing.generation import Oracles
from bnp.master.record import Record
from bnp.master.tree.callbacks import install
from bnp.master.tree.schedule import Schedule, run_plugin
from bnp.master.tree.search import RunningSearch
from bnp.master.tree.tree import Tree
from bnp.master.tree.warm_up import warm_up
from bnp.model import registry
from bnp.model.abilities import splits_items, trivial_packing
from bnp.model.bins import Bin
from bnp.model.node import Node
from bnp.model.packing import PackingProblem
from bnp.model.plugin import Plugin
from bnp.model.result import Result
from bnp.model.search import Search, Separator
from bnp.solving.job import Job
from bnp.support.errors import InputError
from bnp.support.scip import session


def branch_and_price(job: Job) -> Result:
    if not isinstance(job.problem, PackingProblem):
        raise InputError(f"method: branch-and-price does not solve {job.problem.name}")
    config = job.setup.config
    record = job.open_record()
    stages, separator = pricing_and_separation(job)
    oracles = Oracles(record, stages, config)
    search = RunningSearch(oracles)
    schedule = Schedule(record, search, job.setup.heuristics)
    oracles.interlude = schedule.run
    presolve(job, record, search, schedule)

    seeds: list[Bin] = []
    is_static = separator is None and not splits_items(job.problem)
    for scale in record.scales():
        seeds = _first_columns(record) + seeds
        if config.warm_up and is_static and config.node_limit != 0:
            seeds = warm_up(oracles, search, schedule, seeds) + _first_columns(record)
        if not record.done and scale.suits(record.scale):
            with session(job.budget, config.scip) as scip:
                switch_off_reductions(scip.model)
                scip.model.setParam("randomization/randomseedshift", config.seed)
                tree = Tree(
                    scip.model,
                    job.setup.branching,
                    search,
                    oracles,
                    schedule,
                    separator,
                    seeds,
                    scale,
                )
                install(scip, tree)
                with record.timing("lp_seconds"):
                    scip.optimize()
                tree.publish_bound()
                record.stopped_by = record.stopped_by or scip.limit_reached()
            seeds = tree.master.columns
        oracles.centre, search.node, search.lp = None, Node(record.problem), ()
    return record.result()


def pricing_and_separation(job: Job) -> tuple[list[Plugin], Separator | None]:
    """For most problems the oracles price. Some register an adapter that puts them to other use."""
    name, oracles = job.problem.name, list(job.setup.oracles)
    adapters = [entry.load() for entry in registry.entries("pricing", name)]
    separators = [entry.load() for entry in registry.entries("separator", name)]
    stages = adapters[0](oracles) if adapters else oracles
    return stages, separators[0](oracles) if separators else None


def presolve(job: Job, record: Record, search: Search, schedule: Schedule) -> None:
    """What can be had without an LP."""
    if not len(job.problem) or search.node.is_contradictory:
        record.consider([])
        record.prove(record.objective)
        return
    record.watch.probe()
    with record.timing("bound_seconds"):
        for bound in job.setup.bounds:
            if (value := run_plugin("bound", bound, search)) is not None:
                record.prove(value)
    schedule.run()
    if record.best is None:
        record.consider(trivial_packing(job.problem))


def _first_columns(record: Record) -> list[Bin]:
    problem = record.problem
    seeds = list(record.best or ())
    if len(problem.types) == 1:
        singles = (Bin((item,)) for item in range(len(problem)))
        seeds += [bin for bin in singles if problem.fits(bin)]
    return seeds
