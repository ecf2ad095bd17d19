"""The LP relaxation of a node over all columns: the restricted LP and pricing, in turn."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bnp.master.columns.formulation import EXCESS, Formulation
from bnp.master.columns.prices import AnyRow, Prices
from bnp.master.columns.restricted import COLUMNS_PER_ROW, NO_COLUMNS, Basis, RestrictedLP
from bnp.master.pricing.box import Box
from bnp.master.pricing.generation import ColumnGeneration
from bnp.master.pricing.lagrangian import cost_outside_lp, only_bins_count
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.springs import Springs
from bnp.model.abilities import constant_cost
from bnp.model.bins import Bin, WeightedBins
from bnp.model.bundles import Column
from bnp.model.node import Node
from bnp.model.rows import ExcessRow, Row
from bnp.support.arrays import Floats, Ints
from bnp.support.budget import Budget

POOL_SIZE = 20_000
"""Of the stored columns, so many of the newest are tried before the oracles."""
POOL_ROUNDS = 2
"""In so many of a node's first rounds, columns from the pool spare the oracles a call."""
MOST_READINGS = 4
"""Deep in a tree, a bin of many copies can be read in hundreds of ways. Pricing finds the rest."""
FEW_CUTS, MANY_COLUMNS = 20, 1000


class Solution(NamedTuple):
    value: float
    columns: Ints
    weights: Floats
    helpers: Floats
    prices: Prices


