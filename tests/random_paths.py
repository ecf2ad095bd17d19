"""Random small graphs, held against a MIP over all their paths, which shares no code with bnp.

`python tests/random_paths.py FIRST LAST [routing]` runs these seeds, and prints any that disagree.
"""

import itertools
import math
import operator
import random
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import networkx
from pyscipopt import Model, quicksum

import bnp

CUTS = ["arc-fixing", "enumeration", "ng", "capacity", "rank-1"]


class Kind(NamedTuple):
    graph: networkx.DiGraph
    source: object
    sink: object
    resources: dict
    fixed_cost: float
    least: int
    most: int | None


class Case(NamedTuple):
    items: list
    kinds: list
    skip_costs: list | None

    def problem(self):
        kinds = [bnp.Paths(*kind) for kind in self.kinds]
        return bnp.PathCover(self.items, kinds, self.skip_costs)


def random_case(seed):
    """Half the cases have short paths with nearly equal costs, whose LPs are fractional."""
    rng = random.Random(seed)
    is_hard = rng.random() < 0.5
    items = list(range(rng.randint(7, 12) if is_hard else rng.randint(1, 6)))
    scale = rng.choice([1, 1, 1, 0.1, 1e-4, 1e6])
    kinds = [random_kind(rng, items, is_hard, scale) for _ in range(rng.choice([1, 1, 2, 3]))]
    kinds[0].graph.add_nodes_from(items)
    skips = [rng.choice([None, scale * rng.randint(-2, 40)]) for _ in items]
    return Case(items, kinds, skips if rng.random() < 0.35 else None)


