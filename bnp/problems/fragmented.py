"""Bin packing with item fragmentation."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bnp import validation as valid
from bnp.errors import InputError
from bnp.limits import MAX_BINS
from bnp.problems.base import room
from bnp.problems.bins import Bin, BinType, Packing, WeightedBins
from bnp.problems.packing import PackingProblem


@dataclass(frozen=True)
class EnoughPieces:
    """An item larger than a bin lies in a whole number of them, which the LP would not see."""

    item: int
    limit: float

    elastic: ClassVar[bool] = False
    max_bins: ClassVar[None] = None

    def usage(self, bin: Bin) -> float:
        return -float(self.item in bin.items)


class FragmentedBinPacking(PackingProblem):
    """Least bin_cost·bins + Σ split_cost·(pieces − 1), where items may be cut into pieces.

    A bin pays the split cost of every item that it touches, and each item's first piece is
    refunded in the constant.
    """

    name = "fragmented-bin-packing"
    item_fields = ("sizes", "split_costs")
    splits_items = True
    margin_label = "pieces of split items"
    defaults: ClassVar[Mapping[str, Any]] = {
        "oracle": ["default"],
        "branching": ["bin-count", "single-bin"],
        "heuristics": ["chains", "regroup"],
        "bounds": ["splits"],
    }

    def __init__(
        self,
        *,
        sizes: ArrayLike,
        capacity: int,
        split_costs: ArrayLike = 1.0,
        bin_cost: float = 1.0,
        max_bins: int | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.sizes = np.array(valid.listed("sizes", sizes, valid.Whole), np.int64)
        self.capacity: int = valid.checked("capacity", capacity, valid.PositiveWhole)
        self.split_costs = valid.number_or_numbers(
            "split_costs", split_costs, valid.NonNegative, len(self)
        )
        self.bin_cost = valid.number("bin_cost", bin_cost)
        self.max_bins = valid.checked("max_bins", max_bins, valid.Whole | None)
        self.names = valid.item_names(names, len(self))
        self.least_pieces = np.maximum(1, -(-self.sizes // self.capacity))
        if (apart := sum(self.least_pieces.tolist())) > MAX_BINS + len(self):
            raise InputError(f"sizes: these items need more bins than the limit of {MAX_BINS:,}")
        self.total_size = sum(self.sizes.tolist())
        if self.total_size + self.capacity * apart >= 2**62:
            raise InputError(
                "sizes: are too large; divide them and the capacity by a common factor"
            )
        self.least_bins = max(-(-self.total_size // self.capacity), min(len(self), 1))
        # With a bin of its own for every piece, no split is left to save.
        self.most_bins = apart if self.max_bins is None else min(apart, self.max_bins)
        self.constant_cost = -math.fsum(self.split_costs)
        pieces = enumerate(self.least_pieces.tolist())
        self.rows = [EnoughPieces(item, -least) for item, least in pieces if least > 1]
        spare = BinType(self.bin_cost, most=1, spare=True)
        self.types = [BinType(self.bin_cost), *[spare] * self.most_bins]

    def __len__(self) -> int:
        return len(self.sizes)

    def load(self, bin: Bin) -> float:
        return math.fsum(self.sizes.item(item) * share for item, share in bin.pieces())

    def fits(self, bin: Bin) -> bool:
        return self.load(bin) <= room(self.capacity)

    def extra_cost(self, bin: Bin) -> float:
        return math.fsum(map(self.split_costs.item, bin.items))

    def objective(self, bins: Packing) -> float:
        pieces = np.bincount([item for bin in bins for item in bin.items], minlength=len(self))
        return self.bin_cost * len(bins) + math.fsum(self.split_costs * (pieces - 1))

    @property
    def monotone(self) -> bool:
        return True

    @property
    def integral(self) -> bool:
        return self.bin_cost.is_integer() and bool((self.split_costs % 1 == 0).all())

    @property
    def cost_unit(self) -> float:
        typical = float(np.median(self.split_costs)) if len(self) else 0.0
        return min(
            (cost for cost in (self.bin_cost, typical) if cost),
            default=self.split_costs.max(initial=0) or 1.0,
        )

    @property
    def least_objective(self) -> float:
        return 0.0

    def bin_range(self, cutoff: float) -> tuple[int, int]:
        return self.least_bins, self.most_bins

    def chain(self, items: Sequence[int]) -> list[Bin]:
        """The items laid end to end, and cut wherever a bin is full."""
        bins: list[dict[int, float]] = [{}]
        left = self.capacity
        for item in items:
            rest = size = self.sizes.item(item)
            while rest > left:
                if left:
                    bins[-1][item] = left / size
                bins.append({})
                rest, left = rest - left, self.capacity
            bins[-1][item] = rest / size if size else 1.0
            left -= rest
        return [Bin(tuple(bin), 0, tuple(bin.values())) for bin in bins if bin]

    def trivial_packing(self) -> Packing:
        return self.chain(range(len(self)))

    def assemble(self, columns: WeightedBins) -> Packing | None:
        """Given which items each bin touches, a maximum flow finds whole sizes for the pieces."""
        import networkx as nx

        weights: dict[tuple[int, ...], float] = defaultdict(float)
        for bin, weight in columns:
            weights[bin.items] += weight
        supports = [items for items, weight in weights.items() for _ in range(round(weight))]
        # Nodes are numbers, whose order in sets is the same in every run.
        source, sink, network = -1, -2, nx.DiGraph()  # type: ignore[var-annotated]
        network.add_nodes_from((source, sink))
        network.add_edges_from(
            (source, i, {"capacity": s}) for i, s in enumerate(self.sizes.tolist())
        )
        for node, items in enumerate(supports, len(self)):
            network.add_edges_from((item, node) for item in items)
            network.add_edge(node, sink, capacity=self.capacity)
        placed, flow = nx.maximum_flow(network, source, sink)
        if placed < self.total_size or not supports:
            return None
        bins: list[dict[int, float]] = [
            {item: flow[item][node] / self.sizes.item(item) for item in items if flow[item][node]}
            for node, items in enumerate(supports, len(self))
        ]
        max(bins, key=len).update(dict.fromkeys(np.flatnonzero(self.sizes == 0).tolist(), 1.0))
        return [Bin(tuple(bin), 0, tuple(bin.values())) for bin in bins if bin]

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        return {"load": self.load(bin)}

    def describe(self, bins: Packing) -> dict[str, Any]:
        return {"splits": sum(map(len, bins)) - len(self)}

    def profile(self, bin: Bin) -> tuple[Sequence[float], float, float]:
        whole = [self.sizes.item(item) for item, share in bin.pieces() if share == 1]
        return whole, self.load(bin) - sum(whole), self.capacity
