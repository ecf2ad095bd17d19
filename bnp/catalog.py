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
    (*ASSIGNMENT, "assignment:StochasticAssignment", "patients to surgeon-days"),
    (*FRAGMENTED, "fragmented:FragmentedBinPacking", "bins against splits"),
    (*ROBUST, "robust:RobustExtensibleBinPacking", "bins against worst-case overtime"),
    ("submodular-knapsack", "submodular:SubmodularKnapsack", "most profit, with a margin"),
    ("stochastic-knapsack", "stochastic:StochasticKnapsack", "profit against expected overfill"),
    ("fractional-knapsack", "fractional:FractionalKnapsack", "parts of items, at a penalty"),
    ("convex-knapsack", "convex:ConvexKnapsack", "two-piece convex profits"),
)

_add(
    "method",
    "methods",
    ANY,
    ("branch-and-price", "branch_and_price:branch_and_price", "the set-cover master"),
    ("knapsack", "knapsack:solve_knapsack", "run the oracles on a knapsack problem"),
)
_add("method", "methods", PACKING, ("compact", "compact_packing:Compact", "the assignment model"))

_add("method", "methods", FRAGMENTED, ("compact", "compact_fragmented:Compact", "the piece model"))
_add(
    "method",
    "methods",
    ROBUST,
    ("row-and-column", "row_and_column:RowAndColumn", "an assignment model that gains scenarios"),
)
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
    "oracle",
    "pricers.stochastic",
    STOCHASTIC,
    ("default", "default:Exact", "exact search under planes that see the variance"),
    ("quick", "default:Quick", "the same search cut short"),
    ("labeling", "labeling:Labeling", "shortest path with resource constraints"),
)
_add(
    "oracle",
    "pricers.fractional",
    FRACTIONAL,
    ("default", "default:solve", "an expanding core, or branch-and-bound if concave"),
    ("dp1", "dp:DP1", "a table for each split item"),
    ("dp2", "dp:DP2", "a list for each split item"),
    ("idp1", "dp:IDP1", "tables shared by groups of items"),
    ("idp2", "dp:IDP2", "lists shared by groups of items"),
    ("mgen", "models:mgen", "the general model in SCIP"),
    ("mint", "models:mint", "the integer model in SCIP"),
    ("fptas", "fptas:fptas", "within 1 − epsilon, for any profit"),
    ("h1", "heuristics:h1", "a 0-1 optimum and one part"),
    ("h2", "heuristics:h2", "greedy and one part"),
    ("h3", "heuristics:h3", "greedy, then the best parts"),
)
_add(
    "oracle",
    "pricers.convex",
    CONVEX,
    ("default", "default:solve", "an expanding core, exact on real numbers"),
    ("dp", "dp:dp", "one table by profit"),
    ("fptas", "dp:fptas", "that table on rounded profits, within 1 − epsilon"),
    ("sos2", "sos2:sos2", "the model with ordered sets in SCIP"),
)
_add("pricing", "pricers.fractional", FRAGMENTED, ("pieces", "pieces:stages", ""))
_add("pricing", "pricers.convex", ROBUST, ("overtime", "overtime:stages", ""))
_add("separator", "pricers.convex", ROBUST, ("scenarios", "separator:Scenarios", ""))
_add(
    "branching",
    "branching",
    ANY,
    ("bin-count", "bin_count:fractional_count", "on the number of bins, in all and by type"),
    ("exact-count", "bin_count:exact_count", "on the number of bins, until one is left"),
    ("item-type", "item_type:item_type", "on whether an item goes to a bin type"),
    ("ryan-foster", "ryan_foster:ryan_foster", "on whether two items share a bin"),
)
_add(
    "branching",
    "branching",
    FRAGMENTED,
    ("single-bin", "single_bin:single_bin", "on whether an item has a piece in one bin"),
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
    "heuristic",
    "heuristics",
    ASSIGNMENT,
    ("local-search", "assignment_search:AssignmentSearch", "anneal moves and swaps between days"),
)
_add(
    "heuristic",
    "heuristics",
    FRAGMENTED,
    ("chains", "chains:Chains", "anneal groups of items that are cut end to end"),
    ("regroup", "regroup:regroup", "solve for the groups on a master of their own"),
)
_add(
    "heuristic",
    "heuristics",
    ROBUST,
    ("local-search", "overtime_search:OvertimeSearch", "longest first, then anneal the worst case"),
)
_add("bound", "bounds", FRAGMENTED, ("splits", "splits:split_bound", "the splits that sizes force"))
_add("bound", "bounds", ROBUST, ("even-split", "even_split:even_split", "the most even loads"))
_add(
    "bound",
    "bounds",
    PACKING,
    ("sorted", "sorted_fill:sorted_bound", "divisible items, sorted by variance per mean"),
    ("prices", "sorted_fill:starting_prices", "dual prices without an LP"),
    ("rounded", "rounded_sizes:rounded_sizes", "an LP on rounded sizes, for thousands of items"),
)

_add(
    "family",
    "instances",
    ANY,
    ("cloud", "submodular:cloud", "jobs on servers, for submodular bin packing"),
    ("uniform", "submodular:uniform", "whole sizes, for plain bin packing"),
    ("stochastic-knapsack", "stochastic:stochastic_knapsack", "the labeling paper's test bed"),
    ("surgery-week", "stochastic:surgery_week", "patients and surgeon-days"),
    ("pisinger", "fractional:pisinger", "classes 11 to 16 under five penalties"),
    ("fragmentation", "fractional:fragmentation", "items that must be split to fit"),
    ("convex-knapsack", "robust:convex_knapsack", "inversely correlated two-piece profits"),
    ("robust", "robust:robust", "sizes with deviations, for extensible bins"),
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
