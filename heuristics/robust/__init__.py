"""Heuristics for robust extensible bin packing. They may use `annealing` and the core."""
