"""Best fit decreasing, in n log n."""

import heapq

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.jit import kernel


def best_fit_decreasing(sizes: Floats, capacity: float) -> Ints:
    """Each item's bin."""
    return _place(sizes, np.argsort(-sizes, kind="stable"), capacity)


@kernel
def _place(sizes: Floats, order: Ints, capacity: float) -> Ints:
    """As the items shrink, bins pass from a heap of those too full to a heap of those with room."""
    homes, bins = np.empty(len(sizes), np.int64), 0
    too_full, with_room = [(0.0, 0)][:0], [(0.0, 0)][:0]
    for item in order:
        while too_full and -too_full[0][0] >= sizes[item]:
            shortage, bin = heapq.heappop(too_full)
            heapq.heappush(with_room, (-shortage, bin))
        room, bin = heapq.heappop(with_room) if with_room else (capacity, bins)
        homes[item], bins = bin, max(bins, bin + 1)
        heapq.heappush(too_full, (sizes[item] - room, bin))
    return homes
