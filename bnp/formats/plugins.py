"""The built-in formats, by the names that `--format` takes."""

from bnp.model.registry import register_all

register_all(
    "format",
    "bnp.formats",
    (),
    ("json", "structured:read_instance", "any problem's fields"),
    ("npz", "npz:read_npz", "any problem's fields, as NumPy arrays"),
    ("table", "items:read_items", "a row per item, in CSV, TSV or a workbook"),
    ("bpplib", "bpplib:read_bpplib", "n, the capacity, then a size a line"),
    ("conflicts", "conflicts:read_conflicts", "n and the capacity, then id, size and conflicts"),
    ("variable-sized", "variable_sized:read_variable_sized", "several bin sizes with costs"),
    ("vbp", "vbp:read_vbp", "vector packing"),
    ("cbp", "cbp:read_cbp", "the cloud benchmark"),
    ("pisinger", "pisinger:read_pisinger", "Pisinger's knapsack files"),
    ("knapsack", "knapsacks:read_knapsack", "n and the capacity, then profit and weight"),
    ("kplib", "knapsacks:read_kplib", "n, the capacity, then profit and weight"),
    ("smkp", "knapsacks:read_smkp", "n, the capacity and sigma, then profit, mean and variance"),
    ("orlib-packing", "orlibrary:read_packings", "several bin packings, each with a name"),
    ("orlib-assignment", "orlibrary:read_assignment", "generalized assignment"),
    ("size-list", "size_list:read_size_list", "n, then a size a line, for robust packing"),
)
register_all(
    "format",
    "bnp.formats",
    (),
    ("lp", "mip:read_lp", "a model in CPLEX's LP format, with its blocks in a .dec file"),
    ("mps", "mip:read_mps", "the same in the MPS format"),
    ("cip", "mip:read_cip", "the same in SCIP's own format, which holds any constraint"),
    ("vrplib", "vrplib:read_vrplib", "vehicle routing in VRPLIB's keys and sections"),
    ("solomon", "routing:read_solomon", "Solomon's routing with time windows"),
    ("fleet", "routing:read_fleet", "routing with a mixed fleet"),
    ("crew", "routing:read_crew", "the OR-Library's crew scheduling"),
    is_reserved=False,
)
