"""Branching rules. Each returns children as lists of decisions, or None if it sees no split."""
