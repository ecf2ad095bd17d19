"""Random small graphs, held against enumeration in fractions, which shares no code with bnp.

    python tests/random_paths.py FIRST LAST [routing] [wide]

runs these seeds, and prints any that disagree. `wide` draws the numbers that modellers write: huge
costs that rank goals, penalties, prizes that cancel, clock times, and very large and small units.
"""

import copy
import functools
import itertools
import math
import operator
import random
import sys
import warnings
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx

import bnp

CUTS = ["arc-fixing", "enumeration", "ng", "capacity", "rank-1"]
NOW = 1_798_000_000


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
    for name in names if graph.edges else ():
        graph.edges[next(iter(graph.edges))].setdefault(name, 0)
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
            reached, paid = arrive(head, used), cost + Fraction(edge.get("cost", 0))
            if head == kind.sink:
                if visited and reached is not None:
                    best[visited] = min(best.get(visited, math.inf), paid)
            elif head != kind.source and head not in visited:
                walk(head, reached, visited | ({head} & items), paid)

    first = arrive(kind.source, [0] * len(kind.resources))
    walk(kind.source, first, frozenset(), Fraction(kind.fixed_cost))
    return best


def optimum(case, cheapest_paths=cheapest_paths):
    """Return the least cost of a partition into paths and skipped items, or None."""
    columns = [
        (number, visited, cost)
        for number, kind in enumerate(case.kinds)
        for visited, cost in cheapest_paths(kind, set(case.items)).items()
    ]
    skips = zip(case.items, case.skip_costs or ())
    columns += [(None, {item}, Fraction(cost)) for item, cost in skips if cost is not None]
    denominator = math.lcm(*(cost.denominator for *_, cost in columns))
    by_first_item = [[] for _ in case.items]
    for number, visited, cost in columns:
        places = [case.items.index(item) for item in visited]
        bits = sum(1 << place for place in places)
        by_first_item[min(places)].append((number, bits, int(cost * denominator)))

    def counted(counts, number):
        """Return the counts with one more path of this kind, or None if that is too many."""
        if number is None:
            return counts
        count, (*_, least, most) = counts[number] + 1, case.kinds[number]
        if most is not None and count > most:
            return None
        return (
            *counts[:number],
            min(count, least) if most is None else count,
            *counts[number + 1 :],
        )

    @functools.cache
    def least_cost(left, counts):
        if not left:
            return 0 if all(n >= kind.least for n, kind in zip(counts, case.kinds)) else None
        totals = [
            cost + rest
            for number, bits, cost in by_first_item[(left & -left).bit_length() - 1]
            if bits & left == bits and (more := counted(counts, number)) is not None
            if (rest := least_cost(left ^ bits, more)) is not None
        ]
        return min(totals, default=None)

    least = least_cost(2 ** len(case.items) - 1, (0,) * len(case.kinds))
    return None if least is None else least / denominator


