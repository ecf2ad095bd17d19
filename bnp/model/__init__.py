"""What a problem is, and what a plugin is given and gives back.

Here are bins, rows, decisions, the config, the result and the registry, but nothing that solves.
It may use `support`.
"""
