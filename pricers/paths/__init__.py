"""Labeling for resource-constrained shortest paths, and what else is built on its labels."""
