"""Branch-and-price: bounds, heuristics, a warm-up of the root, and then the tree."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.cover.master import CoverMaster
from bnp.cover.plugins import CoverPlugins
from bnp.cover.search import CoverSearch
from bnp.cover.state import PackingState
from bnp.master.colgen.warm_up import warm_up
from bnp.master.lp.formulation import Formulation
from bnp.master.scip.engine import search_with_scip
from bnp.master.search.cuts import Separation
from bnp.master.search.direct import search_directly
from bnp.master.search.schedule import Schedule
from bnp.master.search.tree import Tree
from bnp.model import registry
from bnp.model.abilities import coarsenings, trivial_packing
from bnp.model.bins import Bin
from bnp.model.merged_items import Variant
from bnp.model.merging import merging_of
from bnp.model.packing import PackingProblem, demands_of
from bnp.model.plugin import Plugin, checked_bound
from bnp.model.result import Result
from bnp.solving.job import Job
from bnp.solving.setup import Setup
from bnp.support import notes
from bnp.support.errors import InputError

MANY_ROWS, SECONDS_PER_ROW = 20_000, 2e-4
"""Setting an LP up cannot be interrupted. With so many rows, it is begun only if there is time."""


def branch_and_price(job: Job) -> Result:
    if not isinstance(job.problem, PackingProblem):
        raise InputError(f"method: branch-and-price does not solve {job.problem.name}")
    setup, config = job.setup, job.setup.config
    has_scips_heuristics = asks_for_scips_heuristics(setup)
    users = *setup.oracles, *setup.branching, *setup.heuristics, *setup.cuts
    takes_counts = all(plugin.trait("takes_counts") for plugin in users)
    state = job.open_state(merging_of(job.problem) if takes_counts else None)
    if given := job.starting_columns(state):
        state.consider(given)
    search = CoverSearch(state, pricing_stages(job), config)
    plugins = CoverPlugins(search, setup.heuristics, setup.cuts, lazy_rows(job), setup.branching)
    context, oracles = search.context, search.context.oracles
    schedule, separation = Schedule(context, plugins.heuristics), Separation(context, plugins)
    oracles.interlude = schedule.run
    presolve(job, search, schedule)
    rows = search.master.demand_rows
    if rows > MANY_ROWS and state.budget.remaining < SECONDS_PER_ROW * rows:
        schedule.run_alone()

    for scale in state.scales():
        if search.master.problem is not state.problem:
            oracles.problem = CoverMaster(state)
        context.node, context.solution = search.master.root(), None
        payloads = [*map(Variant, [*(state.incumbent or ()), *given, *single_items(state)])]
        if config.warm_up and config.node_limit != 0:
            aggregations = map(search.master.aggregation, coarsenings(state.problem))
            payloads = warm_up(oracles, payloads, aggregations, schedule.run) + payloads
        if state.done or not scale.suits(state.scale):
            continue
        tree = Tree(context, Formulation(search.master, scale), plugins, schedule, separation)
        search_tree(tree, payloads, has_scips_heuristics)
        given, oracles.centre = [variant.bin for variant in context.pool.payloads()], None
    plugins.audit()
    return state.result()


def asks_for_scips_heuristics(setup: Setup) -> bool:
    """Return whether the config lists them, and warn if it asks anything of SCIP in vain."""
    config = setup.config
    is_listed = any(h.is_built_in and h.trait("asks_scip") for h in setup.heuristics)
    is_listed_by_user = is_listed and config.preset is None
    if config.engine == "direct" and (config.scip or is_listed_by_user):
        asked = ", ".join([*config.scip, *["SCIP's heuristics"] * is_listed])
        notes.tell("engine", f"scip: {asked} can have no effect, as the engine is 'direct'")
    return is_listed


def search_tree(tree: Tree, payloads: Sequence[Any], has_scips_heuristics: bool) -> None:
    """Search the tree on the config's engine, from the columns of the first payloads."""
    if tree.oracles.config.engine == "scip":
        search_with_scip(tree, payloads, has_scips_heuristics)
    else:
        search_directly(tree, payloads)


def pricing_stages(job: Job) -> Sequence[Plugin]:
    """For most problems the oracles price. Some register an adapter that puts them to other use."""
    adapters = [entry.load() for entry in registry.entries("pricing", job.problem.name)]
    stages: Sequence[Plugin] = adapters[0](job.setup.oracles) if adapters else job.setup.oracles
    return stages


def lazy_rows(job: Job) -> list[Plugin]:
    """Return the separators without which the master is a relaxation. They get the oracles."""
    entries = registry.entries("separator", job.problem.name)
    return [Plugin(entry.name, entry.load()(job.setup.oracles)) for entry in entries]


def presolve(job: Job, search: CoverSearch, schedule: Schedule) -> None:
    """Find the bounds and the solutions that can be had without an LP."""
    state = search.state
    if not search.master.demand_rows or search.node.is_contradictory:
        state.consider([])
        state.prove(state.objective)
        return
    with state.timing("bound_seconds"):
        for bound in job.setup.bounds:
            search.prove(search.ask("bound", bound, checked_bound))
    if state.bound < math.inf:
        schedule.run()
    if state.incumbent is None and state.may_make_bins:
        state.consider(trivial_packing(state.problem))


def single_items(state: PackingState) -> list[Bin]:
    """Return the bins of one item each, where they are few."""
    problem, needed = state.problem, np.flatnonzero(demands_of(state.problem))
    if len(problem.types) > 1 or not state.may_make_bins or len(needed) > MANY_ROWS:
        return []
    return [bin for bin in (Bin((item,)) for item in needed.tolist()) if problem.fits(bin)]
