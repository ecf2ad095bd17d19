"""Sizes past which input is refused at once. All are far above real use."""

MAX_FILE_BYTES = 256 * 2**20
MAX_NPZ_BYTES = 1280 * 2**20
MAX_ITEMS = 1_000_000
MAX_COPIES = 10**12
MAX_BINS = 100_000
MAX_PLACES = 50_000_000
"""Bin types times items, in an assignment; and dimensions times items, in a generator."""
MAX_MODEL_VARIABLES = 2_000_000
MAX_CELLS = 30_000_000
MAX_NESTING = 32
MAX_RUNS = 1_000_000

# Squares and sums of input stay finite, and whole numbers stay exact in a double.
MAX_MAGNITUDE = 1e100
MAX_INTEGER = 2**53

# What one table or list of labels may take, unless a plugin's `memory_mb` option says otherwise.
MEMORY_MB = 1500.0
