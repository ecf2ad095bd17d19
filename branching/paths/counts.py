"""Branching on the number of paths, and on the kind of path that visits an item."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bnp.model.decisions import Count
from bnp.paths.decisions import Bar
from bnp.paths.search import PathSearch

CLEARLY_FRACTIONAL, WHOLE = 0.05, 1e-6


def on_path_counts(search: PathSearch) -> Any:
    """Branch on the number of paths, in all or of one kind, unless it is nearly whole."""
    counts = np.zeros(len(search.links.kinds))
    for path in search.paths:
        counts[path.kind] += path.weight
    options = [(None, counts.sum()), *(enumerate(counts.tolist()) if len(counts) > 1 else ())]
    options.sort(key=lambda option: abs(option[1] % 1 - 0.5))
    return search.strongest(
        [[Count(kind, most=math.floor(count))], [Count(kind, math.ceil(count))]]
        for kind, count in options
        if abs(count - round(count)) > CLEARLY_FRACTIONAL
    )


def on_item_kinds(search: PathSearch) -> Any:
    """Either no path of some kind visits an item, or no path of any other kind does."""
    return search.strongest(item_kind_splits(search))


def item_kind_splits(search: PathSearch) -> Iterator[list[list[Bar]]]:
    links, kinds = search.links, range(len(search.links.kinds))
    shares = np.zeros((links.items, len(kinds)))
    for path in search.paths:
        np.add.at(shares, (path.items, path.kind), path.weight)
    others = shares.sum(axis=1) - shares.max(axis=1)
    for item in np.argsort(-others, kind="stable")[: np.count_nonzero(others > WHOLE)].tolist():
        kind, own = int(shares[item].argmax()), tuple(links.at_item(item).tolist())
        yield [[Bar(own, tuple(k for k in kinds if k != kind))], [Bar(own, (kind,))]]
