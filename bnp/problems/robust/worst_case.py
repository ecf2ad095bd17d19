"""The adversary's best use of a budget: the check of a robust packing, apart from the oracles."""

import numpy as np

from bnp.support.arrays import Flags, Floats, Ints


def worst_extras(excesses: Floats, deviations: Floats, costs: Floats, budget: float) -> Floats:
    """The extra load per bin that maximises Σ cost·(excess + extra)+.

    In order of falling cost, each bin that the adversary attacks takes all that it can. So it is
    enough to list, bin by bin, the undominated pairs of budget spent and gain.
    """
    losses = costs * np.maximum(-excesses, 0)
    most = np.minimum(deviations, budget)
    order = np.flatnonzero(costs * most > losses)
    rates = costs[order] - losses[order] / most[order]
    ranks = np.lexsort((-rates, -costs[order]))
    order, rates = order[ranks], rates[ranks]
    best_rates = np.append(np.maximum.accumulate(rates[::-1])[::-1], 0.0)

    spent, gains = np.zeros(1), np.zeros(1)
    origins: list[tuple[Ints, int]] = []
    for step, bin in enumerate(order.tolist()):
        extras = np.minimum(most[bin], np.maximum(budget - spent, 0))
        count = len(spent)
        spent = np.append(spent, spent + extras)
        gains = np.append(gains, gains + costs[bin] * extras - losses[bin])
        is_hopeful = gains + best_rates[step + 1] * np.maximum(budget - spent, 0) >= gains.max()
        kept = _undominated(spent, gains, is_hopeful, costs[bin])
        spent, gains = spent[kept], gains[kept]
        origins.append((kept, count))

    is_attacked, state = np.zeros(len(costs), bool), int(gains.argmax())
    for bin, (kept, count) in zip(order[::-1], origins[::-1]):
        is_attacked[bin], state = divmod(int(kept[state]), count)
    chosen, result = order[is_attacked[order]], np.zeros(len(costs))
    result[chosen] = np.diff(np.minimum(np.cumsum(most[chosen]), budget), prepend=0.0)
    return result


def _undominated(spent: Floats, gains: Floats, is_hopeful: Flags, cost: float) -> Ints:
    """Spending more must gain more; and a unit left unspent can never earn more than `cost`."""
    kept = np.flatnonzero(is_hopeful)
    kept = kept[np.lexsort((-gains[kept], spent[kept]))]
    kept = kept[_records(gains[kept])][::-1]
    undominated: Ints = kept[_records((gains - cost * spent)[kept])]
    return undominated


def _records(values: Floats) -> Flags:
    return np.append(True, values[1:] > np.maximum.accumulate(values)[:-1])
