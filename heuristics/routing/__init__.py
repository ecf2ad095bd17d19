"""Heuristics for vehicle routing."""
