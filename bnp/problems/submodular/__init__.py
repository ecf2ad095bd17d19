"""Plain and submodular bin packing, and the submodular knapsack, with their bounds and models.

Start at `plugins.py`. It may use `solving` and all below that.
"""
