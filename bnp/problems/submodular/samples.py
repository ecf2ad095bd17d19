"""Samples whose solves call all kernels of this family, for `bnp compile`."""

from bnp.problems.submodular.knapsack import SubmodularKnapsack
from bnp.problems.submodular.packing import SubmodularBinPacking
from bnp.problems.submodular.plain import BinPacking
from bnp.solving.generate import generate
from bnp.solving.precompile import Sample

TREE = {"preset": "plain", "node_limit": 5}
ANNEALING = {"heuristics": ["greedy", "local-search"], "bounds": [], "node_limit": 0}


def plain_packings() -> list[Sample]:
    triples = generate("uniform", {"items": 60, "smallest": 250, "largest": 500, "capacity": 1000})
    full_bins = BinPacking(sizes=[70, 60, 25, 21, 19, 5] * 4, capacity=100)
    many_sizes = BinPacking(sizes=range(1, 2500), capacity=5000)
    return [
        Sample(triples, ANNEALING),
        Sample(generate("uniform", {"items": 60}), TREE),
        Sample(full_bins, {"heuristics": ["exact-fits"]}),
        Sample(many_sizes, {"heuristics": ["greedy"], "bounds": [], "node_limit": 0}),
    ]


def packings() -> list[Sample]:
    cloud = generate("cloud", {"items": 30, "confidence": 0.99, "model": "robust"})
    certain = SubmodularBinPacking(means=[4, 5, 6], variances=[0, 0, 0], capacity=10, sigma=1)
    return [
        Sample(cloud, ANNEALING),
        Sample(cloud, TREE | {"oracle": ["greedy", "quick", "default"]}),
        Sample(certain, TREE),
    ]


def knapsacks() -> list[Sample]:
    def knapsack(variance: float) -> SubmodularKnapsack:
        items = {"profits": [3, 4, 5], "means": [4, 5, 6], "variances": [variance] * 3}
        return SubmodularKnapsack(**items, capacity=10, sigma=1)  # type: ignore[arg-type]

    return [Sample(knapsack(0)), Sample(knapsack(1), {"oracle": ["greedy", "default"]})]
