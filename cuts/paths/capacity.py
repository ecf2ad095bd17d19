"""Rounded capacity cuts.

If the items of a set S need k paths, at most |S| − k links within S are used. Violated sets are
sought by tabu search, as in Augerat, Belenguer, Benavent, Corberán and Naddef, "Separating capacity
constraints in the CVRP using tabu search".
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from bnp.master.problem.rows import NonlinearRow
from bnp.paths.rows import LinkSet, link_row
from bnp.paths.search import PathSearch
from bnp.support.arrays import Flags, Floats
from bnp.support.jit import inline, kernel

LEAST_VIOLATION, ROUNDING = 0.02, 1e-9
MOVES, TENURE, REACH = 25, 5, 0.35
"""For each k, so many items enter or leave the set, and stay so long. The set's load stays within
that share of a path's capacity of k − 1."""
MOST_STEPS = 3e7


class Walk(NamedTuple):
    """A set of items that changes by one at a time."""

    is_in: Flags
    ties: Floats
    """For each item, the flow between it and the set."""
    moved: Floats
    """For each item, when it last entered or left."""


class CapacityCuts:
    def __init__(self, per_round: Annotated[int, Field(ge=1)] = 60) -> None:
        self._per_round = per_round
        self._loads: list[Floats] | None = None

    def __call__(self, search: PathSearch) -> list[NonlinearRow]:
        if self._loads is None:
            self._loads = [load for load in search.problem._loads() if load.sum() > 1 + ROUNDING]
        links, (used, amounts) = search.links, search.link_flows
        flows = np.zeros((links.items + 1,) * 2)
        flows[links.tails[used], links.heads[used]] = amounts
        flows, found = (flows + flows.T)[:-1, :-1].copy(), {}
        for load in self._loads:
            steps = links.items * (links.items + MOVES * load.sum())
            seeds = search.rng.permutation(links.items)[: 1 + int(MOST_STEPS / steps)]
            search.budget.charge(3 * steps * len(seeds))
            for seed in seeds.tolist():
                for is_in, violation in zip(*_violated_sets(flows, load, seed)):
                    if violation > LEAST_VIOLATION:
                        most = np.count_nonzero(is_in) - math.ceil(load[is_in].sum() - ROUNDING)
                        found[is_in.tobytes(), most] = violation
        rows, chosen = [], np.zeros((0, links.items), bool)
        for members, most in sorted(found, key=lambda key: (-round(found[key], 6), key[1])):
            is_in = np.frombuffer(members, bool)
            if (
                len(rows) < self._per_round
                and ((chosen ^ is_in).sum(axis=1) > 0.1 * is_in.sum()).all()
            ):
                chosen, is_in = np.vstack((chosen, is_in)), np.append(is_in, False)
                within = np.flatnonzero(is_in[links.tails] & is_in[links.heads])
                rows.append(link_row(LinkSet(within, len(links)), most=most))
        return rows


@kernel
def _violated_sets(flows: Floats, load: Floats, seed: int) -> tuple[Flags, Floats]:
    """Return for each k the most violated set that is met on the way from the seed, and by how much."""
    items, total = len(load), 0.0
    for share in load:
        total += share
    sets, violations = np.zeros((int(total) + 2, items), np.bool_), np.zeros(int(total) + 2)
    walk = Walk(np.zeros(items, np.bool_), np.zeros(items), np.full(items, -math.inf))
    item, level, moves_left, clock, excess, held = seed, 1, MOVES, 0, 0.0, 0.0
    while item >= 0:
        sign = -1 if walk.is_in[item] else 1
        excess, held = excess + sign * (walk.ties[item] - 1), held + sign * load[item]
        walk.is_in[item], walk.moved[item], clock = sign > 0, clock, clock + 1
        for other in range(items):
            walk.ties[other] += sign * flows[item, other]
        needed = max(math.ceil(held - ROUNDING), 0)
        if excess + needed > violations[needed] + ROUNDING:
            violations[needed] = excess + needed
            for other in range(items):
                sets[needed, other] = walk.is_in[other]
        moves_left -= held > level - REACH
        item = _best_move(walk, load, clock, held - level + REACH, level + REACH - held)
        if item < 0 or moves_left <= 0:
            level, moves_left = level + 1, MOVES
            item = _best_move(walk, load, math.inf, -1.0, math.inf) if level < total else -1
    return sets, violations


@inline
def _best_move(walk: Walk, load: Floats, clock: float, may_lose: float, may_gain: float) -> int:
    """Return the item whose move gains most flow within the set, and most load; or −1."""
    best, best_gain = -1, -math.inf
    for item in range(len(load)):
        gain = walk.ties[item] - 1 + load[item]
        gain, limit = (-gain, may_lose) if walk.is_in[item] else (gain, may_gain)
        if gain > best_gain and load[item] <= limit and clock > walk.moved[item] + TENURE:
            best, best_gain = item, gain
    return best
