"""The built-in plugins. They register as a user's do, and are imported only when used."""

from bnp.registry import Kind, register

PLAIN = ("bin-packing",)
PACKING = (*PLAIN, "submodular-bin-packing")
SUBMODULAR = (*PACKING, "submodular-knapsack")
ASSIGNMENT = ("stochastic-assignment",)
STOCHASTIC = (*ASSIGNMENT, "stochastic-knapsack")
FRAGMENTED = ("fragmented-bin-packing",)
FRACTIONAL = (*FRAGMENTED, "fractional-knapsack")
ROBUST = ("robust-extensible-bin-packing",)
CONVEX = (*ROBUST, "convex-knapsack")
ANY: tuple[str, ...] = ()


def _add(kind: Kind, package: str, problems: tuple[str, ...], *rows: tuple[str, str, str]) -> None:
    for name, target, summary in rows:
        register(kind, name, f"bnp.{package}.{target}", problems=problems, summary=summary)


_add(
    "problem",
    "problems",
    ANY,
    ("bin-packing", "bin_packing:BinPacking", "fewest bins, with conflicts"),
    ("submodular-bin-packing", "submodular:SubmodularBinPacking", "fewest bins, with a margin"),
    ("submodular-knapsack", "submodular:SubmodularKnapsack", "most profit, with a margin"),
)

_add(
    "method",
    "methods",
    ANY,
    ("branch-and-price", "branch_and_price:branch_and_price", "the set-cover master"),
    ("knapsack", "knapsack:solve_knapsack", "run the oracles on a knapsack problem"),
)
_add("method", "methods", PACKING, ("compact", "compact_packing:compact", "the assignment model"))

_add("oracle", "pricers", ANY, ("enumeration", "enumeration:enumerate_bins", "try every bin"))
_add(
    "oracle",
    "pricers.submodular",
    SUBMODULAR,
    ("default", "default:Exact", "exact search by intervals of the margin, or by a table"),
    ("quick", "default:Quick", "the same search cut short, for many different columns"),
    ("pwl", "pwl:PiecewiseLinear", "PWL-B&C in SCIP"),
    ("socp", "socp:SecondOrderCone", "the binary cone model in SCIP"),
    ("greedy", "greedy:FixingGreedy", "the fixing-greedy heuristic"),
)

_add(
    "branching",
    "branching",
    ANY,
    ("bin-count", "bin_count:fractional_count", "on the number of bins, in all and by type"),
    ("item-type", "item_type:item_type", "on whether an item goes to a bin type"),
    ("ryan-foster", "ryan_foster:ryan_foster", "on whether two items share a bin"),
)

_add(
    "heuristic",
    "heuristics",
    ANY,
    ("first-fit", "first_fit:first_fit", "each item where it adds the least cost"),
    ("diving", "diving:Diving", "fix bins of the LP, with limited backtracking"),
    ("restricted-master", "restricted_master:RestrictedMaster", "the known columns as a MIP"),
    ("column-selection", "column_selection:ColumnSelection", "complete each new column greedily"),
)
_add(
    "heuristic",
    "heuristics",
    PACKING,
    ("greedy", "greedy:greedy", "first fit by variance per mean, and by size"),
    ("min-utilization", "greedy:min_utilization", "each item where it adds the least load"),
    ("local-search", "packing_search:PackingSearch", "remove a bin and anneal"),
)

_add(
    "bound",
    "bounds",
    PACKING,
    ("sorted", "sorted_fill:sorted_bound", "divisible items, sorted by variance per mean"),
    ("prices", "sorted_fill:starting_prices", "dual prices without an LP"),
)

_PAPER = {
    "heuristics": ["min-utilization"],
    "bounds": [],
    "branching": ["ryan-foster"],
    "column_selection": True,
    "smoothing": False,
    "warm_up": False,
    "columns_per_round": 1,
    "exact_pricing": "hybrid",
    "options": {name: {"seconds_per_item": 0.015} for name in ("pwl", "socp")},
}
for _name, _keys, _summary in (
    ("bsocp-bc", {"method": "compact", "column_selection": False}, "the compact cone model"),
    ("dw-bc", {"oracle": ["socp"]}, "branch-and-price on the cone model"),
    ("dw-pwl", {"oracle": ["pwl"]}, "branch-and-price on PWL-B&C"),
    ("dw-hybrid", {"oracle": ["greedy", "pwl"]}, "dw-pwl with the hybrid pricing rule"),
):
    register("preset", _name, _PAPER | _keys, problems=PACKING, summary=_summary)
register("preset", "plain", {"heuristics": [], "bounds": []}, summary="no heuristics or bounds")
