"""Oracles for the submodular knapsack with conflicts."""
