"""Heuristics for stochastic assignment. They may use `annealing` and the core."""
