"""Bounds and prices for the root, from LPs in which similar items share a row."""

from bnp.master.columns.formulation import Formulation
from bnp.master.columns.store import ColumnStore
from bnp.master.pricing.oracles import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.tree.schedule import Schedule
from bnp.model.abilities import coarsenings
from bnp.model.bins import Bin
from bnp.model.node import Node


def warm_up(oracles: Oracles, root: Node, schedule: Schedule, seeds: list[Bin]) -> list[Bin]:
    """Solve ever finer LPs, each from the solution of the last. Returns the bins of the finest."""
    record = oracles.record
    support: list[Bin] = []
    for pools in coarsenings(record.problem):
        if record.done:
            break
        formulation = Formulation(ColumnStore(record.problem), record.scale, pools)
        relaxation = Relaxation(oracles, formulation, root)
        relaxation.start(root, [*support, *seeds], record.bound)

        def each_round(relaxation: Relaxation = relaxation) -> None:
            record.prove(min(relaxation.bound, record.objective))
            schedule.run()

        relaxation.solve(record.budget, each_round)
        each_round()
        support = [bin for bin, _ in relaxation.weighted_bins]
    return support
