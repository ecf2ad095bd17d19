"""Samples whose solves call all kernels of this family, for `bnp compile`."""

from bnp.problems.cutting.stock import CuttingStock
from bnp.problems.cutting.vector import VectorBinPacking
from bnp.solving.generate import generate
from bnp.solving.precompile import Sample

TREE = {"preset": "plain", "node_limit": 5}


def packings() -> list[Sample]:
    full_bars = CuttingStock(sizes=[70, 60, 25, 21, 19, 5], demands=4, capacity=100)
    shapes = [[1 + at % 5, 2 + at * 7 % 11, 10 + at * 13 % 31] for at in range(40)]
    hosts = [{"capacity": [24, 56, 200], "cost": 1.1}, {"capacity": [32, 48, 220], "cost": 1.2}]
    machines = VectorBinPacking(sizes=shapes, demands=8, bin_types=hosts)
    return [
        Sample(generate("cut-list", {"items": 12, "lengths": 2}), {"node_limit": 5}),
        Sample(generate("vectors", {"items": 30}), {"node_limit": 5}),
        Sample(generate("vectors", {"items": 40}), TREE),
        Sample(machines, {"heuristics": ["rough-dive"], "node_limit": 0, "gap": 0.1}),
        Sample(full_bars, {"heuristics": ["exact-fits"]}),
    ]
