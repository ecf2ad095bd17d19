"""Robust extensible bin packing, and the convex knapsack that finds its worst scenario.

Start at `plugins.py`. It may use `solving` and all below that.
"""
