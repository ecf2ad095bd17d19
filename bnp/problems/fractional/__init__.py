"""Packing with item fragmentation and the fractional knapsack, in which splitting an item costs.

Start at `plugins.py`. It may use `solving` and all below that.
"""
