"""The root, solved in lighter LPs than SCIP's before the tree starts."""

from bnp.master.generation import Generator
from bnp.master.relaxation import Relaxation
from bnp.master.schedule import Schedule
from bnp.plugins.node import Node
from bnp.plugins.search import Search
from bnp.problems.bins import Bin
from bnp.problems.pools import Pools


def warm_up(
    generator: Generator, search: Search, schedule: Schedule, seeds: list[Bin]
) -> list[Bin]:
    """Solve the coarse LPs for their bounds and prices, then the true one for its columns."""
    record = generator.record

    def solve(columns: list[Bin], pools: Pools | None) -> Relaxation:
        relaxation = Relaxation(generator, Node(record.problem), columns, pools)
        relaxation.bound = record.bound
        search.columns = relaxation.columns

        def each_round() -> None:
            record.prove(min(relaxation.bound, record.objective))
            schedule.run()

        if relaxation.solve(record.budget, each_round) and pools is None:
            search.lp = relaxation.solution
            record.consider(record.problem.assemble(search.lp))
        each_round()
        search.lp = ()
        return relaxation

    support: list[Bin] = []
    for pools in record.problem.coarsenings():
        if not record.done:
            support = [bin for bin, _ in solve([*support, *seeds], pools).solution]
    return seeds if record.done else solve([*support, *seeds], None).columns
