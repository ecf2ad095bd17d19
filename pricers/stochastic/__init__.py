"""Oracles for the stochastic knapsack. They may use `kernels` and the core.

The published one is from Range, Kozlowski and Petersen, "A shortest-path-based approach for the
stochastic knapsack problem with non-decreasing expected overfilling costs".
"""
