"""A bound for thousands of large items, where exact pricing on real sizes would take too long."""

import numpy as np

from bnp.cover.search import CoverSearch
from bnp.cover.state import PackingState
from bnp.master.colgen.relaxation import Relaxation
from bnp.master.lp.formulation import Formulation
from bnp.model.alterations import reviewed
from bnp.model.merged_items import Variant
from bnp.model.merging import merging_of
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
    state = PackingState(problem, search.budget.portion(MOST_WORK), merging=merging_of(problem))
    own = CoverSearch(state, setup.oracles, setup.config)
    own.suggest_prices(problem.sizes / STEPS)
    root = own.master.root()
    relaxation = Relaxation(own.context.oracles, Formulation(own.master, state.scale), root)
    relaxation.start(root, map(Variant, single_items(state)))
    relaxation.solve(state.budget)
    return relaxation.bound
