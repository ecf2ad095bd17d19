"""Branch-and-price: bounds, heuristics, a warm-up of the root, and then SCIP's tree."""

from bnp import registry
from bnp.errors import InputError
from bnp.master.callbacks import install
from bnp.master.generation import Generator
from bnp.master.model import switch_off_reductions
from bnp.master.schedule import Schedule, run_plugin
from bnp.master.tree import Tree
from bnp.master.warm_up import warm_up
from bnp.plugins.node import Node
from bnp.plugins.search import Search, Separator
from bnp.problems.bins import Bin
from bnp.problems.packing import PackingProblem
from bnp.record import Record
from bnp.result import Result
from bnp.scip import session
from bnp.setup import Plugin
from bnp.solver import Job


def branch_and_price(job: Job) -> Result:
    if not isinstance(job.problem, PackingProblem):
        raise InputError(f"method: branch-and-price does not solve {job.problem.name}")
    config = job.setup.config
    record = job.open_record()
    stages, separator = pricing_and_separation(job)
    generator = Generator(record, stages, config)
    search = Search(record, generator, config.seed)
    schedule = Schedule(record, search, job.setup.heuristics)
    generator.interlude = schedule.run
    presolve(job, record, search, schedule)

    seeds: list[Bin] = []
    is_static = separator is None and not job.problem.splits_items
    for scale in record.scales():
        seeds = _first_columns(record) + seeds
        if config.warm_up and is_static and config.node_limit != 0:
            seeds = warm_up(generator, search, schedule, seeds) + _first_columns(record)
        if not record.done and scale.suits(record.scale):
            with session(job.budget, config.scip) as scip:
                switch_off_reductions(scip.model)
                scip.model.setParam("randomization/randomseedshift", config.seed)
                tree = Tree(
                    scip.model, job.setup, search, generator, schedule, separator, seeds, scale
                )
                install(scip, tree)
                with record.timing("lp_seconds"):
                    scip.optimize()
                tree.publish_bound()
                record.stopped_by = record.stopped_by or scip.limit_reached()
            seeds = tree.master.columns
        generator.centre, search.node, search.lp = None, Node(record.problem), ()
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
        record.consider(job.problem.trivial_packing())


def _first_columns(record: Record) -> list[Bin]:
    problem = record.problem
    seeds = list(record.best or ())
    if len(problem.types) == 1:
        singles = (Bin((item,)) for item in range(len(problem)))
        seeds += [bin for bin in singles if problem.fits(bin)]
    return seeds
