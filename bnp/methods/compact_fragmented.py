"""The assignment model of bin packing with item fragmentation."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pyscipopt import quicksum

from bnp.methods.compact import Decoder, require_small, solve_compact
from bnp.problems.bins import Bin, Packing
from bnp.record import Record
from bnp.result import Result
from bnp.scip import Session
from bnp.solver import Job


class Compact:
    defaults: ClassVar[Mapping[str, Any]] = {"heuristics": [], "bounds": []}

    def __call__(self, job: Job) -> Result:
        return solve_compact(job, _build)


def _build(scip: Session, record: Record) -> Decoder | None:
    model = scip.model
    problem: Any = record.problem
    require_small(len(problem), problem.most_bins)
    sizes, costs = (
        (problem.sizes / problem.capacity).tolist(),
        (problem.split_costs / record.unit).tolist(),
    )
    shares, touches, used = [], [], []
    for index in range(problem.most_bins):
        if scip.budget.expired:
            return None
        used.append(
            model.addVar(
                vtype="B", lb=index < problem.least_bins, obj=problem.bin_cost / record.unit
            )
        )
        shares.append([model.addVar(ub=1.0) for _ in sizes])
        touches.append([model.addVar(vtype="B", obj=cost) for cost in costs])
        model.addCons(quicksum(size * share for size, share in zip(sizes, shares[-1])) <= used[-1])
        for share, touch, size in zip(shares[-1], touches[-1], sizes):
            model.addCons(max(size, 1.0) * share <= touch)
        if index:
            model.addCons(used[-1] <= used[-2])
    for item in range(len(problem)):
        model.addCons(quicksum(row[item] for row in shares) == 1)
    model.addObjoffset(problem.constant_cost / record.unit)
    model.setParam("numerics/feastol", 1e-8)

    def decode(solution: Any) -> Packing | None:
        contents = ([i for i, touch in enumerate(row) if solution[touch] > 0.5] for row in touches)
        open_bins = [items for items, flag in zip(contents, used) if solution[flag] > 0.5]
        packing: Packing | None = problem.assemble(
            [(Bin(tuple(items)), 1.0) for items in open_bins]
        )
        return packing

    return decode
