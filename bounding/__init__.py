"""Bounding methods: searches beside the tree that prove dual bounds, and find solutions too.

Each exploits the structure of one family, and often ends a solve without the master's LP. They are
scheduled like primal heuristics, and so a config lists them under `heuristics`.
"""
