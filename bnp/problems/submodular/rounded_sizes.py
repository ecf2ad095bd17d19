"""A bound for thousands of large items, where exact pricing on real sizes would take too long."""

import numpy as np

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.model.alterations import reviewed
from bnp.model.merging import merging_of
from bnp.model.node import Node
from bnp.model.search import Search
from bnp.problems.submodular.plain import BinPacking
from bnp.solving.branch_and_price import single_items
from bnp.solving.setup import complete, prepare

LEAST_CLASSES = 2000
LEAST_MEAN_SIZE = 0.15
STEPS = 1000
MOST_WORK = 8e9


def rounded_sizes(search: Search) -> float | None:
    """The LP of a plain packing whose sizes are rounded down to a grid, so that few differ."""
    sizes = search.problem.divisible_sizes()
    if search.problem.class_count() < LEAST_CLASSES or sizes.mean() < LEAST_MEAN_SIZE:
        return None
    problem = BinPacking(sizes=np.floor(sizes * STEPS), capacity=STEPS)
    with reviewed(problem):
        return _lp_bound(problem, search)


def _lp_bound(problem: BinPacking, search: Search) -> float:
    setup = prepare(BinPacking, complete(BinPacking, {}))
    record = Record(problem, search.budget.portion(MOST_WORK), merging=merging_of(problem))
    oracles = Oracles(record, setup.oracles, setup.config)
    oracles.start_from(problem.sizes / STEPS)
    root = Node(record.problem)
    relaxation = Relaxation(oracles, Formulation(ColumnStore(root.problem), record.scale), root)
    relaxation.start(root, single_items(record))
    relaxation.solve(record.budget)
    return relaxation.bound
