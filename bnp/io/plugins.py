"""The built-in formats, by the names that `--format` takes."""

from bnp.base.registry import register_all

register_all(
    "format",
    "bnp.io",
    (),
    ("json", "structured:read_instance", "any problem's fields"),
    ("npz", "npz:read_npz", "any problem's fields, as NumPy arrays"),
    ("table", "sheets.items:read_items", "a row per item, in CSV, TSV or a workbook"),
    ("bpplib", "benchmarks.bpplib:read_bpplib", "n, the capacity, then a size a line"),
    (
        "conflicts",
        "benchmarks.conflicts:read_conflicts",
        "n and the capacity, then id, size and conflicts",
    ),
    (
        "variable-sized",
        "benchmarks.variable_sized:read_variable_sized",
        "several bin sizes with costs",
    ),
    ("vbp", "benchmarks.vbp:read_vbp", "vector packing"),
    ("cbp", "benchmarks.cbp:read_cbp", "the cloud benchmark"),
    ("pisinger", "benchmarks.pisinger:read_pisinger", "Pisinger's knapsack files"),
    (
        "knapsack",
        "benchmarks.knapsacks:read_knapsack",
        "n and the capacity, then profit and weight",
    ),
    ("kplib", "benchmarks.knapsacks:read_kplib", "n, the capacity, then profit and weight"),
    (
        "smkp",
        "benchmarks.knapsacks:read_smkp",
        "n, the capacity and sigma, then profit, mean and variance",
    ),
    (
        "orlib-packing",
        "benchmarks.orlibrary:read_packings",
        "several bin packings, each with a name",
    ),
    ("orlib-assignment", "benchmarks.orlibrary:read_assignment", "generalized assignment"),
    (
        "size-list",
        "benchmarks.size_list:read_size_list",
        "n, then a size a line, for robust packing",
    ),
    ("lp", "mip.reader:read_lp", "a model in CPLEX's LP format, with its blocks in a .dec file"),
    ("mps", "mip.reader:read_mps", "the same in the MPS format"),
    ("cip", "mip.reader:read_cip", "the same in SCIP's own format, which holds any constraint"),
    ("vrplib", "benchmarks.vrplib:read_vrplib", "vehicle routing in VRPLIB's keys and sections"),
    ("solomon", "benchmarks.routing:read_solomon", "Solomon's routing with time windows"),
    ("fleet", "benchmarks.routing:read_fleet", "routing with a mixed fleet"),
    ("cordeau", "benchmarks.cordeau:read_cordeau", "Cordeau's routing with several depots"),
    ("ropke", "benchmarks.shipments:read_ropke", "Ropke and Cordeau's pickup and delivery"),
    ("li-lim", "benchmarks.shipments:read_li_lim", "Li and Lim's pickup and delivery"),
    ("crew", "benchmarks.routing:read_crew", "the OR-Library's crew scheduling"),
)
