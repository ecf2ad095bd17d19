"""The convex knapsack, and robust packing's pricing. They may use `kernels` and the core.

The published oracles are from Goldberg, Poss and Marmor, "Robust extensible bin packing and
revisiting the convex knapsack problem".
"""