def with_huge_costs(case, rng):
    """Change a case in place: fewest paths first, most items first, penalties, or prizes."""
    unit = sorted(abs(c) for k in case.kinds for *_, c in k.graph.edges(data="cost") if c) or [1]
    huge = rng.choice([1e5, 1e7, 1e8]) * 10 ** round(math.log10(unit[len(unit) // 2]) - 1)
    kinds, skips = case.kinds, case.skip_costs
    for change in rng.sample(["paths", "skips", "penalty", "prizes", "edges"], rng.choice([1, 2])):
        if change == "paths":
            kinds = [k._replace(fixed_cost=huge * rng.choice([1, 1, 2])) for k in kinds]
        elif change in ("skips", "penalty"):
            skips = [huge * (10 if change == "penalty" else 1) for _ in case.items]
        for _, head, edge in (own for kind in kinds for own in kind.graph.edges(data=True)):
            if change == "prizes" and head in case.items:
                edge["cost"] -= huge
            elif change == "edges" and rng.random() < 0.3:
                edge["cost"] += huge
        skips = [0] * len(case.items) if change == "prizes" else skips
    return Case(case.items, kinds, skips)


def in_other_units(case, rng):
    """Return the same case with its resources on a clock, or in very large or small units."""
    kinds = copy.deepcopy(case.kinds)
    for kind, name in [(own, name) for own in kinds for name in own.resources]:
        factor, origin = rng.choice([(1, NOW), (1, NOW), (1000, 1000 * NOW), (1e6, 0), (1e-7, 0)])
        kind.resources[name] = factor * kind.resources[name] + origin
        kind.graph.nodes[kind.source].setdefault(name, (0, math.inf))
        for _, node in kind.graph.nodes(data=True):
            if name in node:
                node[name] = tuple(factor * side + origin for side in node[name])
        for *_, edge in kind.graph.edges(data=True):
            if name in edge:
                edge[name] *= factor
    return case._replace(kinds=kinds)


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


def routing_with_huge_costs(fields, rng):
    """Change the fields in place, to rank goals by huge costs."""
    huge, places = rng.choice([1e5, 1e7, 1e8, 1e9]), range(len(fields["demands"]))
    for change in rng.sample(["vehicles", "vehicles", "skips", "roads"], rng.choice([1, 2])):
        for vehicle in fields["fleet"] if change == "vehicles" else ():
            vehicle["fixed_cost"] = huge * rng.choice([1, 1, 1, 2])
        if change == "skips":
            fields["skip_costs"] = [huge * rng.choice([1, 1, 1, 3]) for _ in places]
        if change == "roads" and "distances" in fields:
            fields["distances"] = [
                [huge if d is None else d for d in row] for row in fields["distances"]
            ]


def routing_in_other_units(fields, rng):
    """Return the same problem on a clock, and with loads in very large or small units."""
    fields, factor = copy.deepcopy(fields), rng.choice([1, 1e6, 1e-7])
    if "windows" in fields:
        fields["windows"] = [(opens + NOW, closes + NOW) for opens, closes in fields["windows"]]
    for loads in [*fields["demands"], *(vehicle["capacity"] for vehicle in fields["fleet"])]:
        loads[:] = [factor * load for load in loads]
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


def disagreement(problem, expected, result, small_cost):
    """Return what is wrong with a result, or None. A result without a proof may be right."""
    if expected is None:
        is_right = result.objective is None
        return None if is_right else f"{result.status}, but is infeasible"
    noise = 1e-9 * small_cost + 1e-14 * abs(expected)
    slack = min(2e-6 * abs(expected), 1e-3 * small_cost) + noise
    said = f"{result.status} at {result.objective} over {result.bound}, but has {expected}"
    if result.status == "infeasible" or (result.bound or -math.inf) > expected + noise:
        return said
    if result.objective is None:
        return None
    is_checked = math.isclose(problem.check(result.bins), result.objective, abs_tol=1e-9)
    most = expected + slack if result.status == "optimal" else math.inf
    return None if is_checked and expected - noise <= result.objective <= most else said


def trial(seed, is_routing=False, is_wide=False):
    """Return a seed's result, and what is wrong with it."""
    rng, config = random.Random(f"wide {seed}"), random_config(seed)
    case = routing_case(fields := random_routing(seed)) if is_routing else random_case(seed)
    costs = sorted(abs(c) for k in case.kinds for *_, c in k.graph.edges(data="cost") if c) or [1]
    stated = case
    if is_wide and is_routing:
        routing_with_huge_costs(fields, rng)
        case, fields = routing_case(fields), routing_in_other_units(fields, rng)
    elif is_wide:
        stated = in_other_units(case := with_huge_costs(case, rng), rng)
    try:
        problem = bnp.VehicleRouting(**fields) if is_routing else stated.problem()
    except bnp.InputError as error:
        is_right = is_routing and "customer" in str(error) and optimum(case) is None
        return None, None if is_right else f"is refused: {error}"
    with warnings.catch_warnings(action="ignore"):
        result = bnp.solve(problem, {} if is_wide and seed % 2 else config, time_limit=20)
    return result, disagreement(problem, optimum(case), result, costs[len(costs) // 2])


def hunt(trial):
    """Run the seeds that the command line gives, and print those that are wrong or unproven."""
    warnings.simplefilter("ignore", bnp.InputWarning)
    tally = Counter()
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            result, fault = trial(seed)
        except Exception as error:
            result, fault = None, repr(error)
        tally[result.status if result else "refused"] += 1
        tally["branched"] += bool(result and result.statistics.depth)
        tally["wrong"] += bool(fault)
        if fault or (result and result.status not in ("optimal", "infeasible")):
            said = fault or f"unproven: {result.status} at {result.objective} over {result.bound}"
            print(f"seed {seed}: {said}", flush=True)
    print(dict(tally))


if __name__ == "__main__":
    hunt(lambda seed: trial(seed, "routing" in sys.argv, "wide" in sys.argv))
