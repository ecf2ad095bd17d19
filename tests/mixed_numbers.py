"""Small instances in which each number has a magnitude of its own, from 1 to 1e13."""

import itertools
import math
import random

NEVER = (1e8, 1e12, 1e13)


class Dice:
    """An instance's numbers are all wild, or ordinary with some wild or huge ones among them."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.pick = lambda *options: self.rng.choice(options)
        self.is_whole = self.chance(0.6)
        self._wild, self._zeros = self.pick(0.15, 0.4, 1, 1), self.pick(0, 0, 0.15)

    def chance(self, share):
        return self.rng.random() < share

    def positive(self):
        value = 10 ** self.rng.uniform(0, 13 if self.chance(self._wild) else 2)
        return round(value) if self.is_whole else self.pick(value, round(value, 1))

    def number(self):
        return 0 if self.chance(self._zeros) else self.positive()

    def numbers(self, size):
        return [self.number() for _ in range(size)]

    def cost(self, negative=0):
        value = self.pick(*NEVER) if self.chance(0.15) else self.number()
        return -value if self.chance(negative) else value

    def capacity(self, sizes):
        """Of a size of its own, or filled by some of the items: exactly, or all but a unit."""
        some = sum(size for size in sizes if self.chance(0.5))
        share = round(sum(sizes) * self.rng.uniform(0.2, 0.8))
        return max(1, self.pick(self.positive(), share, share, some + self.pick(-1, 0, 0, 1)))

    def variances(self, means):
        near = [mean**2 * self.rng.uniform(0, 0.2) for mean in means]
        return self.pick([0] * len(means), near, self.numbers(len(means)))

    def conflicts(self, size):
        density = self.pick(0, 0, 0.15, 0.4)
        return [(a, b) for a in range(size) for b in range(a) if self.chance(density)]


def submodular_knapsack(dice, size):
    means = dice.numbers(size)
    return {
        "profits": [dice.cost(negative=0.1) for _ in means],
        "means": means,
        "variances": dice.variances(means),
        "capacity": dice.capacity(means),
        "sigma": dice.pick(0, 1, 1.645),
        "conflicts": dice.conflicts(size),
    }


def submodular_bin_packing(dice, size):
    fields = submodular_knapsack(dice, size)
    del fields["profits"]
    loads = (m + fields["sigma"] * v**0.5 for m, v in zip(fields["means"], fields["variances"]))
    return fields | {"capacity": max([fields["capacity"], *map(math.ceil, loads)])}


def shift(dice, size):
    means, rate = dice.numbers(size), dice.pick(dice.cost(), 1 / dice.positive())
    return {
        "means": means,
        "variances": dice.variances(means),
        "capacity": dice.capacity(means),
        "max_overfill": dice.pick(None, None, 0, dice.number()),
        "beta": dice.pick(0, 1, 1.5),
        "penalty": dice.pick(
            None,
            {"linear": rate},
            {"quadratic": rate},
            {"linear": dice.number(), "quadratic": rate},
        ),
    }


def stochastic_knapsack(dice, size):
    return shift(dice, size) | {
        "profits": [dice.cost(negative=0.1) for _ in range(size)],
        "groups": dice.pick(None, [dice.pick(None, "a", "b") for _ in range(size)]),
        "copies": dice.pick(None, [dice.pick(0, 1, 1, 2) for _ in range(size)]),
    }


def stochastic_assignment(dice, size):
    negative = dice.pick(0, 0, 0, 0.2)

    def costs(absent):
        return [None if dice.chance(absent) else dice.cost(negative) for _ in range(size)]

    def bin_type():
        return shift(dice, size) | {
            "costs": dice.pick(None, costs(0.1), costs(0)),
            "count": dice.pick(1, 1, 2, 3),
            "fixed_cost": dice.pick(0, dice.cost()),
        }

    return {
        "bin_types": [bin_type() for _ in range(dice.pick(1, 2, 3))],
        "skip_costs": dice.pick(None, costs(0.3), costs(0)),
    }


def fractional_knapsack(dice, size):
    profits, weights = [dice.cost(negative=0.05) for _ in range(size)], dice.numbers(size)
    starts = [dice.pick(0, abs(profit), dice.cost()) for profit in profits]
    return {
        "profits": profits,
        "weights": weights,
        "capacity": dice.capacity(weights),
        "penalty_start": starts,
        "penalty_end": dice.pick(starts, starts, [0] * size, dice.numbers(size)),
        "penalty_curvature": dice.pick([0] * size, [0] * size, dice.numbers(size)),
    }


def concave_knapsack(dice, size):
    """The penalty stays positive, so that the optimum is attained."""
    fields, bends = fractional_knapsack(dice, size), dice.numbers(size)
    return fields | {
        "penalty_curvature": [dice.pick(-bend, -bend, bend) for bend in bends],
        **{
            side: [value + bend / 4 for value, bend in zip(fields[side], bends)]
            for side in ("penalty_start", "penalty_end")
        },
    }


def convex_knapsack(dice, size):
    slopes, limits = [dice.cost(negative=0.05) for _ in range(size)], dice.numbers(size)

    def intercept(slope, limit):
        late = -round(slope * limit * dice.rng.uniform(0.5, 1.05))
        return dice.pick(0, late, late, late, -dice.number(), dice.number())

    return {
        "intercepts": list(map(float, map(intercept, slopes, limits))),
        "slopes": slopes,
        "limits": limits,
        "capacity": dice.capacity(limits),
    }


def robust_bin_packing(dice, size):
    sizes = dice.numbers(size)
    capacity = dice.capacity(sizes)

    def rate():
        return dice.pick(dice.cost(), 1.5 / capacity, 1 / dice.positive())

    return {
        "sizes": sizes,
        "deviations": dice.pick([0.4 * value for value in sizes], dice.numbers(size)),
        "capacity": capacity,
        "budget": dice.pick(dice.number(), round(0.1 * sum(sizes))),
        "overtime_cost": dice.pick(rate(), rate(), [rate() for _ in range(dice.pick(1, 2, 3))]),
        "max_bins": dice.pick(None, None, 2, 3),
    }


def fragmented_bin_packing(dice, size):
    unit = dice.positive()
    alike = [round(unit * dice.rng.randint(3, 9)) + dice.pick(0, 0, 1) for _ in range(size)]
    sizes = dice.pick(alike, list(map(round, dice.numbers(size))))
    fill = -(-sum(sizes) // dice.pick(2, 3))
    return {
        "sizes": sizes,
        "capacity": max(1, dice.pick(fill, fill - 1, round(fill * dice.rng.uniform(1, 1.4)))),
        "split_costs": dice.pick(*[[dice.cost() for _ in sizes]] * 3, [dice.cost()] * size),
        "bin_cost": dice.pick(0, dice.number(), dice.cost()),
        "max_bins": 3,
    }


def own_problem(dice, size):
    """Any table of costs, or one in which a bin that loses an item fits and costs no more."""
    bins = [c for count in range(1, size + 1) for c in itertools.combinations(range(size), count)]
    is_monotone, negative = dice.chance(0.5), dice.pick(0, 0, 0.2)

    def table():
        if not is_monotone:
            return {bin: dice.cost(negative) for bin in bins if dice.chance(0.7)}
        sizes, costs = dice.numbers(size), dice.pick([0] * size, [dice.cost() for _ in range(size)])
        capacity = dice.capacity(sizes)
        return {
            bin: max(costs[item] for item in bin)
            for bin in bins
            if sum(sizes[item] for item in bin) <= capacity
        }

    def bin_type():
        least = dice.pick(0, 0, 0, 1, 2)
        return dice.pick(1, dice.cost(negative)), least, dice.pick(None, None, least + 1)

    types = [bin_type() for _ in range(dice.pick(1, 2, 3))]
    skips = [dice.pick(None, dice.cost(negative)) for _ in range(size)]
    return {
        "size": size,
        "costs": [table() for _ in types],
        "types": types,
        "skip_costs": dice.pick(None, skips),
        "max_bins": dice.pick(None, None, 2, 3),
        "monotone": is_monotone,
    }


def demands(dice, size, most_copies=8):
    counts = [dice.pick(0, 1, 1, 1, 1, 2, 2, 3, 4) for _ in range(size)]
    while sum(counts) > most_copies:
        counts[counts.index(max(counts))] -= 1
    return counts


def alike(dice, size):
    """Sizes of which two to four fill a bin of 100 units, so that the LP is often fractional."""
    unit = dice.positive()
    return [unit * dice.rng.randint(20, 55) for _ in range(size)], 100 * unit


def bin_packing(dice, size):
    sizes = dice.numbers(size)
    sizes, capacity = dice.pick(alike(dice, size), (sizes, max(dice.capacity(sizes), *sizes)))
    sizes = [dice.pick(value, value, sizes[0]) for value in sizes]
    return {"sizes": sizes, "capacity": capacity, "conflicts": dice.conflicts(size)}


def cutting_stock(dice, size):
    fields = bin_packing(dice, size)
    small = fields["capacity"] // 40
    kerf, trim = dice.pick(0, small, dice.number()), dice.pick(0, 0, small, dice.number())
    capacity = fields["capacity"] + trim

    def bar(length):
        keys = {"cost": dice.pick(None, dice.cost()), "count": dice.pick(None, None, 0, 1, 2, 3)}
        return {"capacity": length} | {key: v for key, v in keys.items() if v is not None}

    others = [
        bar(math.ceil(capacity * dice.rng.uniform(0.4, 1.5))) for _ in range(dice.pick(0, 1, 2))
    ]
    return {
        "sizes": fields["sizes"],
        "demands": demands(dice, size, 10),
        "kerf": kerf,
        "trim": trim,
        "max_pieces": dice.pick(None, None, 2, 3),
        **dice.pick({"capacity": capacity}, {"stock": [*others, bar(capacity)]}),
    }


def vector_bin_packing(dice, size):
    dimensions = [bin_packing(dice, size) for _ in range(dice.pick(1, 2, 3))]
    with_itself = [(item, item) for item in range(size) if dice.chance(0.1)]
    return {
        "sizes": [list(row) for row in zip(*(fields["sizes"] for fields in dimensions))],
        "capacity": [fields["capacity"] for fields in dimensions],
        "demands": demands(dice, size, 10),
        "conflicts": dimensions[0]["conflicts"] + with_itself,
    }


def model(dice, size):
    """Any table of columns, with demands, rows and at times several data for the same items."""
    needed, negative, is_mild = demands(dice, size, 6), dice.pick(0, 0.3), dice.chance(0.5)
    variants, density = dice.pick([None], [None], ["a", "b"]), dice.pick(0.5, 0.9)

    def cost():
        return dice.rng.randint(-5 * bool(negative), 12) if is_mild else dice.cost(negative)

    def sides():
        low = dice.rng.randint(-2, 4)
        return dice.pick((low, None), (None, low), (low, low), (low, low + 2))

    def bin_type():
        least = dice.pick(0, 0, 0, 0, 1, 2)
        return dice.pick(0, cost()), least, dice.pick(None, None, least + 2)

    rows = [sides() for _ in range(dice.pick(0, 1, 1, 2))]
    types = [bin_type() for _ in range(dice.pick(1, 1, 2))]
    counts = itertools.product(*(range(demand + 1) for demand in needed))
    bins = [tuple(item for item, n in enumerate(held) for _ in range(n)) for held in counts][1:]
    return {
        "demands": needed,
        "columns": [
            (items, kind, data, cost(), [dice.pick(-1, 0, 0, 1, 1, 2, 0.5) for _ in rows])
            for items, kind, data in itertools.product(bins, range(len(types)), variants)
            if dice.chance(density / max(len(items) - 1, 1))
        ],
        "types": types,
        "rows": rows,
        "skip_costs": dice.pick(None, None, [dice.pick(None, cost()) for _ in needed]),
        "conflicts": dice.conflicts(size),
    }


def certain_assignment(dice, size):
    """Generalized assignment: single bins with whole sizes and costs, and tight capacities."""
    bins, is_mild, negative = dice.pick(2, 3, 3), dice.chance(0.6), dice.pick(0, 0, 0.3)

    def costs(absent):
        drawn = [dice.rng.randint(0, 30) if is_mild else dice.cost(negative) for _ in range(size)]
        return [None if dice.chance(absent) else round(cost) for cost in drawn]

    def bin_type():
        means = [dice.rng.randint(0, 20) for _ in range(size)]
        capacity = round(sum(means) / bins * dice.rng.uniform(0.6, 1.3))
        certain = {"variances": [0] * size, "max_overfill": 0, "beta": 0, "penalty": None}
        single = {"count": 1, "fixed_cost": 0}
        return {"means": means, "capacity": capacity, "costs": costs(0.1), **certain, **single}

    return {
        "bin_types": [bin_type() for _ in range(bins)],
        "skip_costs": dice.pick(None, costs(0.5)),
    }


def exact_fits(dice, size):
    """Bins filled to the brim around a large item, at times with a unit moved between two items."""
    capacity, sizes = dice.rng.randint(12, 60), []
    while len(sizes) < size - 1:
        gap = dice.rng.randint(2, capacity // 2)
        part = dice.rng.randint(0, gap - 1)
        sizes += filter(None, (capacity - gap, gap - part, part))
    first, second = dice.rng.sample(range(len(sizes)), 2) if len(sizes) > 1 else (0, 0)
    if dice.chance(0.6) and sizes and sizes[first] > 1:
        sizes[first], sizes[second] = sizes[first] - 1, sizes[second] + 1
    return {"sizes": sizes, "capacity": capacity, "conflicts": []}


auction = stochastic_assignment


def robust_by_loads(dice, size):
    """Sizes are small multiples of any unit. All else is of any size, or else tight."""
    unit, fields = dice.pick(1, 1, dice.positive()), robust_bin_packing(dice, size)
    sizes = [unit * dice.rng.randint(1, dice.pick(4, 12)) for _ in range(size)]
    deviations = [
        value * dice.pick(0, dice.rng.uniform(0.1, 0.7), dice.rng.random()) for value in sizes
    ]
    capacity = sum(sizes) / dice.rng.uniform(1, 4)
    rates = [dice.pick(dice.rng.uniform(1, 4), 2, 2 + dice.cost()) / capacity for _ in range(3)]
    tight = {
        "deviations": deviations,
        "budget": sum(deviations) * dice.rng.uniform(0.1, 0.8),
        "overtime_cost": dice.pick(rates[0], rates),
    }
    kept = {key: value for key, value in tight.items() if dice.chance(0.85)}
    return fields | {"sizes": sizes, "capacity": capacity} | kept


def fragmented_in_groups(dice, size):
    """Tight, so that groups are large; and small enough for `regroup` to take."""
    capacity = dice.pick(10, 30, dice.rng.randint(2, 10**8))
    shares = [dice.pick(dice.rng.random(), dice.rng.random() ** 4, 0.5) for _ in range(size)]
    bins = dice.pick(2, 3, 3) * dice.rng.uniform(0.85, 1)
    return fragmented_bin_packing(dice, size) | {
        "sizes": [int(capacity * share * bins / sum(shares)) for share in shares],
        "capacity": capacity,
        "bin_cost": dice.pick(0, 0, dice.cost()),
    }


def concave_multiples(dice, size):
    """Items that are multiples of one or two."""
    fields, kinds = (
        concave_knapsack(dice, 2),
        [dice.rng.randrange(1 + size // 6) for _ in range(size)],
    )
    fields["weights"] = [round(dice.positive()) for _ in range(2)]
    multiples = [dice.rng.randint(1, 4) for _ in range(size)]
    items = {
        key: [row[kind] * multiple for kind, multiple in zip(kinds, multiples)]
        for key, row in fields.items()
        if key != "capacity"
    }
    return items | {"capacity": round(sum(items["weights"]) * dice.rng.random())}


def model_with_stated_rows(dice, size):
    """Few sets of items, each in several modes that trade cost against the use of a budget."""
    needed = demands(dice, size, 5)
    counts = itertools.product(*(range(demand + 1) for demand in needed))
    bins = [tuple(item for item, n in enumerate(held) for _ in range(n)) for held in counts][1:]
    bins = [items for items in bins if len(items) == 1 or dice.chance(0.5 / len(items))]
    rows = [dice.pick((None, 4), (None, 5), (3, None), (4, 5)) for _ in range(dice.pick(1, 1, 2))]
    draw = dice.rng.randint
    return {
        "demands": needed,
        "columns": [
            (items, 0, mode, draw(1, 20), [draw(0, 9) for _ in rows])
            for items, mode in itertools.product(bins, range(1, dice.pick(3, 4, 5)))
        ],
        "types": [(dice.pick(0, 0, 3), 0, None)],
        "rows": [tuple(side and side * sum(needed) for side in sides) for sides in rows],
        "skip_costs": dice.pick(None, None, [dice.pick(None, 25) for _ in needed]),
        "conflicts": dice.conflicts(size),
    }


def altered_built_in(dice, size):
    """A built-in problem of small whole numbers, and one or two things that a user does to it."""
    draw = dice.rng.randint
    changes = {
        "colours": [draw(0, 2) for _ in range(size)],
        "never_holds": draw(1, 2),
        "overbooking": draw(1, 8),
        "surcharge": dice.pick(0.25, -0.25, 2),
        "skip_costs": [dice.pick(0.1, 0.5, 5, None) for _ in range(size)],
        "types": dice.pick((0.5, 0, None), (3, 0, 2), (1, 3, None)),
        "max_bins": draw(1, 3),
        "conflicts": dice.conflicts(size),
        "capacity": draw(20, 30),
        "first_size": draw(1, 20),
    }
    kind = dice.pick("plain", "cutting", "vector", "submodular", "assignment")
    sizes = [draw(1, 12) for _ in range(size)]
    return {
        "kind": kind,
        "sizes": [dice.pick(value, value, sizes[0]) for value in sizes],
        "demands": demands(dice, size, 7) if kind in ("cutting", "vector") else [1] * size,
        "changes": {key: changes[key] for key in dice.rng.sample(sorted(changes), draw(1, 2))},
        "by_subclass": dice.chance(0.5),
    }
