"""Instances of 15 to 80 items, each with its optimum from a compact MIP that knows nothing of bnp.

All numbers are whole, so SCIP's tolerances play no part. Where the MIP does not finish, its bound
and its solution still confine the optimum.
"""

import itertools
import math
import random

from pyscipopt import Model, quicksum

NODES, SECONDS = 300, 3


def _limits(model):
    """The least and the most that the optimum can be."""
    model.hideOutput()
    model.setParams({"limits/nodes": NODES, "limits/time": SECONDS})
    model.optimize()
    if model.getStatus() == "infeasible":
        return math.inf, math.inf
    found = round(model.getObjVal()) if model.getNSols() else math.inf
    return math.ceil(model.getDualbound() - 1e-4), found


def arc_flow(sizes, demands, bars):
    """A bar is a path from 0 to its length, along an arc for each piece and each unit of waste."""
    model, longest = Model(), max(bar["capacity"] for bar in bars)
    balance = [[] for _ in range(longest + 1)]

    def arc(tail, head, cost=0, most=None):
        flow = model.addVar(vtype="I", obj=cost, ub=most)
        balance[tail].append(-flow)
        balance[head].append(flow)
        return flow

    reached = {0}
    for size, demand in sorted(zip(sizes, demands), reverse=True):
        tails = {start + n * size for start in reached for n in range(demand)}
        tails = [tail for tail in tails if tail + size <= longest]
        model.addCons(quicksum(arc(tail, tail + size) for tail in tails) >= demand)
        reached.update(tail + size for tail in tails)
    for tail in range(longest):
        arc(tail, tail + 1)
    for bar in bars:
        arc(bar["capacity"], 0, bar["cost"], bar.get("count"))
    for flows in balance:
        model.addCons(quicksum(flows) == 0)
    return _limits(model)


def over_all_columns(demands, columns, types, rows=(), skip_costs=None, conflicts=None):
    """The arguments are those of `references.model`."""
    model = Model()
    weights = [
        model.addVar(vtype="I", obj=types[kind][0] + cost) for _, kind, _, cost, _ in columns
    ]
    covers, nothing = [[] for _ in demands], model.addVar(ub=0)
    for weight, (items, *_) in zip(weights, columns):
        for item in items:
            covers[item].append(weight)
    for cover, demand, skip in zip(covers, demands, skip_costs or itertools.repeat(None)):
        left_out = nothing if skip is None else model.addVar(obj=skip)
        model.addCons(quicksum(cover) + left_out == demand)
    usages = [[kind == at for at in range(len(types))] + own for _, kind, _, _, own in columns]
    for at, (least, most) in enumerate([*(kind[1:] for kind in types), *rows]):
        total = nothing + quicksum(own[at] * w for own, w in zip(usages, weights) if own[at])
        model.addCons(total >= (least or 0))
        if most is not None:
            model.addCons(total <= most)
    return _limits(model)


def _fitting_sets(size, fits, start=()):
    for item in range(start[-1] + 1 if start else 0, size):
        if fits(larger := (*start, item)):
            yield larger
            yield from _fitting_sets(size, fits, larger)


def _fewest_bins(size, fits):
    columns = [(items, 0, None, 0, []) for items in _fitting_sets(size, fits)]
    return over_all_columns([1] * size, columns, [(1, 0, None)])


def _conflicts(rng, size):
    density = rng.choice([0, 0.1, 0.4])
    return {(a, b) for b in range(size) for a in range(b) if rng.random() < density}


def bin_packing(rng):
    sizes = [rng.randint(12, 35) for _ in range(rng.randint(15, 80))]
    limits = arc_flow(sizes, [1] * len(sizes), [{"capacity": 60, "cost": 1}])
    return {"sizes": sizes, "capacity": 60}, limits


