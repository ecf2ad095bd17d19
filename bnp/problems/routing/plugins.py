"""The problems of paths, and the plugins and defaults that serve them."""

from importlib.util import find_spec

from bnp.base.registry import register_all

HERE = "bnp.problems.routing"
COVER, ROUTING = BOTH = "path-cover", "vehicle-routing"
DEFAULTS = {
    "oracle": ["quick", "default"],
    "cuts": ["arc-fixing", "enumeration", "ng", "capacity", "rank-1"],
    "branching": ["path-count", "edges", "item-type"],
    "heuristics": ["ruin-and-recreate", "diving", "restricted-master"],
    "engine": "direct",
    "columns_per_round": 150,
    "options": {"diving": {"most_share": 0.2}},
    "tuning": {
        "pricing": {"first_allowance": 3e9, "tailing_off": 0.15, "columns_per_variable": 7},
        "cuts": {"slow_share": 0.04, "slow_rounds": 2},
        "penalty": {"cutting_slack": 0.005, "centres_per_move": 4},
        "boxstep": {"follows_centre": True, "first_width": 0.2, "least_share": 1.0},
    },
}
LOCAL_SEARCHES = ["shipments", "pyvrp"] if find_spec("pyvrp") else ["ruin-and-recreate"]
ROUTING_DEFAULTS = DEFAULTS | {
    "heuristics": ["nearest", *LOCAL_SEARCHES, "diving"],
    "bounds": ["distances", "windows"],
}

register_all(
    "problem",
    "bnp.models.paths",
    (),
    (COVER, "statement:PathCover", "visit each item on one of the paths through some graphs"),
    defaults=DEFAULTS,
)
register_all(
    "problem",
    HERE,
    (),
    (ROUTING, "vehicles:VehicleRouting", "routes of least cost that serve each customer"),
    defaults=ROUTING_DEFAULTS,
)
register_all(
    "oracle",
    "bnp.pricers.paths",
    BOTH,
    ("default", "labeling:Exact", "bidirectional bucket labeling of ng-routes"),
    ("quick", "labeling:Quick", "the same with few labels on few arcs"),
)
register_all("pricing", "bnp.pricers.paths", BOTH, ("edges", "block:price_edges", ""))
register_all(
    "cut",
    "bnp",
    BOTH,
    ("arc-fixing", "pricers.paths.fixing:ArcFixing", "close arcs by reduced cost"),
    ("enumeration", "pricers.paths.enumeration:PathEnumeration", "list the paths within the gap"),
    ("ng", "cuts.paths.ng:GrowingNeighbourhoods", "grow the neighbourhoods against cycles"),
    ("capacity", "cuts.paths.capacity:CapacityCuts", "rounded capacity cuts"),
    ("rank-1", "cuts.paths.rank_one:RankOneCuts", "rank-1 cuts with limited memory"),
)
register_all(
    "branching",
    "bnp.branching.paths",
    BOTH,
    ("path-count", "counts:on_path_counts", "on the number of paths, in all and by kind"),
    ("edges", "edges:on_edges", "on the flow between two items"),
    ("item-type", "counts:on_item_kinds", "on the kind of path that visits an item"),
)
register_all(
    "heuristic",
    "bnp.heuristics",
    BOTH,
    ("ruin-and-recreate", "paths.ruin_and_recreate:RuinAndRecreate", "annealing on any graph"),
    ("diving", "diving:Diving", "fix paths of the LP, with limited backtracking"),
    ("restricted-master", "restricted_master:RestrictedMaster", "the known columns as a MIP"),
    ("scip", "scip:scips_own", "SCIP's own heuristics, on the engine `scip`"),
)
register_all(
    "heuristic",
    "bnp.heuristics.routing",
    [ROUTING],
    ("nearest", "nearest:nearest_neighbour", "a first plan by the nearest-neighbour rule"),
    ("shipments", "shipments:ForShipments", "ruin and recreate, where there are shipments"),
    ("pyvrp", "local_search:LocalSearch", "PyVRP's iterated local search"),
)
register_all(
    "bound",
    HERE,
    [ROUTING],
    ("distances", "bounds:distance_bound", "from the nearest places"),
    ("windows", "window_bound:window_bound", "the LP with time windows and no loads"),
)
register_all(
    "family",
    "bnp.instances",
    (),
    ("deliveries", "routing:deliveries", "customers on a map, for vehicle routing"),
)
register_all("explanation", HERE, [ROUTING], ("obstacles", "obstacles:obstacles", ""))
register_all("samples", HERE, BOTH, ("paths", "samples:models", ""))
