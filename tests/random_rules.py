"""Random small packings with classes, apart, setup and allowed, and their optima by enumeration.

python tests/random_rules.py FIRST_SEED LAST_SEED holds bnp against them.
"""

import functools
import itertools
import math
import random
import sys

import references

import bnp

FAMILIES = ("cutting", "vector", "plain", "submodular", "stochastic", "robust", "fragmented")
NAMES = "Mon", "Tue", "Wed"


def _rules(rng, size, types=0, most_setup=3):
    """Return the fields, and for each type its own."""
    fields, labels = {}, [{"name": name} for name in NAMES[:types]]
    if rng.random() < 0.7:
        fields["classes"] = [rng.choice(["oak", "oak", "pine", "pine", None]) for _ in range(size)]
        for label in labels[1:]:
            label |= {"class": rng.choice(["oak", "pine"])} if rng.random() < 0.3 else {}
    if rng.random() < 0.4:
        fields["apart"] = [rng.choice(["a", "b", None]) for _ in range(size)]
    if rng.random() < 0.5:
        each = [rng.randint(0, most_setup) for _ in range(size)]
        fields["setup"] = rng.choice([each, each[0]])
    if types > 1 and rng.random() < 0.6:
        choices = [
            None,
            "Any",
            "Mon",
            "Mon-Tue",
            ["Mon", NAMES[types - 1]],
            f"Tue-{NAMES[types - 1]}",
        ]
        fields["allowed"] = [rng.choice(choices) for _ in range(size)]
    return fields, labels


def _supply(rng, labels, capacity):
    return [
        label
        | {"capacity": capacity(), "cost": rng.choice([0, 3, 4, 5, 5.5, 1e4])}
        | ({"count": rng.randint(0, 4)} if rng.random() < 0.6 else {})
        for label in labels
    ]


def random_fields(family, seed):
    rng = random.Random(seed)
    size = rng.randint(1, 5 if family in ("cutting", "vector", "fragmented") else 7)
    sizes = [rng.choice([0, *range(2, 12)]) for _ in range(size)]
    demands = [rng.choice([0, 1, 1, 2, 2, 3]) for _ in range(size)]
    if family in ("cutting", "vector", "stochastic"):
        fields, labels = _rules(rng, size, rng.randint(1, 3))
    else:
        fields, labels = _rules(rng, size)
    if family == "cutting":
        fields |= {"min_offcut": rng.randint(0, 9)} if rng.random() < 0.4 else {}
        stock = _supply(rng, labels, lambda: rng.randint(14, 24))
        return fields | {
            "sizes": sizes,
            "demands": demands,
            "stock": stock,
            "kerf": rng.randint(0, 1),
        }
    if family == "vector":
        setup = fields.get("setup")
        fields |= {"setup": [[own, own] for own in setup]} if isinstance(setup, list) else {}
        types = _supply(rng, labels, lambda: [rng.randint(14, 24), rng.randint(14, 24)])
        rows = [[own, rng.randint(0, 11)] for own in sizes]
        return fields | {"sizes": rows, "demands": demands, "bin_types": types}
    if family == "plain":
        return fields | {"sizes": sizes, "capacity": 18}
    spreads = [rng.choice([0, 1, 4]) for _ in range(size)]
    if family == "submodular":
        return fields | {"means": sizes, "variances": spreads, "capacity": 20, "sigma": 1.5}
    if family == "stochastic":
        shared = {"means": sizes, "variances": spreads if seed % 2 else [0] * size}
        shared |= rng.choice([{"max_overfill": 0, "beta": 1}, {"penalty": {"linear": 1}}])
        types = [
            label | shared | {"capacity": rng.randint(16, 24), "count": rng.randint(1, 3)}
            | {"fixed_cost": rng.randint(0, 4), "costs": [rng.randint(-1, 2) for _ in sizes]}
            for label in labels
        ]  # fmt: skip
        skips = [rng.choice([None, 5]) for _ in sizes] if rng.random() < 0.4 else None
        return fields | {"bin_types": types, "skip_costs": skips}
    limit = {"max_bins": rng.choice([None, None, 2, 3])}
    if family == "robust":
        robust = {"deviations": spreads, "capacity": 14, "budget": 4, "overtime_cost": 0.3}
        return fields | limit | robust | {"sizes": sizes}
    fields = {"classes": fields.get("classes"), "bin_cost": rng.choice([0, 1, 3]), **limit}
    return fields | {
        "sizes": sizes,
        "capacity": 10,
        "split_costs": [rng.randint(1, 2) for _ in sizes],
    }


def _may_use(entry, name):
    if isinstance(entry, str) and "-" in entry:
        first, last = map(NAMES.index, entry.split("-"))
        return name in NAMES[first : last + 1]
    return entry in (None, "Any") or name in entry


def _obeys(fields, items, kind):
    classes = {fields["classes"][item] for item in items} if fields.get("classes") else {None}
    labels = [
        fields["apart"][item] for item in items if fields.get("apart") and fields["apart"][item]
    ]
    entries = [fields["allowed"][item] for item in items] if "allowed" in fields else []
    return (
        len(classes) == 1
        and len(set(labels)) == len(labels)
        and kind.get("class") in (None, *classes)
        and all(_may_use(entry, kind["name"]) for entry in entries)
    )


def _setups(fields, size):
    setup = fields.get("setup", 0)
    return (
        [own[0] if isinstance(own, list) else own for own in setup]
        if isinstance(setup, list)
        else [setup] * size
    )


