"""Ryan-Foster branching: two items share a bin, or they do not."""

import numpy as np

from bnp.model.abilities import splits_items
from bnp.model.decisions import Apart, Decision, Together
from bnp.model.search import Search
from bnp.support.errors import InputError


def ryan_foster(search: Search) -> list[list[Decision]] | None:
    """Branch on the pair whose weight together is nearest to a half.

    With covering rows that weight can be whole in a fractional solution, so any pair serves that
    the LP packs both together and apart. Without such a pair the LP's bins are disjoint.
    """
    if splits_items(search.problem):
        raise InputError("branching: ryan-foster does not apply where items split")
    columns = [(bin, weight) for bin, weight in search.lp if bin.items]
    if not columns:
        return None
    group_of = search.node.group_of
    leaders = np.unique(group_of[[item for bin, _ in columns for item in bin.items]])
    together = np.zeros((len(leaders), len(leaders)))
    for bin, weight in columns:
        inside = np.searchsorted(leaders, np.unique(group_of[list(bin.items)]))
        together[np.ix_(inside, inside)] += weight
    cover = together.diagonal()
    first, second = np.nonzero(np.triu(together, 1))
    shared = together[first, second]
    splits = np.flatnonzero(cover[first] + cover[second] - 2 * shared > 5e-8)
    if not len(splits):
        return None
    chosen = splits[np.abs(shared[splits] - 0.5).argmin()]
    pair = int(leaders[first[chosen]]), int(leaders[second[chosen]])
    return [[Together(*pair)], [Apart(*pair)]]
