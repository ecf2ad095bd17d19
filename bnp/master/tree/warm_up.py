"""The root, solved in lighter LPs than SCIP's before the tree starts."""

from bnp.master.pricing.generation import Oracles
from bnp.master.pricing.relaxation import Relaxation
from bnp.master.tree.schedule import Schedule
from bnp.model.abilities import assemble, coarsenings
from bnp.model.bins import Bin
from bnp.model.node import Node
from bnp.model.pools import Pools
from bnp.model.search import Search


def warm_up(oracles: Oracles, search: Search, schedule: Schedule, seeds: list[Bin]) -> list[Bin]:
    """Solve the coarse LPs for their bounds and prices, then the true one for its columns."""
    record = oracles.record

    def solve(columns: list[Bin], pools: Pools | None) -> Relaxation:
        relaxation = Relaxation(oracles, Node(record.problem), columns, pools)
        relaxation.bound = record.bound
        search.columns = relaxation.columns

        def each_round() -> None:
            record.prove(min(relaxation.bound, record.objective))
            schedule.run()

        if relaxation.solve(record.budget, each_round) and pools is None:
            search.lp = relaxation.solution
            record.consider(assemble(record.problem, search.lp))
        each_round()
        search.lp = ()
        return relaxation

    support: list[Bin] = []
    for pools in coarsenings(record.problem):
        if not record.done:
            support = [bin for bin, _ in solve([*support, *seeds], pools).solution]
    return seeds if record.done else solve([*support, *seeds], None).columns
