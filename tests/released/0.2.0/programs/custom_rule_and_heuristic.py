"""A branching rule and a heuristic of your own. Both look at the node's LP solution."""

import itertools
from collections import Counter

import bnp


def largest_pair(search):
    """Ryan-Foster branching on the largest two items that the LP packs together only in part."""
    together = Counter()
    for bin, weight in search.lp:
        for pair in itertools.combinations(bin.items, 2):
            together[pair] += weight
    pairs = [pair for pair, weight in together.items() if 1e-6 < weight < 1 - 1e-6]
    pairs = [pair for pair in pairs if len(set(search.node.group_of[list(pair)])) == 2]
    if not pairs:
        return None  # The next rule decides.
    pair = max(pairs, key=lambda pair: search.problem.sizes[list(pair)].sum())
    return [[bnp.Together(*pair)], [bnp.Apart(*pair)]]


def round_the_lp(search):
    """Take the LP's bins by falling weight, each without the items that are packed already."""
    left, bins = set(range(len(search.problem))), []
    for bin, _ in sorted(search.lp, key=lambda column: -column[1]):
        if items := left.intersection(bin.items):
            bins.append(items)
            left -= items
    search.offer(bins + [[item] for item in left])


if __name__ == "__main__":
    problem = bnp.instances.uniform(items=40, seed=3)
    result = bnp.solve(problem, branching=[largest_pair, "ryan-foster"], heuristics=[round_the_lp])
    print(result.status, result.objective, "bins,", result.statistics.nodes, "nodes")
