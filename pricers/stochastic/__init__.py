"""Oracles for the stochastic knapsack."""
