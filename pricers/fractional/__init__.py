"""Oracles for the fractional knapsack with penalties.

The published methods are from Malaguti, Monaci, Paronuzzi and Pferschy, "Integer optimization with
penalized fractional values: the knapsack case".
"""
