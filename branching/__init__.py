"""Branching rules, a file each. They may use the core.

A rule returns children as lists of decisions, or None if it sees no split.
"""
