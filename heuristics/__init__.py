"""Primal heuristics. Each takes the `Search` and offers it packings."""
