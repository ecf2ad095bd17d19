"""Solve a fragmented packing's partition into groups on a master of its own."""

from typing import Annotated

from pydantic import Field

from bnp.model.bins import Bin, Packing
from bnp.model.result import Progress
from bnp.model.search import Search
from bnp.problems.fractional.grouping import Grouping
from bnp.solving.branch_and_price import branch_and_price
from bnp.solving.job import Job
from bnp.solving.setup import complete, prepare
from bnp.support.tolerances import FIT_TOLERANCE

MOST_TABLE_CELLS = 20_000_000
NODES_IF_INEXACT = 20


def _groups(bins: Packing) -> list[Bin]:
    import networkx as nx

    links = nx.Graph([(bin.items[0], item) for bin in bins for item in bin.items])
    return [Bin(tuple(group)) for group in nx.connected_components(links)]


def regroup(search: Search, nodes: Annotated[int, Field(ge=1)] = 100_000) -> None:
    """Its bound is valid for any split costs, and with equal ones its chains meet that bound."""
    problem = search.problem
    # The table counts whole loads, so the fit tolerances of all bins must add up to less than 1.
    is_coarse = problem.most_bins * problem.capacity * FIT_TOLERANCE < 1
    if not (search.is_starting and is_coarse) or len(problem) * problem.capacity > MOST_TABLE_CELLS:
        return
    is_exact = problem.split_costs.min() == problem.split_costs.max()
    keys = {
        "node_limit": nodes if is_exact else NODES_IF_INEXACT,
        "seed": int(search.rng.integers(2**31)),
    }
    budget = search.budget.portion(float("inf"))

    def relay(progress: Progress) -> None:
        if progress.bound is not None:
            search.prove(progress.bound)
        if search.done:
            budget.end()

    start = None if search.best is None else _groups(search.best)
    setup = prepare(Grouping, complete(Grouping, keys))
    result = branch_and_price(Job(Grouping(problem), setup, budget, start, relay))
    search.consider([bin for group in result.bins or () for bin in problem.chain(group.items)])