class Relaxation:
    def __init__(self, oracles: Oracles, formulation: Formulation, node: Node) -> None:
        self._oracles = oracles
        self._record = oracles.record
        self.store = formulation.store
        self.node = node
        # Where only bins count, pricing ends long before the duals have to settle.
        has_springs = oracles.config.smoothing and not only_bins_count(node)
        self.lp = RestrictedLP(formulation, node, self._record.may_cover_twice, has_springs)
        self._springs = Springs(self.lp)
        self.bound = -math.inf
        """Proven for the node."""
        self.solution: Solution | None = None
        """Of the last `solve`, if that ended with a feasible LP."""
        self.value = math.inf
        """Of the last LP that was solved, whether or not pricing had ended."""
        self.lp_share = 0.0
        """The LP's part in the work of the last few rounds."""
        self.may_cover_twice = True
        self._barred: set[int] = set()
        self._known_pool: Ints | None = None
        self._rounds = 0
        self._box = Box(self.lp, oracles)

    def start(self, node: Node, bins: Iterable[Bin], bound: float = -math.inf) -> None:
        """Begin at a node without a basis. The first of these bins that it admits are columns."""
        self.move_to(node, Basis(NO_COLUMNS), bound)
        if self._oracles.takes_empty_bins:
            self.offer(Bin((), kind) for kind in node.open_types)
        self.offer(bins, COLUMNS_PER_ROW * self.lp.formulation.first_side_row)
        self._box.close_in(is_root=not node.decisions)

    def offer(self, bins: Iterable[Bin], most: float = math.inf) -> None:
        """Add bins that fit to the LP, in the first few readings that the node admits."""
        numbers: list[int] = []
        for tried, bin in enumerate(bins):
            if len(numbers) >= most:
                break
            if (tried > MANY_COLUMNS or self.node.tags) and self._record.budget.expired:
                return
            if not self.node.is_hopeless(bin):
                readings = self.node.columns_of(bin.times(1), MOST_READINGS)
                numbers += [self.store.add(column) for column in readings.columns]
        self.lp.add_columns([number for number in numbers if number not in self._barred])

    def move_to(
        self, node: Node, basis: Basis | None, bound: float = -math.inf, barred: Iterable[int] = ()
    ) -> None:
        """Go to a node, from the basis of an ancestor or else from the LP as it is.

        With `barred` columns, which are kept out of the LP, its value is no longer a bound.
        """
        last_tags = self.node.tags
        self.node, self.solution, self._barred, self._rounds = node, None, set(barred), 0
        self.bound = math.inf if node.is_contradictory else bound
        if node.is_contradictory:
            return
        self._box.let_go()
        with self._record.timing("lp_seconds"):
            if basis is None:
                self.lp.restrict(node, self._barred)
            else:
                self.lp.load(node, basis, self._barred)
            if node.tags and not set(node.tags) <= set(last_tags if basis is None else basis.rows):
                self._retag(self.lp.columns)
        self._known_pool = None
        self._record.budget.charge(5e5 + (2e2 if basis is None else 3e3) * len(self.lp.columns))

    @property
    def _pool(self) -> Ints:
        """The stored columns that obey the node."""
        if self._known_pool is None:
            newest = np.arange(max(len(self.store) - POOL_SIZE, 0), len(self.store))
            self._known_pool = newest[self.store.obeying(self.node, newest)]
            self._record.budget.charge(2e5 + 50 * len(newest))
        return self._known_pool

    def _retag(self, columns: Ints) -> None:
        """A new bundle has a new tag, which the columns that could hold it do not carry yet."""
        members = set(self.node.tags[-1].members)
        bins = dict.fromkeys(map(self.store.bins.__getitem__, columns.tolist()))
        self.offer(bin for bin in bins if members.issubset(bin.items))

    def add_cuts(self, cuts: Sequence[Row]) -> None:
        """Add rows to the solved LP. The cuts that have gone slack leave it."""
        with self._record.timing("lp_seconds"):
            if len(self.lp.rows) > len(self._lasting_rows) + FEW_CUTS:
                self._shrink(self._lasting_rows)
            self.lp.add_rows(cuts)

    @property
    def _lasting_rows(self) -> list[AnyRow]:
        excess = (row for row in self.lp.rows if isinstance(row, ExcessRow))
        return [*self.node.rows, *self.node.tags, *excess]

    def basis(self) -> Basis:
        """Of the solved LP, for the nodes below to start from."""
        return self.lp.basis(self._lasting_rows)

    def solve(self, budget: Budget, each_round: Callable[[], None] | None = None) -> bool:
        """Generate columns. Says whether that ended with a feasible LP."""
        self.solution, self.value = None, math.inf
        with self._springs.at_hand():
            return self.bound < math.inf and self._generate(budget, each_round)

    def _generate(self, budget: Budget, each_round: Callable[[], None] | None) -> bool:
        lp, record = self.lp, self._record
        generation = ColumnGeneration(self._oracles, self.node, self.bound)
        while not record.done:
            if lp.is_cover != (is_cover := self.may_cover_twice and record.may_cover_twice):
                lp.set_cover(is_cover)
            before = budget.work
            with record.timing("lp_seconds"):
                outcome = lp.optimize(budget)
            lp_work = budget.work - before
            if outcome == "unsolved":
                return False
            is_feasible = outcome == "optimal"
            prices = lp.prices() if is_feasible else lp.farkas_prices()
            self.value = value = generation.objective(lp.cost) if is_feasible else math.inf
            if is_feasible and generation.depends_on_count:
                generation.expect(lp.weights()[2].sum() + 0.5)
            columns = self._new_columns(generation, prices, value)
            self.bound = generation.bound
            self.lp_share += 0.3 * (lp_work / (budget.work - before) - self.lp_share)
            if columns:
                with record.timing("lp_seconds"):
                    if is_feasible and lp.is_crowded:
                        self._shrink()
                    lp.add_columns(columns)
                self._box.follow(columns)
                self._springs.pull_toward(self._oracles.centre)
                if each_round is not None:
                    each_round()
            elif not is_feasible:
                return False
            elif self._springs.release():
                if record.suffices(self.bound):
                    return False
            elif self._conclude(value, prices):
                return True
            elif not lp.has_artificials or record.suffices(self.bound):
                return False
            elif not self._box.give_way():
                lp.allow_artificials(False)
        return False

    def value_without_pricing(self, budget: Budget) -> float:
        with self._record.timing("lp_seconds"):
            is_solved = self.bound < math.inf and self.lp.optimize(budget) == "optimal"
        return self.lp.cost + cost_outside_lp(self.node) if is_solved else math.inf

    def _new_columns(self, generation: ColumnGeneration, prices: Prices, value: float) -> list[int]:
        if generation.may_stop(value):
            return []
        self._rounds += 1
        with self._record.timing("pricing_seconds"):
            least = 1e3 * generation.tolerance
            pooled = self.store.improving(self.node, prices, self._pool, least).tolist()
        self._record.budget.charge(3e4 + 15 * len(self._pool))
        pooled = [number for number in pooled if not self._is_out_of_play(number)]
        pooled = pooled[: self._oracles.config.columns_per_round]
        if pooled and (self._rounds <= POOL_ROUNDS or not prices.cost_weight):
            return pooled
        columns = generation.price(prices, value, self._is_known)
        if not columns and generation.may_stop(value):
            return []
        return [*map(self.store.add, columns), *pooled]

    def _is_out_of_play(self, number: int | None) -> bool:
        return number in self.lp or number in self._barred

    def _is_known(self, column: Column) -> bool:
        return self._is_out_of_play(self.store.find(column))

    def _shrink(self, kept_rows: Iterable[AnyRow] | None = None) -> None:
        self._known_pool = np.union1d(self._pool, self.lp.open_columns)[-POOL_SIZE:]
        self.lp.shrink(self._barred, kept_rows)

    def _conclude(self, value: float, prices: Prices) -> bool:
        helpers, artificials, weights = self.lp.weights()
        if artificials < 1e-6:
            used = weights > 1e-7
            self.solution = Solution(value, self.lp.columns[used], weights[used], helpers, prices)
        return self.solution is not None

    @property
    def weighted_bins(self) -> WeightedBins:
        if self.solution is None:
            return []
        bins = map(self.store.bins.__getitem__, self.solution.columns.tolist())
        return list(zip(bins, self.solution.weights.tolist()))

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """For each of `weighted_bins`, the groups that make it up."""
        numbers = [] if self.solution is None else self.solution.columns.tolist()
        return [self.node.bundles.groups_in(self.store.columns[n]) or () for n in numbers]

    @property
    def row_prices(self) -> list[tuple[Row, float]]:
        rows = {} if self.solution is None else self.solution.prices.rows
        return [(row, price) for row, price in rows.items() if isinstance(row, Row)]

    @property
    def excess(self) -> float:
        """What the LP pays for its excess rows."""
        paid = 0.0 if self.solution is None else self.solution.helpers.item(EXCESS)
        return paid * self.lp.formulation.unit

    def true_cost(self) -> tuple[float, float]:
        """Of the solution, with no cost capped; and the sum of its costs without their signs."""
        assert self.solution is not None
        formulation, (_, columns, weights, helpers, _) = self.lp.formulation, self.solution
        skips = formulation.skip_costs * helpers[EXCESS + 1 :]
        costs = [*(formulation.true_costs(columns) * weights), *skips, self.excess]
        return constant_cost(self.node.problem) + math.fsum(costs), math.fsum(map(abs, costs))

    def suggest_scale(self) -> None:
        """Until there is a packing, the LP's solution shows best what is paid."""
        if (
            self.solution is not None
            and self._record.best is None
            and (size := self.true_cost()[1])
        ):
            parts = self.solution.weights.sum() + self.solution.helpers[EXCESS + 1 :].sum()
            self._record.rescale(size, parts)
