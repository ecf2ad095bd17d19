"""The oracle that any packing problem can start with."""

import math
from collections.abc import Iterator

import numpy as np

from bnp.model.abilities import splits_items
from bnp.model.oracle import Priced, Pricing
from bnp.support.errors import InputError


def enumerate_bins(request: Pricing) -> Priced:
    """Try every set of groups: exact, and for small problems only.

    If the problem is monotone, bins that do not fit or cannot win are not extended.
    """
    if not isinstance(request, Pricing) or splits_items(request.problem):
        raise InputError("oracle: enumeration prices only bins of whole items")
    problem, prices = request.problem, request.prices
    order = [g for g in np.argsort(-prices).tolist() if prices[g] > 0 or not problem.monotone]
    still_to_gain = np.cumsum(np.maximum(prices[order], 0)[::-1])[::-1]
    conflicts = set(map(frozenset, request.conflicts.tolist()))
    best = request.threshold
    improving: list[list[int]] = []

    def extensions(chosen: list[int], start: int, value: float) -> Iterator[tuple[list[int], int]]:
        for position in range(start, len(order)):
            if problem.monotone and value + still_to_gain[position] <= best:
                return
            group = order[position]
            if not any(frozenset((group, other)) in conflicts for other in chosen):
                yield [*chosen, group], position + 1

    stack = [extensions([], 0, 0.0)]
    while stack:
        if request.budget.expired:
            return request.reply(improving)
        request.budget.charge(1e4)
        if (step := next(stack[-1], None)) is None:
            stack.pop()
            continue
        bin = request.bin(step[0])
        value = request._value_if_fitting(bin) if problem.fits(bin) else -math.inf
        if value > best:
            best = value
            improving.append(step[0])
        if value > -math.inf or not problem.monotone:
            stack.append(extensions(*step, value))
    return request.reply(improving, best)
