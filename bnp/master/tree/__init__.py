"""The search tree: nodes, the ledger of their bounds, the heuristics' turns and the SCIP plugins.

It may use `pricing` and all below that.
"""
