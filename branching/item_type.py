"""Branching on whether an item goes to a bin type."""

import numpy as np

from bnp.model.abilities import splits_items
from bnp.model.decisions import SKIPPED, Decision, Forbid
from bnp.model.search import Search


def item_type(search: Search) -> list[list[Decision]] | None:
    """Branch on the item that is most evenly spread. Being left out counts as a type."""
    problem = search.problem
    if splits_items(problem) or not len(problem):
        return None
    options = [*range(len(problem.types)), SKIPPED]
    spread = np.zeros((len(problem), len(options)))
    for bin, weight in search.lp:
        spread[list(bin.items), bin.type] += weight
    uncovered = 1 - spread.sum(axis=1)
    spread[:, SKIPPED] = np.where(np.isfinite(search.node.skip_costs), uncovered.clip(0), 0)
    elsewhere = spread.sum(axis=1) - spread.max(axis=1)
    if elsewhere.max() < 1e-6:
        return None
    item = int(np.minimum(elsewhere, spread.max(axis=1)).argmax())
    favourite = options[int(spread[item].argmax())]
    only_there: list[Decision] = [Forbid(item, other) for other in options if other != favourite]
    return [only_there, [Forbid(item, favourite)]]
