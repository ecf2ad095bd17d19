"""Samples whose solves call all kernels of this family, for `bnp compile`."""

from bnp.solving.generate import generate
from bnp.solving.precompile import Sample


def packings() -> list[Sample]:
    return [
        Sample(generate("robust", {"items": 20}), {"bounds": [], "node_limit": 0}),
        Sample(generate("robust", {"items": 12}), {"heuristics": ["load-search"], "node_limit": 1}),
        Sample(generate("robust", {"items": 8}), {"preset": "plain", "node_limit": 20}),
    ]


def knapsacks() -> list[Sample]:
    knapsack = generate("convex-knapsack", {"items": 12, "spread": 100})
    oracles = "default", "dp", "fptas-search", "fptas-grid"
    return [Sample(knapsack, {"oracle": oracle}) for oracle in oracles]
