"""Primal heuristics, which take the `Search` and offer it packings.

The loose files serve any problem, and the folders one family each. They may use the core.
"""
