"""Which loads can the bins have, if the worst case is to cost no more than a target?

An attack on a set of bins earns Σ cost·excess, and what the budget buys: each bin grows by at most
its deviation, the dearest first. By duality that is the least, over a price λ on the budget, of

    λ·budget + Σ (cost − λ)⁺·deviation.

So each set needs one λ that keeps it within the target, which limits each bin's deviation. And a
set of bins has at least the deviation of the steadiest items that make up its load.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.support.arrays import Floats, Ints
from bnp.support.jit import interpreted_as, kernel, lean
from bnp.support.tolerances import NOISE


class Goal(NamedTuple):
    """All lengths are in a unit that makes the sizes whole."""

    sizes: Ints
    deviations: Floats
    capacity: float
    budget: float
    costs: Floats
    """Of overtime in each bin, rising."""
    target: float


def _add_item_in_numpy(steadiest: Floats, size: int, deviation: float) -> None:
    if size < len(steadiest):
        np.minimum(steadiest[size:], steadiest[:-size] + deviation, out=steadiest[size:])


@lean
@interpreted_as(_add_item_in_numpy)
def add_item(steadiest: Floats, size: int, deviation: float) -> None:
    """`steadiest[load]` is the least deviation of items that make up exactly that load."""
    for load in range(len(steadiest) - 1, size - 1, -1):
        steadiest[load] = min(steadiest[load], steadiest[load - size] + deviation)


@kernel
def steadiest_of(sizes: Ints, deviations: Floats) -> Floats:
    most = reached = 0
    for size in sizes:
        most += size
    steadiest = np.full(most + 1, math.inf)
    steadiest[0] = 0.0
    for item, size in enumerate(sizes):
        reached += size
        add_item(steadiest[: reached + 1], size, deviations[item])
    return steadiest


@lean
def _slack(goal: Goal, loads: Ints, least: Floats, attacked: int, price: float) -> float:
    slack = goal.target - price * goal.budget * (1 - NOISE)
    for bin, load in enumerate(loads):
        if attacked >> bin & 1:
            cost = goal.costs[bin]
            slack -= cost * (load * (1 - NOISE) - goal.capacity)
            slack -= max(cost - price, 0.0) * least[bin] * (1 - NOISE)
    return slack


@kernel
def deviation_limits(goal: Goal, loads: Ints, known: Floats, steadiest: Floats) -> Floats:
    """The most deviation that each bin may have; empty if the target cannot be met.

    `known` is the deviation of each bin that is filled, and NaN for those that are still open.
    `steadiest` is for the items that are left.
    """
    bins, costs = len(loads), goal.costs
    least, limits, rises = np.empty(bins), np.full(bins, math.inf), np.empty(bins)
    for bin in range(bins):
        least[bin] = steadiest[loads[bin]] if math.isnan(known[bin]) else known[bin]
    together = np.zeros(1 << bins)
    for attacked in range(1, 1 << bins):
        load, apart, cheapest = 0, 0.0, math.inf
        for bin in range(bins):
            if attacked >> bin & 1 and math.isnan(known[bin]):
                load, apart = load + loads[bin], apart + least[bin]
                cheapest = min(cheapest, costs[bin])
        together[attacked] = steadiest[load] * (1 - NOISE)
        if together[attacked] == math.inf:
            return limits[:0]
        beyond, is_met, last_price = max(together[attacked] - apart, 0.0), False, -1.0
        rises[:] = 0.0
        for at in range(bins, -1, -1):
            price = costs[at - 1] if at else 0.0
            if price == last_price or (at and not attacked >> (at - 1) & 1):
                continue
            slack, last_price = _slack(goal, loads, least, attacked, price), price
            if slack >= (max(cheapest - price, 0.0) * beyond if beyond else 0.0):
                is_met = True
                for bin in range(bins):
                    rate = costs[bin] - price
                    rises[bin] = max(rises[bin], slack / rate if rate > 0 else math.inf)
        if not is_met:
            return limits[:0]
        for bin in range(bins):
            if attacked >> bin & 1:
                limits[bin] = min(limits[bin], (least[bin] + rises[bin]) * (1 + NOISE))
    for attacked in range(1, 1 << bins):
        allowed = 0.0
        for bin in range(bins):
            allowed += limits[bin] if attacked >> bin & 1 and math.isnan(known[bin]) else 0.0
        if together[attacked] > allowed:
            return limits[:0]
    return limits


class Outlook(NamedTuple):
    """Per bin and load, the least cost at which the bins from there on can hold that load."""

    certain: Floats
    """Of the overtime that needs no attack."""
    attacked: Floats
    """With an attack on the best single bin."""


@lean
def _overtime(goal: Goal, bin: int, load: int, deviation: float) -> float:
    grown = (load + min(deviation, goal.budget)) * (1 - NOISE)
    return float(goal.costs[bin] * max(grown - goal.capacity, 0.0))


def _offer_load_in_numpy(
    certain: Floats, attacked: Floats, bin: int, load: int, calm: float, worst: float
) -> None:
    calm_rest, attacked_rest = certain[bin + 1, :-load], attacked[bin + 1, :-load]
    costs = np.maximum(worst + calm_rest, calm + attacked_rest)
    attacked[bin, load:] = np.minimum(attacked[bin, load:], costs)
    certain[bin, load:] = np.minimum(certain[bin, load:], calm + calm_rest)


@lean
@interpreted_as(_offer_load_in_numpy)
def _offer_load(
    certain: Floats, attacked: Floats, bin: int, load: int, calm: float, worst: float
) -> None:
    """Let the bin take this load, at a cost without and with an attack, and later bins the rest."""
    for rest in range(certain.shape[1] - load):
        cost = max(worst + certain[bin + 1, rest], calm + attacked[bin + 1, rest])
        attacked[bin, load + rest] = min(attacked[bin, load + rest], cost)
        certain[bin, load + rest] = min(certain[bin, load + rest], calm + certain[bin + 1, rest])


@kernel
def outlook_of(goal: Goal, steadiest: Floats) -> Outlook:
    shape = len(goal.costs) + 1, len(steadiest)
    certain, attacked = np.full(shape, math.inf), np.full(shape, math.inf)
    certain[-1, 0] = attacked[-1, 0] = 0.0
    for bin in range(len(goal.costs) - 1, -1, -1):
        for load in range(1, len(steadiest)):
            if steadiest[load] < math.inf:
                calm = _overtime(goal, bin, load, 0.0)
                worst = _overtime(goal, bin, load, steadiest[load])
                _offer_load(certain, attacked, bin, load, calm, worst)
    return Outlook(certain, attacked)


@kernel
def next_loads(
    goal: Goal, steadiest: Floats, outlook: Outlook, loads: Ints, bin: int, work: float
) -> tuple[int, float]:
    """Count down to the next loads that may meet the target, starting with that of `bin`.

    Gives the bin at which it stopped, and the work left. That bin is past the last if `loads` are
    such, and −1 if there are no more. Of bins that cost the same, the heavier comes first.
    """
    bins, costs, unknown = len(loads), goal.costs, np.full(len(loads), math.nan)
    while 0 <= bin < bins and work > 0:
        loads[bin] -= 1
        load, left, calm, work = loads[bin], len(steadiest) - 1, 0.0, work - 20
        for earlier in range(bin + 1):
            left, calm = left - loads[earlier], calm + _overtime(goal, earlier, loads[earlier], 0.0)
        if load < 1 or (costs[bin] == costs[-1] and left > load * (bins - 1 - bin)):
            bin -= 1
            continue
        target = goal.target - outlook.certain[bin + 1, left]
        is_too_full = _overtime(goal, bin, load, steadiest[load]) > target
        if is_too_full or calm + outlook.attacked[bin + 1, left] > goal.target:
            continue
        work -= check_work(bin + 1)
        reduced = Goal(goal.sizes, goal.deviations, goal.capacity, goal.budget, costs, target)
        if len(deviation_limits(reduced, loads[: bin + 1], unknown, steadiest)):
            bin += 1
            if bin < bins:
                loads[bin] = 1 + (min(load, left) if costs[bin] == costs[bin - 1] else left)
    return bin, work


@lean
def check_work(bins: int) -> float:
    return 400.0 + (1 << bins) * bins * (bins + 6)
