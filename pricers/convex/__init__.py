"""The convex knapsack, and robust extensible bin packing's separator and pricing.

Goldberg, Poss and Marmor, "Robust extensible bin packing and revisiting the convex knapsack
problem".
"""
