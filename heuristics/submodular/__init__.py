"""Heuristics for plain and submodular bin packing. They may use `annealing` and the core."""
