"""Random graphs with random resources, held against the best partition into all their paths.

    python tests/random_resources.py FIRST LAST

runs these seeds, and prints any that disagree. No triangle inequality holds in these graphs.
"""

import itertools
import math
import random
import warnings
from fractions import Fraction

import networkx
import numpy as np
from random_paths import Case, Kind, disagreement, hunt, optimum, random_config

import bnp

MOST_EDGES = 6


def toll(state, tail, head, data):
    """An edge costs a rate times the level so far, and a fee. The level has a limit."""
    rises, rates, fees, limit, _ = data
    level = state[0] + rises[tail, head]
    cost = rates[tail, head] * state[0] + fees[tail, head]
    return (level,), cost if level <= limit else math.inf


def toll_dominance(first, second, node, data):
    """A lower level may lose what negative rates would have paid."""
    return (second[0] - first[0]) * data[4] if first[0] <= second[0] else math.inf


def toll_back(state, tail, head, data):
    rises, rates, fees, limit, _ = data
    rise, rate = state[0] + rises[tail, head], state[1] + rates[tail, head]
    cost = state[1] * rises[tail, head] + fees[tail, head]
    return (rise, rate), cost if rise <= limit else math.inf


def toll_back_dominance(first, second, node, data):
    return max(first[1] - second[1], 0) * data[3] if first[0] <= second[0] else math.inf


def toll_join(forward, backward, node, data):
    return forward[0] * backward[1] if forward[0] + backward[0] <= data[3] else math.inf


def colours(state, tail, head, data):
    """A node adds its colour to the set. Some colours bar it, and a colour met again has a cost."""
    colour, barred, again = data
    cost = again * (state[0] & colour[head] != 0)
    return (state[0] | colour[head],), math.inf if state[0] & barred[head] else cost


def fewer_colours(first, second, node, data):
    if first[0] & ~second[0]:
        return math.inf
    return 0.0 if first[0] == second[0] else max(-data[2], 0.0) * MOST_EDGES


def count(state, tail, head, data):
    """The edges' weights must add up to a multiple of 3 at the sink."""
    weights, sink = data
    total = (state[0] + weights[tail, head]) % 3
    return (total,), math.inf if head == sink and total else 0.0


def count_back(state, tail, head, data):
    return ((state[0] - data[0][tail, head]) % 3,), 0.0


def battery(state, tail, head, data):
    """Its state begins as an integer, and becomes a float."""
    uses, recharges, size = data
    used = state[0] + uses[tail, head]
    return (0.0 if recharges[head] else used,), 0 if used <= size else math.inf


def is_lower(first, second, node, data):
    return 0.0 if first[0] <= second[0] else math.inf


def random_resource(rng, nodes, sink, scale):
    numbers, shape = np.random.default_rng(rng.randrange(2**32)), (nodes, nodes)
    kind = rng.choice(["toll", "two-way toll", "colours", "count", "battery"])
    if kind.endswith("toll"):
        lowest, limit = -1 if kind == "toll" else 0, rng.randint(5, 14)
        rates, fees = (scale * numbers.uniform(low, 2, shape) for low in (lowest, -4))
        data = numbers.integers(0, 5, shape), rates, fees, limit, -lowest * scale * MOST_EDGES
        if kind == "toll":
            return bnp.Resource((0,), toll, rng.choice([None, toll_dominance]), data)
        backward = {"end": (0, 0.0), "backward_dominance": toll_back_dominance}
        return bnp.Resource((0,), toll, toll_dominance, data, toll_back, toll_join, **backward)
    if kind == "colours":
        bits = 1 << 15 * numbers.integers(0, 5, (2, nodes))
        data = bits[0], bits[1] * (numbers.random(nodes) < 0.3), scale * rng.uniform(-6, 6)
        return bnp.Resource((0,), colours, rng.choice([None, fewer_colours]), data)
    if kind == "count":
        data = numbers.integers(0, 3, shape) * (numbers.random(shape) < 0.3), sink
        backward = rng.choice([None, count_back])
        return bnp.Resource((0,), count, None, data, backward, has_costs=rng.random() < 0.5)
    data = numbers.uniform(0, 5, shape), numbers.random(nodes) < 0.3, rng.uniform(5, 10)
    return bnp.Resource((0,), battery, is_lower, data, has_costs=False)


def random_case(seed):
    rng = random.Random(seed)
    items, scale = (
        list(range(rng.choice([rng.randint(1, 5), rng.randint(7, 10)]))),
        10.0 ** rng.randint(-2, 3),
    )
    kinds = [random_kind(rng, items, scale) for _ in range(rng.choice([1, 1, 2]))]
    skips = [rng.choice([None, scale * rng.randint(5, 60)]) for _ in items]
    return Case(items, kinds, skips if rng.random() < 0.4 else None)


def random_kind(rng, items, scale):
    others = ["u", "v"][: rng.choice([0, 0, 1, 2])]
    source, sink = rng.choice([("s", "t"), ("s", "s")])
    nodes = list(dict.fromkeys([source, sink, *items, *others]))
    rng.shuffle(nodes)
    graph, density, lowest = networkx.DiGraph(), rng.uniform(0.4, 1), rng.choice([0, 0, -8])
    graph.add_nodes_from(nodes)
    for u, v in itertools.product(nodes, repeat=2):
        if (u != v or u in others) and rng.random() < (
            0.95 if {u, v} & {source, sink} else density
        ):
            cost = scale * (rng.randint(lowest, 12) + 25 * (u == source))
            graph.add_edge(u, v, cost=cost, load=rng.randint(2, 4))
    graph.add_edge(source, items[0], cost=30 * scale, load=2)
    resources = {"load": rng.randint(10, 2 * MOST_EDGES)}
    for number in range(rng.choice([1, 1, 2, 3])):
        resources[f"own {number}"] = random_resource(rng, len(nodes), nodes.index(sink), scale)
    most = rng.choice([None, None, 1 + len(items) // 2])
    return Kind(graph, source, sink, resources, scale * rng.choice([0, 0, 7]), 0, most)


def cheapest_paths(kind, items):
    """Return for each set of items the least cost of a path that visits just those."""
    graph, best, position = kind.graph, {}, {node: at for at, node in enumerate(kind.graph)}
    resources = [own for own in kind.resources.values() if isinstance(own, bnp.Resource)]

    def walk(node, load, states, visited, cost):
        for head, edge in graph[node].items():
            if load + edge["load"] > kind.resources["load"] or head in visited:
                continue
            ends = position[node], position[head]
            steps = [own.extend(state, *ends, own.data) for own, state in zip(resources, states)]
            paid = cost + edge["cost"] + sum(step[1] for step in steps)
            if paid < math.inf and head == kind.sink and visited:
                best[visited] = min(best.get(visited, math.inf), paid)
            elif paid < math.inf and head not in (kind.source, kind.sink):
                reached = visited | ({head} & items)
                walk(head, load + edge["load"], [step[0] for step in steps], reached, paid)

    walk(kind.source, 0, [own.start for own in resources], frozenset(), kind.fixed_cost)
    return {visited: Fraction(float(cost)) for visited, cost in best.items()}


def trial(seed):
    """Return a seed's result, and what is wrong with it."""
    case = random_case(seed)
    problem = case.problem()
    with warnings.catch_warnings(action="ignore"):
        result = bnp.solve(problem, random_config(seed), time_limit=20)
    small_cost = max(abs(cost) for *_, cost in case.kinds[0].graph.edges(data="cost")) / 10
    return result, disagreement(problem, optimum(case, cheapest_paths), result, small_cost)


if __name__ == "__main__":
    hunt(trial)
