"""The bins' side of the auction: what each holds, and the kernels that choose for it."""

import math
from typing import NamedTuple

import numpy as np

from bnp.problems.stochastic.tangents import plane
from bnp.problems.stochastic.week import Week, terms_at
from bnp.support.arrays import Flags, Floats, Ints
from bnp.support.jit import inline, kernel, lean
from bnp.support.loops import first_at_least, positions, rising_order

from .best_day import Effort, Offer, search_interval, value_of

BIDDING = Effort(items=32, steps=150)
MOST_WATCHED = 256
EDGES = (0.0, 0.27, 0.4, 0.53, 0.68, 0.84, 1.0)
"""Of the intervals of the standard deviation, as shares of the most that a full bin has."""
PARTS = 2
"""A proof cuts each interval into so many."""


class Bids(NamedTuple):
    """A bin bids only for the items that it watches, which it chooses anew now and then."""

    watched: Ints
    numbers: Floats
    """Per bin, the costs, means and variances of the watched items. Side by side they read fast."""
    holds: Flags
    """Per bin and watched item."""
    holders: Ints
    """Per item, the number of bins that hold it."""
    edges: Floats
    slopes: Floats
    """Per bin type and interval, that of the last plane."""


def _edges(week: Week, kind: int) -> list[float]:
    """A full bin has the most variance if it holds only the item with the most for its mean."""
    capacity, limit, beta = week.terms[kind, :3].tolist()
    means, variances = week.means[kind], week.variances[kind]
    widest = min(math.sqrt(variances.sum()), limit / beta if beta else math.inf) * (1 + 1e-12)
    usual = min(math.sqrt(capacity * (variances / means.clip(1e-50)).max().item()), widest)
    return [*(usual * edge for edge in EDGES), widest]


def no_bids(week: Week, slope: float) -> Bids:
    kinds, bins, items = len(week.costs) - 1, len(week.type_of_bin) - 1, week.costs.shape[1]
    width = min(MOST_WATCHED, items)
    return Bids(
        np.zeros((bins, width), np.int64),
        np.zeros((bins, 3, width)),
        np.zeros((bins, width), bool),
        np.zeros(items, np.int64),
        np.array([_edges(week, kind) for kind in range(kinds)]),
        np.full((kinds, len(EDGES)), slope),
    )


@inline
def _seen_price(price: float, skip_cost: float, margin: float, other_holders: int) -> float:
    return price - margin if other_holders else min(price + margin, skip_cost)


@lean
def _interval_of(week: Week, bids: Bids, bin: int) -> int:
    variance = 0.0
    for place, is_held in enumerate(bids.holds[bin]):
        variance += is_held * bids.numbers[bin, 2, place]
    return first_at_least(bids.edges[week.type_of_bin[bin]][1:-1], math.sqrt(variance))


@kernel
def _held_items(bids: Bids, bin: int) -> Ints:
    held = positions(bids.holds[bin])
    for at, place in enumerate(held):
        held[at] = bids.watched[bin, place]
    return held


@kernel
def watch(week: Week, bids: Bids, prices: Floats, bins: Ints) -> float:
    """These bins watch what they hold, and what gains most under their planes. Gives the work."""
    losses, width = np.empty(len(prices)), bids.watched.shape[1]
    for bin in bins:
        kind, at = week.type_of_bin[bin], _interval_of(week, bids, bin)
        costs, means, variances = week.costs[kind], week.means[kind], week.variances[kind]
        low, high = bids.edges[kind, at], bids.edges[kind, at + 1]
        per_mean, per_variance, _ = plane(
            terms_at(week, kind), bids.slopes[kind, at], low, high, 1.0
        )
        for item in range(len(prices)):
            size_cost = per_mean * means[item] + per_variance * variances[item]
            losses[item] = costs[item] + size_cost - prices[item]
        for item in _held_items(bids, bin):
            losses[item] = -math.inf
        for place, item in enumerate(_least(losses, width)):
            bids.watched[bin, place], bids.holds[bin, place] = item, losses[item] == -math.inf
            numbers = bids.numbers[bin]
            numbers[0, place], numbers[1, place] = costs[item], means[item]
            numbers[2, place] = variances[item]
    return len(bins) * (6.0 * len(prices) + 2e4)


@kernel
def _least(values: Floats, count: int) -> Ints:
    """Where the least values are. A sample spares most of the sorting."""
    stride = max(len(values) // count // 2, 1)
    keys, near, size = np.empty(len(values)), np.empty(len(values), np.int64), 0
    for at in range(0, len(values), stride):
        keys[size], size = values[at], size + 1
    most, size = keys[rising_order(keys[:size])[min(3 * count // (2 * stride) + 3, size - 1)]], 0
    while size < count:
        size = 0
        for at, value in enumerate(values):
            keys[size], near[size] = value, at
            size += not value > most
        most = math.inf
    least = rising_order(keys[:size])[:count]
    for at in range(count):
        least[at] = near[least[at]]
    return least


@kernel
def bid(week: Week, bids: Bids, prices: Floats, margin: float, bins: Ints, leaps: Ints) -> float:
    """Each bin tries the interval that it is in, and one a leap away. Gives the work done."""
    seen, skip_costs, holders = np.empty(bids.watched.shape[1]), week.costs[-1], bids.holders
    work = 0.0
    for bin in bins:
        kind, watched, numbers = week.type_of_bin[bin], bids.watched[bin], bids.numbers[bin]
        own, held = _interval_of(week, bids, bin), positions(bids.holds[bin])
        for place in held:
            holders[watched[place]] -= 1
            bids.holds[bin, place] = False
        for spot, item in enumerate(watched):
            seen[spot] = _seen_price(prices[item], skip_costs[item], margin, holders[item])
        offer = Offer(seen, numbers[0], numbers[1], numbers[2], terms_at(week, kind))
        worth, edges, slopes = value_of(offer, held), bids.edges[kind], bids.slopes[kind]
        if worth <= week.fixed_costs[kind]:
            held, worth = held[:0], week.fixed_costs[kind]
        for at in (own, (own + leaps[bin]) % len(slopes)):
            found = search_interval(offer, edges[at], edges[at + 1], slopes[own], worth, BIDDING)
            held = found.items if len(found.items) else held
            worth, slopes[at], work = found.value, found.slope, work + found.work
        for place in held:
            holders[watched[place]] += 1
            bids.holds[bin, place] = True
    return work


@kernel
def most_profit(
    week: Week, bids: Bids, prices: Floats, bin: int, effort: Effort
) -> tuple[float, float]:
    """A bound on what a bin of this one's type is worth beyond its fixed cost; and the work."""
    kind, work = week.type_of_bin[bin], 0.0
    terms, fixed_cost = terms_at(week, kind), week.fixed_costs[kind]
    offer = Offer(prices, week.costs[kind], week.means[kind], week.variances[kind], terms)
    best = bound = max(value_of(offer, _held_items(bids, bin)), fixed_cost)
    slope = bids.slopes[kind, _interval_of(week, bids, bin)]
    for at in range(len(EDGES)):
        high, end = bids.edges[kind, at], bids.edges[kind, at + 1]
        for parts_left in range(PARTS, 0, -1):
            low, high = high, high + (end - high) / parts_left if parts_left > 1 else end
            found = search_interval(offer, low, high, slope, best, effort)
            best, bound, work = found.value, max(bound, found.bound), work + found.work
    return bound * (1 + 1e-12) - fixed_cost, work
