"""The `bnp.Search` that plugins are given: the master's search in terms of bins and prices."""

import contextlib
import copy
from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bnp.cover.children import checked_children
from bnp.cover.dive import CoverDive
from bnp.cover.master import CoverMaster, CoverNode
from bnp.cover.oracle import cover_oracles
from bnp.cover.packing_search import PackingSearch
from bnp.cover.state import PackingState
from bnp.master.colgen.lagrangian import lagrangian_bound
from bnp.master.colgen.oracles import Oracles
from bnp.master.colgen.relaxation import Relaxation
from bnp.master.lp.formulation import Aggregation, Formulation
from bnp.master.lp.integer import solve_over
from bnp.master.problem.duals import Duals
from bnp.master.problem.interface import PricingRequest
from bnp.master.search.context import SearchContext
from bnp.model.bins import Bin
from bnp.model.config import Config, merged
from bnp.model.decisions import Children
from bnp.model.dive import Dive
from bnp.model.merged_items import Variant
from bnp.model.packing import as_packing
from bnp.model.plugin import Plugin
from bnp.model.pools import Pools
from bnp.model.search import Search
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, PluginFault


class CoverSearch(PackingSearch):
    """It sets the master up for a state, and shows the plugins where the master stands."""

    def __init__(self, state: PackingState, oracles: Iterable[Plugin], config: Config) -> None:
        super().__init__(state, config)
        master = CoverMaster(state)
        self.stages = cover_oracles(list(oracles), master.has_empty_columns, self.workers)
        self.context = SearchContext(Oracles(master, state, self.stages, config))
        self._bins = list[Bin]()
        self._shown: tuple[object, ...] = (None,) * 3
        self.refresh()

    @property
    def master(self) -> CoverMaster:
        return cast(CoverMaster, self.context.oracles.problem)

    def refresh(self) -> None:
        """Bring the attributes that plugins read up to date."""
        context, (solution, centre, pool) = self.context, self._shown
        self._shown = context.solution, context.oracles.centre, context.pool
        self.node, self.is_starting = cast(CoverNode, context.node).packing, context.is_starting
        if context.pool is not pool:
            self.columns = self._bins = []
        self._bins += [column.payload.bin for column in context.pool.columns[len(self._bins) :]]
        if context.oracles.centre is not centre and context.oracles.centre is not None:
            self.prices = self.master.item_prices(context.oracles.centre)
        if context.solution is None or context.lp is None:
            self.lp = self.lp_groups = self.row_prices = ()
        elif context.solution is not solution:
            columns = context.lp.weighted_columns(context.solution)
            self.lp = [(column.payload.bin, weight) for column, weight in columns]
            self.lp_groups = [self.node.merged.groups_in(c.payload) or () for c, _ in columns]
            self.row_prices = list(self.master.row_prices(context.solution.duals).items())

    def ask(self, role: str, plugin: Plugin, check: Callable[[Any], Any] | None = None) -> Any:
        """Run a plugin and check its reply. A user's gets copies, so that it can change nothing."""

        def run(search: Search) -> Any:
            reply = plugin.run(search)
            return reply if check is None else check(reply)

        self.refresh()
        if plugin.is_built_in:
            return Plugin(plugin.name, run).call(role, self)
        originals = dict(vars(self))
        for name in ("lp", "lp_groups", "row_prices", "columns", "prices"):
            setattr(self, name, copy.copy(originals[name]))
        try:
            return Plugin(plugin.name, run).call(role, self)
        finally:
            vars(self).update(originals)

    @property
    def seeks_packing(self) -> bool:
        return self.context.seeks_incumbent

    def strongest(self, candidates: Iterable[Children]) -> Children | None:
        if not np.iterable(candidates):
            raise PluginFault(f"gave the candidates {candidates!r:.60}, which is not a list")
        return self.context.strongest(checked_children(own, self.node) for own in candidates)

    def dive(self) -> Dive | None:
        if self.context.solution is None:
            return None
        return CoverDive(self.context.private_relaxation(), self.state)

    def dive_on_pools(self, pools: Pools) -> Dive:
        """Return a dive from the root, on an LP in which each pool of items shares one row."""
        return self._dive_from_root(self.context.oracles.cheapest(), self.master.aggregation(pools))

    def rough_dive(self, tolerance: float, pools: Pools | None = None) -> CoverDive:
        """Return a dive from the root, whose columns must gain this share of a typical cost."""
        oracles = self.context.oracles.cheapest()
        keys = {"smoothing": False, "tuning": {"pricing": {"tolerance": tolerance}}}
        oracles.config = Config(**merged(oracles.config.given(), keys))
        aggregation = None if pools is None else self.master.aggregation(pools)
        return self._dive_from_root(oracles, aggregation)

    def prove_at(self, duals: Duals, tolerance: float, work: float) -> None:
        """Prove the Lagrangian bound of these duals, with so much work for each bin type.

        The oracles need not look at the columns that gain less than this share of a type's worth.
        """
        root, least = self.master.root(), np.full(len(duals.thresholds), -np.inf)
        for block in root.open_blocks:
            wanted = {block: (own := duals.thresholds.item(block)) - tolerance * abs(own)}
            request = PricingRequest(root, duals, wanted, self.budget.portion(work), True)
            least[block] = self.context.oracles.price(request, lambda _: True)[block].bound
        self.state.prove(lagrangian_bound(self.master, root).best_near(duals, least))

    def _dive_from_root(self, oracles: Oracles, aggregation: Aggregation | None) -> CoverDive:
        unbounded = PackingState(self.problem, self.budget)  # No incumbent ends its pricing early.
        unbounded.step, unbounded.scale = 0, self.state.scale
        oracles.state, root = unbounded, self.master.root()
        relaxation = Relaxation(
            oracles, Formulation(self.master, unbounded.scale, aggregation), root
        )
        relaxation.start(root, map(Variant, [*(self.state.incumbent or ()), *self._bins]))
        return CoverDive(relaxation, self.state)

    def solve_over(self, bins: Iterable[Bin], nodes: int, seconds: float = 1e20) -> bool:
        if (lp := self.context.lp) is None or self.context.solution is None:
            return False
        try:
            listed = list(dict.fromkeys(bin.times(1) for bin in as_packing(bins)))
            for bin in set(listed).difference(self._bins):
                self.problem.check_bin(bin)
        except InputError as error:
            raise PluginFault(f"gave a bad column: {error}") from None
        incumbent = [bin.times(1) for bin in self.state.incumbent or ()]
        columns = (self.master.block.column(Variant(bin)) for bin in [*incumbent, *listed])
        numbers = np.array([*dict.fromkeys(map(self.context.pool.add, columns))], np.int64)
        limits = {"limits/nodes": nodes, "limits/time": min(seconds, self.budget.remaining, 1e20)}
        return solve_over(lp, numbers, self.state, limits)

    def suggest_prices(self, prices: ArrayLike, worth: ArrayLike | None = None) -> None:
        most = None if worth is None else _numbers("worth", worth, len(self.problem.types))
        items = _numbers("prices", prices, len(self.problem))
        self.context.oracles.centre = self.master.duals_for(items, most)


def _numbers(name: str, values: ArrayLike, size: int) -> Floats:
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.array(values, np.float64)).shape == (size,) and np.isfinite(array).all():
            return array
    raise PluginFault(f"suggested the {name} {values!r:.60}, which are not {size} finite numbers")