def cutting_stock(rng):
    sizes = rng.sample(range(9, 45), rng.randint(15, 25))
    demands = [rng.randint(1, 12) for _ in sizes]
    stock = [{"capacity": 70, "cost": 70}]
    for capacity in rng.sample(range(30, 70), rng.randint(0, 2)):
        cost = capacity + rng.randint(-4, 4)
        stock.append({"capacity": capacity, "cost": cost, "count": rng.randint(1, 20)})
    return {"sizes": sizes, "demands": demands, "stock": stock}, arc_flow(sizes, demands, stock)


def vector_bin_packing(rng):
    sizes = [[rng.randint(22, 60) for _ in range(2)] for _ in range(rng.randint(15, 45))]
    conflicts = _conflicts(rng, len(sizes))

    def fits(items):
        is_light = all(sum(sizes[item][at] for item in items) <= 100 for at in range(2))
        return is_light and conflicts.isdisjoint(itertools.combinations(items, 2))

    fields = {"sizes": sizes, "capacity": [100, 100], "conflicts": sorted(conflicts)}
    return fields, _fewest_bins(len(sizes), fits)


def submodular_bin_packing(rng):
    means = [rng.randint(18, 50) for _ in range(rng.randint(15, 40))]
    variances = [rng.randint(0, 150) for _ in means]

    def fits(items):
        left = 100 - sum(means[item] for item in items)
        return left >= 0 and sum(variances[item] for item in items) <= left**2

    fields = {"means": means, "variances": variances, "capacity": 100, "sigma": 1}
    return fields, _fewest_bins(len(means), fits)


def stochastic_assignment(rng):
    items, bins, model = range(rng.randint(15, 50)), rng.randint(3, 7), Model()
    days, places = [], [[] for _ in items]
    for _ in range(bins):
        means, costs = ([rng.randint(5, most) for _ in items] for most in (25, 50))
        capacity, fixed_cost = sum(means) * rng.randint(70, 130) // 100 // bins, rng.choice([0, 40])
        day = {"capacity": capacity, "means": means, "costs": costs, "fixed_cost": fixed_cost}
        days.append(day | {"variances": [0] * len(means), "max_overfill": 0})
        for own, cost in zip(places, costs):
            own.append(model.addVar(vtype="B", obj=cost))
        load = quicksum(mean * own[-1] for mean, own in zip(means, places))
        model.addCons(load <= capacity * model.addVar(vtype="B", obj=fixed_cost))
    skip_costs = [rng.choice([None, 60]) for _ in items]
    for own, skip in zip(places, skip_costs):
        model.addCons(quicksum(own) + model.addVar(obj=skip or 0, ub=bool(skip)) == 1)
    return {"bin_types": days, "skip_costs": skip_costs}, _limits(model)


def model(rng):
    """Listed columns with demands, two types, two rows and, at times, two modes for each."""
    demands = [rng.choice([1, 1, 1, 2, 3]) for _ in range(rng.randint(15, 30))]
    copies = [item for item, demand in enumerate(demands) for _ in range(demand)]
    bins = {tuple(sorted(rng.sample(copies, rng.randint(2, 4)))) for _ in range(3 * len(demands))}
    bins, modes = sorted(bins | {(item,) for item in copies}), rng.choice([[1], [1, 2]])
    fields = {
        "demands": demands,
        "columns": [
            (items, rng.randrange(2), mode, rng.randint(8, 20), [rng.randint(0, 3), len(items) % 2])
            for items, mode in itertools.product(bins, modes)
        ],
        "types": [(0, 0, None), (rng.choice([0, 5]), rng.choice([0, 2]), len(demands) // 3)],
        "rows": [(None, len(copies) // 2), (rng.choice([0, 3]), None)],
        "skip_costs": [rng.choice([None, None, 12]) for _ in demands],
    }
    return fields, over_all_columns(**fields)


FAMILIES = [
    *(bin_packing, cutting_stock, vector_bin_packing),
    *(submodular_bin_packing, stochastic_assignment, model),
]


def case(number):
    """The family's name, the problem's fields, and the limits on its optimum."""
    family = FAMILIES[number % len(FAMILIES)]
    return family.__name__, *family(random.Random(number))