def random_kind(rng, items, is_hard, scale):
    is_real, lowest = rng.random() < 0.4, rng.choice([0, 0, -10, 5])
    draw = rng.uniform if is_real else rng.randint
    names = ["time", "load", "risk"][: rng.randint(is_hard, 3)]
    others = ["u", "v"][: rng.choice([0, 0, 1, 2]) * bool(names)]
    source, sink = rng.choice([("s", "t"), ("s", "s")])
    own = [item for item in items if rng.random() < 0.97]
    density, is_acyclic = rng.uniform(0.35, 1), rng.random() < 0.2
    idle = 0.03 if is_hard else rng.choice([0, 0.3, 0.9])
    graph = networkx.DiGraph()
    graph.add_nodes_from([source, sink, *own, *others])
    for u, v in itertools.product(graph, repeat=2):
        is_backward = is_acyclic and u in own and v in own and u >= v
        if not is_backward and rng.random() < (0.9 if {u, v} & {source, sink} else density):
            uses = {name: draw(2 * is_hard, 6) for name in names if rng.random() >= idle}
            if u in others and v in others:
                uses[names[0]] = draw(4, 6)
            cost = draw(lowest, 15) + 20 * (is_hard and u == source)
            graph.add_edge(u, v, cost=scale * cost * (1e5 if rng.random() < 0.01 else 1), **uses)
    limits = {name: draw(11, 16) if is_hard else draw(4, 20) for name in names}
    for node, name in itertools.product(graph, names if rng.random() < 0.5 else ()):
        if rng.random() < 0.3 and (node not in (source, sink) or not is_hard):
            opens = draw(0, 8) * (node not in (source, sink) or rng.random() < 0.3)
            graph.nodes[node][name] = opens, opens + draw(3 * is_hard, 12)
    least = rng.choice([0, 0, 0, 1, 2])
    most = rng.choice([None, None, least + rng.randint(0, 2) + len(items) // 3])
    return Kind(graph, source, sink, limits, scale * rng.choice([0, 0, 7, -3]), least, most)


def cheapest_paths(kind, items):
    """Return for each set of items the least cost of a path that visits just those."""
    graph, best, seen = kind.graph, {}, {}

    def arrive(node, levels):
        windows = [graph.nodes[node].get(name, (0, math.inf)) for name in kind.resources]
        levels = [max(level, opens) for level, (opens, _) in zip(levels, windows)]
        limits = [min(limit, end) for limit, (_, end) in zip(kind.resources.values(), windows)]
        return levels if all(a <= b * (1 + 1e-9) for a, b in zip(levels, limits)) else None

    def walk(node, levels, visited, cost):
        earlier = seen.setdefault((node, visited), [])
        if levels is None or any(all(map(operator.le, own, (cost, *levels))) for own in earlier):
            return
        earlier.append((cost, *levels))
        for head, edge in graph[node].items():
            used = [level + edge.get(name, 0) for level, name in zip(levels, kind.resources)]
            reached, paid = arrive(head, used), cost + edge.get("cost", 0)
            if head == kind.sink:
                if visited and reached is not None:
                    best[visited] = min(best.get(visited, math.inf), paid)
            elif head != kind.source and head not in visited:
                walk(head, reached, visited | ({head} & items), paid)

    walk(kind.source, arrive(kind.source, [0] * len(kind.resources)), frozenset(), kind.fixed_cost)
    return best


def optimum(case):
    """Return the least cost of a partition into paths and skipped items, or None."""
    columns = [
        (number, visited, cost)
        for number, kind in enumerate(case.kinds)
        for visited, cost in cheapest_paths(kind, set(case.items)).items()
    ]
    skips = zip(case.items, case.skip_costs or ())
    return partition(
        case.items, case.kinds, columns + [(None, {i}, c) for i, c in skips if c is not None]
    )


def partition(items, kinds, columns):
    model = Model()
    model.hideOutput()
    unit = sorted(abs(cost) for *_, cost in columns)[len(columns) // 2] / 100 if columns else 0
    chosen = [(model.addVar("", "B", obj=own[2] / (unit or 1)), *own) for own in columns]
    for item in items:
        model.addCons(quicksum(x for x, _, visited, _ in chosen if item in visited) == 1)
    for number, kind in enumerate(kinds):
        count = quicksum(x for x, own, *_ in chosen if own == number)
        model.addCons(count >= kind.least)
        model.addCons(count <= (len(items) if kind.most is None else kind.most))
    model.optimize()
    if model.getStatus() != "optimal":
        return None
    return math.fsum(cost for x, *_, cost in chosen if model.getVal(x) > 0.5)


def random_routing(seed):
    """Return the fields of a routing problem. Half are symmetric, which bnp makes use of."""
    rng = random.Random(seed)
    depots, loads = rng.choice([1, 1, 2]), rng.choice([1, 1, 2])
    places = range(depots + rng.choice([rng.randint(0, 5), rng.randint(8, 13)]))
    draw = rng.choice([rng.randint, rng.uniform])
    fields = {"coordinates": [(draw(0, 30), draw(0, 30)) for _ in places]}
    if rng.random() < 0.4:
        ways = [[rng.choice([None, 0, *[draw(1, 30)] * 18]) for _ in places] for _ in places]
        mirrored = [[ways[max(i, j)][min(i, j)] for j in places] for i in places]
        fields["distances"] = rng.choice([ways, mirrored])
    else:
        fields["rounding"] = rng.choice(["none", "nearest", "tenth"])
    least = 0 if len(places) < 8 else 3
    fields["demands"] = [[draw(least, 8) * (p >= depots) for _ in range(loads)] for p in places]
    fields["fleet"] = [
        {
            "capacity": [draw(12, 19) for _ in range(loads)],
            "fixed_cost": rng.choice([0, 0, draw(0, 30)]),
            "cost_per_distance": rng.choice([1, 1, 1.5, 0]),
            "least": rng.choice([0, 0, 0, 2]),
            "most": rng.choice([None, None, rng.randint(2, 5)]),
            "depot": number % depots,
        }
        for number in range(depots + rng.choice([0, 0, 1]))
    ]
    if rng.random() < 0.4:
        starts = [draw(0, 60) if place >= depots else draw(0, 5) for place in places]
        fields["windows"] = [
            (t, t + (draw(35, 60) if p >= depots else 130)) for p, t in enumerate(starts)
        ]
        fields["service"] = [draw(0, 8) for _ in places]
    if rng.random() < 0.3:
        fields["skip_costs"] = [rng.choice([None, draw(0, 40)]) for _ in places]
    return fields


def routing_case(fields):
    """State a routing problem as plain graphs, in which an edge carries the demand of its head."""
    places, fleet = range(len(fields["demands"])), fields["fleet"]
    customers = [place for place in places if all(place != own["depot"] for own in fleet)]
    rounded = {
        "none": float,
        "nearest": lambda d: int(d + 0.5),
        "tenth": lambda d: int(10 * d + 1e-9) / 10,
    }
    points, cut = fields["coordinates"], rounded[fields.get("rounding", "none")]
    ways = fields.get("distances") or [[cut(math.dist(a, b)) for b in points] for a in points]
    kinds = []
    for own in fleet:
        graph, depot = networkx.DiGraph(), own["depot"]
        for place in [depot, *customers]:
            graph.add_node(
                place, time=fields["windows"][place] if "windows" in fields else (0, math.inf)
            )
        for u, v in itertools.permutations(graph, 2):
            if ways[u][v] is not None:
                uses = {f"load{at}": amount for at, amount in enumerate(fields["demands"][v])}
                time = ways[u][v] + fields.get("service", [0] * len(places))[u]
                graph.add_edge(u, v, cost=own["cost_per_distance"] * ways[u][v], time=time, **uses)
        limits = {"time": math.inf} | {f"load{at}": c for at, c in enumerate(own["capacity"])}
        kinds.append(
            Kind(graph, depot, depot, limits, own["fixed_cost"], own["least"], own["most"])
        )
    skips = "skip_costs" in fields and [fields["skip_costs"][place] for place in customers]
    return Case(customers, kinds, skips or None)


def random_config(seed):
    """Without some of the cuts, the trees must branch."""
    rng = random.Random(-seed)
    share = rng.choice([0, 0.5, 0.5, 1])
    keys = {"cuts": [name for name in CUTS if rng.random() < share]}
    keys["engine"] = rng.choice(["direct", "scip"])
    keys |= rng.choice([{}, {}, {"heuristics": []}])
    keys |= rng.choice(
        [{}, {}, {"oracle": ["default"], "options.default.neighbours": rng.randint(0, 2)}]
    )
    return keys


def disagreement(problem, expected, result):
    """Return what is wrong with a result, or None."""
    if expected is None:
        return None if result.status == "infeasible" else f"{result.status}, but is infeasible"
    slack = 2e-6 * abs(expected) + 1e-9
    if result.status != "optimal" or abs(result.objective - expected) > slack:
        return f"{result.status} at {result.objective} over {result.bound}, but has {expected}"
    if result.bound > expected + 1e-3 * slack or not math.isclose(
        problem.check(result.bins), result.objective, abs_tol=1e-9
    ):
        return f"the bound {result.bound} or the solution is wrong for {expected}"
    return None


def trial(seed, is_routing=False):
    """Return a seed's result, and what is wrong with it."""
    case = routing_case(fields := random_routing(seed)) if is_routing else random_case(seed)
    try:
        problem = bnp.VehicleRouting(**fields) if is_routing else case.problem()
    except bnp.InputError as error:
        is_right = is_routing and "customer" in str(error) and optimum(case) is None
        return None, None if is_right else f"is refused: {error}"
    with warnings.catch_warnings(action="ignore"):
        result = bnp.solve(problem, random_config(seed), time_limit=60)
    return result, disagreement(problem, optimum(case), result)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bnp.InputWarning)
    tally = Counter()
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            result, fault = trial(seed, sys.argv[3:] == ["routing"])
        except Exception as error:
            error.add_note(f"with the seed {seed}")
            raise
        tally[result.status if result else "refused"] += 1
        tally["branched"] += bool(result and result.statistics.depth)
        if fault:
            tally["different"] += 1
            print(f"seed {seed}: {fault}", flush=True)
    print(dict(tally))
