"""Heuristics for packing with fragmentation. They may use `annealing` and the core."""