def _bin_cost(family, fields, items, kind):
    """Infinite if the items cannot share a bin of this kind."""
    if not _obeys(fields, items, kind):
        return math.inf
    sizes = fields.get("sizes") or fields.get("means") or kind["means"]
    setup = references.total(_setups(fields, len(sizes)), items)
    if family == "vector":
        loads = (setup + sum(sizes[item][at] for item in items) for at in (0, 1))
        fits = all(load <= most for load, most in zip(loads, kind["capacity"]))
        return kind["cost"] if fits else math.inf
    load = setup + references.total(sizes, items)
    if family == "cutting":
        fits = load + (len(items) - 1) * fields["kerf"] <= kind["capacity"]
        return kind["cost"] if fits else math.inf
    variance = references.total(
        fields.get("variances") or kind.get("variances") or [0] * len(sizes), items
    )
    if family == "stochastic":
        shift = {key: kind[key] for key in ("max_overfill", "beta", "penalty") if key in kind}
        overtime = references.overfill_cost(load, variance, kind["capacity"], **shift)
        return kind["fixed_cost"] + references.total(kind["costs"], items) + overtime
    fits = load + fields.get("sigma", 0) * math.sqrt(variance) <= fields["capacity"]
    return 1 if fits else math.inf


def optimum(family, fields):
    if family == "robust":
        return _robust_optimum(fields)
    if family == "fragmented":
        return _fragmented_optimum(fields)
    kinds = fields.get("stock") or fields.get("bin_types") or [{}]
    size = len(fields.get("sizes") or fields.get("means") or kinds[0]["means"])
    skips = fields.get("skip_costs") or [None] * size
    cost = functools.cache(lambda items, at: _bin_cost(family, fields, items, kinds[at]))

    @functools.cache
    def least(left, stock):
        if not any(left):
            return 0
        first, best = next(item for item, copies in enumerate(left) if copies), math.inf
        if skips[first] is not None:
            best = skips[first] + least((*left[:first], 0, *left[first + 1 :]), stock)
        for items, at in itertools.product(references.multisets(left), range(len(kinds))):
            if first in items and stock[at] and cost(items, at) < math.inf:
                rest = tuple(copies - items.count(item) for item, copies in enumerate(left))
                fewer = tuple(count - (kind == at) for kind, count in enumerate(stock))
                best = min(best, cost(items, at) + least(rest, fewer))
        return best

    stock = tuple(kind.get("count", math.inf) for kind in kinds)
    return least(tuple(fields.get("demands", [1] * size)), stock)


def _robust_optimum(fields):
    size, best = len(fields["sizes"]), math.inf
    sizes = [own + setup for own, setup in zip(fields["sizes"], _setups(fields, size))]
    for bins in references.partitions(list(range(size))):
        is_few = len(bins) < best and len(bins) <= (fields["max_bins"] or size)
        if is_few and all(_obeys(fields, items, {}) for items in bins):
            figures = sizes, fields["deviations"], fields["capacity"], fields["budget"]
            best = min(best, len(bins) + references.worst_case(bins, [0.3] * len(bins), *figures))
    return best


def _fragmented_optimum(fields):
    """Each class is given its share of the bins."""
    classes, most = fields["classes"] or [None] * len(fields["sizes"]), fields["max_bins"]

    @functools.cache
    def alone(label, bins):
        sizes, costs = (
            [v for v, own in zip(fields[key], classes) if own == label]
            for key in ("sizes", "split_costs")
        )
        return references.fragmented_bin_packing(
            sizes, 10, costs, fields["bin_cost"], bins or len(sizes) + 1
        )

    labels = list(dict.fromkeys(classes))
    shares = itertools.product([None] if most is None else range(1, most + 1), repeat=len(labels))
    possible = (own for own in shares if most is None or sum(own) <= most)
    return min((sum(map(alone, labels, own)) for own in possible), default=math.inf)


KINDS = dict(
    zip(
        FAMILIES,
        (
            bnp.CuttingStock,
            bnp.VectorBinPacking,
            bnp.BinPacking,
            bnp.SubmodularBinPacking,
            bnp.StochasticAssignment,
            bnp.RobustExtensibleBinPacking,
            bnp.FragmentedBinPacking,
        ),
    )
)


def idle(search):
    """With a plugin of the user's, all classes share one master."""


def agree(family, seed):
    """Solve one instance, by parts or on one master, and return the result."""
    fields = random_fields(family, seed)
    best = optimum(family, fields)
    try:
        problem = KINDS[family](**fields)
    except bnp.InputError:
        assert best == math.inf, fields
        return None
    assert KINDS[family](**problem.fields()).fields() == problem.fields()
    keys = [{}, {"heuristics": [idle], "bounds": []}, {"preset": "plain"}][seed % 3]
    result = bnp.solve(problem, keys)
    if best == math.inf:
        assert result.status == "infeasible", (fields, result)
    else:
        assert result.status == "optimal", (fields, result)
        assert math.isclose(result.objective, best, rel_tol=2e-6, abs_tol=1e-7), (
            fields,
            result,
            best,
        )
        assert all(_obeys(fields, bin.items, _kind(fields, bin)) for bin in result.bins)
    return result


def _kind(fields, bin):
    kinds = fields.get("stock") or fields.get("bin_types")
    return kinds[bin.type] if kinds else {}


if __name__ == "__main__":
    for family in sys.argv[3:] or FAMILIES:
        results = [agree(family, seed) for seed in range(*map(int, sys.argv[1:3]))]
        branched = sum(own.statistics.depth > 0 for own in results if own)
        infeasible = sum(own.status == "infeasible" for own in results if own)
        print(f"{family}: {len(results)} agree; {branched} branched, {infeasible} infeasible")
