"""The oracle that any packing problem can start with."""

import math
from collections.abc import Iterator

import numpy as np

from bnp.model.abilities import splits_items
from bnp.model.oracle import Priced, Pricing
from bnp.model.rows import SubsetRow
from bnp.support.errors import InputError


def enumerate_bins(request: Pricing) -> Priced:
    """Try every choice of groups: exact, and for small problems only.

    If the problem is monotone, bins that do not fit are not extended. Nor are those that cannot
    win, unless a row might reward a further item.
    """
    if not isinstance(request, Pricing) or splits_items(request.problem):
        raise InputError("oracle: enumeration prices only bins of whole items")
    problem, prices, limits = request.problem, request.prices, request.limits
    rows = [row for row, price in request.row_prices if price and not isinstance(row, SubsetRow)]
    prunes = problem.monotone and not rows
    order = [g for g in np.argsort(-prices).tolist() if prices[g] > 0 or not prunes]
    still_to_gain = np.cumsum((np.maximum(prices, 0) * limits)[order][::-1])[::-1]
    conflicts = set(map(frozenset, request.conflicts.tolist()))
    best = request.threshold
    improving: list[list[int]] = []

    def extensions(chosen: list[int], start: int, value: float) -> Iterator[tuple[list[int], int]]:
        for position in range(start, len(order)):
            if prunes and value + still_to_gain[position] <= best:
                return
            group = order[position]
            if not any(frozenset((group, other)) in conflicts for other in chosen):
                yield [*chosen, group], position + (chosen.count(group) + 1 >= limits[group])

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


enumerate_bins.attaches_no_data = True  # type: ignore[attr-defined]
