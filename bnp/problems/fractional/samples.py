"""Samples whose solves call all kernels of this family, for `bnp compile`."""

from bnp.solving.generate import generate
from bnp.solving.precompile import Sample


def packings() -> list[Sample]:
    return [
        Sample(generate("fragmentation", {"items": 120})),
        Sample(generate("fragmentation", {"items": 20, "dearest_split": 9})),
        Sample(generate("fragmentation", {"items": 5}), {"preset": "plain", "node_limit": 5}),
    ]


def knapsacks() -> list[Sample]:
    convex = generate("pisinger", {"kind": 14, "items": 20, "fill": 50})
    concave = generate("pisinger", {"kind": 14, "items": 20, "fill": 50, "penalty": "concave"})
    oracles = "default", "dp1", "dp2", "mckp", "fptas"
    return [Sample(concave), *(Sample(convex, {"oracle": oracle}) for oracle in oracles)]
