"""Oracles for the fractional knapsack with penalties. They may use `kernels` and the core.

The published ones are from Malaguti, Monaci, Paronuzzi and Pferschy, "Integer optimization with
penalized fractional values: the knapsack case".
"""
