"""Bounds and prices for the root, from the volume algorithm or from LPs of pooled items."""

import math

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.pricing.volume import Volume
from bnp.master.tree.schedule import Schedule
from bnp.model.abilities import coarsenings
from bnp.model.bins import Bin
from bnp.model.node import Node
from bnp.model.pools import Pools

LEAST_TYPES = 3
LP_SHARE = 0.65
"""The volume algorithm prices several times as often, so it pays only where the LP is this slow."""


def warm_up(oracles: Oracles, root: Node, schedule: Schedule, seeds: list[Bin]) -> list[Bin]:
    """Returns bins for the root's LP to start from. The oracles keep the prices."""
    record = oracles.record

    def solved(pools: Pools | None, bins: list[Bin], ends_if_slow: bool = False) -> Relaxation:
        formulation = Formulation(ColumnStore(record.problem), record.scale, pools)
        relaxation, budget = Relaxation(oracles, formulation, root), record.budget.portion(math.inf)
        relaxation.start(root, [*bins, *seeds], record.bound)

        def each_round() -> None:
            record.prove(min(relaxation.bound, record.objective))
            schedule.run()
            if ends_if_slow and relaxation.lp_share > LP_SHARE:
                budget.end()

        relaxation.solve(budget, each_round)
        each_round()
        return relaxation

    support: list[Bin] = []
    if _suits_volume(root) and not record.done:
        attempt = solved(None, [], ends_if_slow=True)
        support = [*(bin for bin, _ in attempt.weighted_bins), *attempt.store.bins[::-1]]
        if attempt.solution is None and attempt.lp_share > LP_SHARE and not record.done:
            support = Volume(oracles, root).ascend(schedule.run)
    for pools in coarsenings(record.problem):
        if not record.done:
            support = [bin for bin, _ in solved(pools, support).weighted_bins]
    return support


def _suits_volume(root: Node) -> bool:
    """Many bins of one type would all take the same items, which says little of the LP."""
    return len(root.open_types) >= max(LEAST_TYPES, root.most.sum() / 4) and not root.rows
