"""Tools that know nothing of packing: errors, validation, budgets, kernels' set-up and SCIP.

This is the bottom of the stack, and uses nothing else in bnp.
"""
