"""The list of an expanding core: the changes to the greedy selection that may still pay.

This is the knapsack's dynamic program on a list. A state is the weight and profit of one selection.
Flipping an item, in or out, doubles the list. A state then goes if another is no heavier and earns
no less (`core.py` says why that holds with a split item), or if it could not reach the target even
when all its free room were filled at the best rate still on offer.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.support.arrays import Floats
from bnp.support.jit import kernel

Indices = NDArray[np.int32]


class States(NamedTuple):
    """By rising weight and profit. An id leads back through the log to the items flipped."""

    weights: Floats
    profits: Floats
    ids: Indices


class Outlook(NamedTuple):
    """A state can gain `add_rate` per unit of free room, and pays `drop_rate` per unit over."""

    capacity: float
    add_rate: float
    drop_rate: float
    target: float


@kernel
def flip(
    states: States, weight: float, profit: float, outlook: Outlook, first_id: int
) -> tuple[States, Indices]:
    """Merge the states with their copies that flip one item, dropping the dominated and hopeless.

    Also gives the parent of each new state, whose ids count from `first_id`.
    """
    old_weights, old_profits, old_ids = states
    count = len(old_weights)
    weights, profits = np.empty(2 * count), np.empty(2 * count)
    ids, parents = np.empty(2 * count, np.int32), np.empty(count, np.int32)
    kept = born = plain = flipped = 0
    record = -np.inf
    while plain < count or flipped < count:
        is_flipped = plain == count
        if not is_flipped and flipped < count:
            lead = old_weights[flipped] + weight - old_weights[plain]
            is_flipped = lead < 0 or (
                lead == 0 and old_profits[flipped] + profit > old_profits[plain]
            )
        source = flipped if is_flipped else plain
        flipped, plain = flipped + is_flipped, plain + (not is_flipped)
        new_weight = old_weights[source] + is_flipped * weight
        new_profit = old_profits[source] + is_flipped * profit
        if new_profit > record:
            record, free = new_profit, outlook.capacity - new_weight
            if (
                new_profit + free * (outlook.add_rate if free >= 0 else outlook.drop_rate)
                > outlook.target
            ):
                weights[kept], profits[kept] = new_weight, new_profit
                parents[min(born, count - 1)] = (
                    old_ids[source] if is_flipped else parents[min(born, count - 1)]
                )
                ids[kept] = first_id + born if is_flipped else old_ids[source]
                kept, born = kept + 1, born + is_flipped
    return States(weights[:kept], profits[:kept], ids[:kept]), parents[:born].copy()
