"""Branch-and-price for any master problem. It knows columns, rows and blocks, but no bins.

Each folder may use those before it: `problem`, `lp`, `colgen`, `search`, `scip`.
"""
