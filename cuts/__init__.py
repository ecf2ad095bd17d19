"""Separators: each finds rows that hold for all solutions, and that the LP breaks.

They may use the core.
"""
