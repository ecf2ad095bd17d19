"""Problems as users build them: subclasses, models with oracles, and altered built-in problems."""

import math

import references

import bnp

RULES = ["bin-count", "item-type", "ryan-foster"]


class Tabled(bnp.PackingProblem):
    def __init__(self, size, costs, types, skip_costs, max_bins, monotone):
        self.size, self.costs, self.monotone = size, costs, monotone
        self.types = [bnp.BinType(*kind) for kind in types]
        self.skip_costs, self.max_bins = skip_costs, max_bins

    def __len__(self):
        return self.size

    def fits(self, bin):
        return bin.items in self.costs[bin.type]

    def extra_cost(self, bin):
        return self.costs[bin.type][bin.items] if bin.items else 0


class Listed(bnp.Model):
    """A model whose columns are listed. They may carry data, so it brings an oracle."""

    def __init__(self, demands, columns, types, rows, **keys):
        self.table = {bnp.Bin(items, kind, data=data): rest for items, kind, data, *rest in columns}
        rows = [
            bnp.Row(lambda bin, at=at: self.table[bin][1][at], *sides)
            for at, sides in enumerate(rows)
        ]
        types = [bnp.BinType(*kind) for kind in types]
        super().__init__(
            demands, lambda bin: self.table.get(bin, [None])[0], types=types, rows=rows, **keys
        )

    def oracle(self, request):
        rivals, variants = request.conflicts.tolist(), {bin.data for bin in self.table}
        choices = [*references.multisets(request.limits)][1:]
        choices = [chosen for chosen in choices if not references.has_conflict(chosen, rivals)]
        bins = [request.bin(chosen, data) for chosen in choices for data in sorted(variants)]
        bins = [bin for bin in bins if bin in self.table]
        assert all(math.isfinite(price) for _, price in request.row_prices)
        return request.reply(bins, max([request.threshold, *map(request.value, bins)]))

    def may_stay_open(self):
        """Branching cannot get past the LP's tolerances where it cannot list a bin's data."""
        costs = [cost for cost, _ in self.table.values()] + [t.fixed_cost for t in self.types]
        return self.config() and max(map(abs, costs)) > 1e4

    def config(self):
        own = {"oracle": self.oracle, "branching": [*RULES, "single-column"]}
        return own if any(bin.data for bin in self.table) else {}


class ListedByColumn(Listed):
    """Its oracle goes through the columns, as there are too many choices of groups."""

    def oracle(self, request):
        assert len(request.limits) == len(request.prices)
        bins = [b for b in self.table if b.type == request.bin_type and request.node.obeys(b)]
        return request.reply(bins, max([request.threshold, *map(request.value, bins)]))


class KnowsStatedRows(Listed):
    """Its oracle picks each bin's data by the model's own rows, and would fail on any other."""

    def oracle(self, request):
        prices = [0.0] * len(self.rows)
        for row, price in request.row_prices:
            prices[self.rows.index(row)] = price

        def loss(bin):
            cost, usages = self.table[bin]
            return request.cost_weight * cost + sum(map(math.prod, zip(prices, usages)))

        rivals, bins = request.conflicts.tolist(), []
        for chosen in references.multisets(request.limits):
            items = request.bin(chosen).items
            modes = [bin for bin in self.table if bin.items == items]
            if modes and not references.has_conflict(chosen, rivals):
                bins.append(request.bin(chosen, min(modes, key=loss).data))
        return request.reply(bins, max([request.threshold, *map(request.value, bins)]))

    def may_stay_open(self):
        return True

    def config(self):
        return {"oracle": self.oracle}


def _built_in(kind, sizes, demands):
    """The class, and the fields with which it is bin packing at a capacity of 20."""
    zeros = [0] * len(sizes)
    day = {"capacity": 20, "means": sizes, "variances": zeros, "max_overfill": 0, "fixed_cost": 1}
    return {
        "plain": (bnp.BinPacking, {"sizes": sizes, "capacity": 20}),
        "cutting": (bnp.CuttingStock, {"sizes": sizes, "demands": demands, "capacity": 20}),
        "vector": (
            bnp.VectorBinPacking,
            {"sizes": [[size] for size in sizes], "demands": demands, "capacity": [20]},
        ),
        "submodular": (
            bnp.SubmodularBinPacking,
            {"means": sizes, "variances": zeros, "capacity": 20, "sigma": 1},
        ),
        "assignment": (bnp.StochasticAssignment, {"bin_types": [day | {"count": 9}]}),
    }[kind]


def altered_built_in(kind, sizes, demands, changes, by_subclass):
    """Make the changes of `mixed_numbers.altered_built_in`, in a subclass or on the instance."""
    base, fields = _built_in(kind, sizes, demands)
    if kind == "assignment":  # Its capacity is no attribute.
        fields["bin_types"][0]["capacity"] = changes.get("capacity", 20)
    sizes = [changes.get("first_size", sizes[0]), *sizes[1:]]

    def fits(self, bin):
        colours = {changes.get("colours", [0] * len(sizes))[item] for item in bin}
        if len(colours) > 2 or len(bin) == changes.get("never_holds"):
            return False
        room = changes.get("capacity", 20) + changes.get("overbooking", 0)
        return base.fits(self, bin) or references.total(sizes, bin) <= room

    members = {key: changes[key] for key in ("skip_costs", "max_bins") if key in changes}
    methods = {"fits": fits} if changes.keys() & {"colours", "never_holds", "overbooking"} else {}
    if "surcharge" in changes:
        methods["extra_cost"] = lambda self, bin: changes["surcharge"] * len(bin) ** 2
    problem = (type("Own", (base,), members | methods) if by_subclass else base)(**fields)
    if not by_subclass:
        vars(problem).update(members, **{key: f.__get__(problem) for key, f in methods.items()})
    if "types" in changes:
        problem.types = [bnp.BinType(*changes["types"])]
    if "conflicts" in changes:
        problem.conflicts = changes["conflicts"]
    if "capacity" in changes and kind != "assignment":
        problem.capacity = [changes["capacity"]] if kind == "vector" else changes["capacity"]
    if "first_size" in changes:
        if kind == "assignment":
            problem.days[0].means[0] = sizes[0]
        else:
            (problem.means if kind == "submodular" else problem.sizes)[0] = sizes[0]
    return problem
