"""Heuristics for cutting stock and vector packing. They may use `annealing` and the core."""
