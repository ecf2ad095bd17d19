"""The adversary's best use of a budget: the check of a robust packing, apart from the oracles."""

import numpy as np

from bnp.support.arrays import Flags, Floats
from bnp.support.jit import kernel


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

    is_attacked = _best_attack(costs[order], most[order], losses[order], best_rates, float(budget))
    chosen, result = order[is_attacked], np.zeros(len(costs))
    result[chosen] = np.diff(np.minimum(np.cumsum(most[chosen]), budget), prepend=0.0)
    return result


@kernel
def _best_attack(
    costs: Floats, most: Floats, losses: Floats, best_rates: Floats, budget: float
) -> Flags:
    """A state is the budget spent, the gain, and the last of its attacks in `attacks`."""
    states, attacks, best, left = [(0.0, 0.0, -1)], [(0, 0)][:0], 0.0, budget
    for bin, cost in enumerate(costs):  # A greedy attack, so that few states look promising.
        extra = min(most[bin], left)
        if cost * extra > losses[bin]:
            best, left = best + cost * extra - losses[bin], left - extra
    for bin, cost in enumerate(costs):
        best -= 1e-10 * cost * most[bin]
    for bin, cost in enumerate(costs):
        plain = attacked = 0
        merged = states[:0]
        while attacked < len(states):  # The last attacked state spends most, so it comes last.
            spent, gain, last = states[attacked]
            extra = min(most[bin], max(budget - spent, 0.0))
            is_new = plain == len(states) or spent + extra < states[plain][0]
            if is_new:
                spent, gain = spent + extra, gain + cost * extra - losses[bin]
            else:
                spent, gain, last = states[plain]
            plain, attacked, best = plain + (not is_new), attacked + is_new, max(best, gain)
            is_promising = gain + best_rates[bin + 1] * max(budget - spent, 0.0) >= best
            # Spending more must gain more; and a unit left unspent never earns more than `cost`.
            if is_promising and (not merged or gain > merged[-1][1]):
                while merged and gain * (1 + 4e-16) - merged[-1][1] >= cost * (
                    spent - merged[-1][0]
                ):
                    merged.pop()
                if is_new:
                    attacks.append((bin, last))
                merged.append((spent, gain, len(attacks) - 1 if is_new else last))
        states = merged
    is_attacked, last = np.zeros(len(costs), np.bool_), states[-1][2]
    while last >= 0:
        bin, last = attacks[last]
        is_attacked[bin] = True
    return is_attacked
