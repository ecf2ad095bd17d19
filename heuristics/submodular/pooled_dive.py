"""A dive for many hundreds of items, whose own LP would be too slow.

Similar items share a row, so the LP stays small. Its bins waste next to nothing, and those with the
largest items are fixed first. The room that this saves is left to the last few bins, which local
search can then pack with ease.
"""

import math
from collections import Counter

import numpy as np

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.master.tree.search import RunningSearch
from bnp.model.bins import Bin
from bnp.model.decisions import Pack
from bnp.model.node import Node
from bnp.model.plugin import takes_counts
from bnp.problems.submodular.packing import SubmodularBinPacking
from bnp.solving.branch_and_price import branch_and_price
from bnp.solving.job import Job
from bnp.solving.setup import complete, prepare
from bnp.support.arrays import Floats, pairs_among
from bnp.support.validation import Positive

LEAST_ITEMS, MOST_ITEMS = 300, 3000
ITEMS_LEFT, WORK_FOR_THE_REST = 120, 2e9
FIRST_POOLS, MOST_POOLS = 60, 250
FIRST_TOLERANCE = 0.02
BINS_PER_FIXING = 20
ROUNDS, ROUNDS_BEFORE_GIVING_UP = 3, 20


@takes_counts
class PooledDive:
    """Each dive has more pools than the last, and solves its LPs further."""

    def __init__(self, effort: Positive = 3.0) -> None:
        self.effort = effort
        self._care = 1.0

    def __call__(self, search: RunningSearch) -> None:
        is_due = search.best and search.columns and search.problem.variances.any()
        if is_due and LEAST_ITEMS <= search.problem.class_count() <= MOST_ITEMS:
            if node := self._dive(search):
                _finish(search, node, WORK_FOR_THE_REST * self._care**2)
            self._care *= 1.5

    def _dive(self, search: RunningSearch) -> Node | None:
        record = Record(search.problem, search.budget)
        record.step, record.scale = 0, search.record.scale
        oracles = search.oracles.cheap()
        oracles.record = record
        node, sizes = Node(search.problem), search.problem.divisible_sizes()
        pools = search.problem.pools(min(round(FIRST_POOLS * self._care), MOST_POOLS))
        formulation = Formulation(ColumnStore(node.problem), record.scale, pools)
        relaxation = Relaxation(oracles, formulation, node)
        relaxation.start(node, [*(search.record.best or ()), *search.columns])
        while node.demands.sum() > ITEMS_LEFT and not search.done:
            value = _nearly_solve(search, relaxation, FIRST_TOLERANCE / self._care**2)
            if not search.could_improve(value):
                return None
            if not (packs := _largest_first(relaxation, sizes)):
                break
            node = node.child(packs)
            relaxation.move_to(node, None)
        return node


def _largest_first(relaxation: Relaxation, sizes: Floats) -> list[Pack]:
    """A few bins of the LP that share no item."""
    weights, left = relaxation.lp.weights()[2], relaxation.node.demands.copy()
    bins = [relaxation.store.bins[n] for n in relaxation.lp.columns[weights > 0.1].tolist()]
    packs: list[Pack] = []
    for bin in sorted(filter(len, bins), key=lambda bin: -sizes[list(bin.items)].max()):
        copies = Counter(bin.items)
        is_free = all(left[item] >= count for item, count in copies.items())
        if is_free and len(packs) <= weights.sum() / BINS_PER_FIXING:
            left[list(copies)] -= list(copies.values())
            packs.append(Pack(bin, bin.items))
    return packs


def _nearly_solve(search: RunningSearch, relaxation: Relaxation, tolerance: float) -> float:
    """Price until a few rounds gain only this share of the room that is to spare."""
    budget, target = search.budget.portion(math.inf), search.objective - 1
    values: list[float] = []

    def each_round() -> None:
        values.append(relaxation.value)
        rounds = ROUNDS if values[-1] < target else ROUNDS_BEFORE_GIVING_UP
        gained = values[-rounds - 1] - values[-1] if len(values) > rounds else math.inf
        if gained < tolerance * abs(target - values[-1]):
            budget.end()

    relaxation.solve(budget, each_round)
    return relaxation.value_without_pricing(search.budget)


def _finish(search: RunningSearch, node: Node, work: float) -> None:
    problem, items = search.problem, np.arange(len(node.demands)).repeat(node.demands)
    rest = SubmodularBinPacking(
        means=problem.means[items],
        variances=problem.variances[items],
        capacity=problem.capacity,
        sigma=problem.sigma,
        conflicts=pairs_among(len(problem), problem.conflicts, items),
    )
    keys = {"seed": int(search.rng.integers(2**31))}
    setup = prepare(type(rest), complete(type(rest), keys))
    result = branch_and_price(Job(rest, setup, search.budget.portion(work)))
    bins = [Bin(tuple(items[list(bin.items)])) for bin in result.bins or ()]
    search.consider([*node.packed, *bins])
