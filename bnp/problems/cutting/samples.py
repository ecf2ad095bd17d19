"""Samples whose solves call all kernels of this family, for `bnp compile`."""

from bnp.problems.cutting.stock import CuttingStock
from bnp.solving.generate import generate
from bnp.solving.precompile import Sample

TREE = {"preset": "plain", "node_limit": 5}


def packings() -> list[Sample]:
    full_bars = CuttingStock(sizes=[70, 60, 25, 21, 19, 5], demands=4, capacity=100)
    return [
        Sample(generate("cut-list", {"items": 12, "lengths": 2}), {"node_limit": 5}),
        Sample(generate("vectors", {"items": 30}), {"node_limit": 5}),
        Sample(generate("vectors", {"items": 40}), TREE),
        Sample(full_bars, {"heuristics": ["exact-fits"]}),
    ]
