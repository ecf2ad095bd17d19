"""Branching rules for masters of paths."""
