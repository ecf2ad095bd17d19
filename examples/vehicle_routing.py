"""Vehicle routing with time windows: a bin is a route, and carries its order as data.

    python examples/vehicle_routing.py [SOLOMON_FILE [CUSTOMERS]]

Master: choose routes of least total length that visit each customer once.
Duals: a price per customer, per branching row (an arc) and per subset-row cut (three customers).
A route is worth its customers' prices, less its length and the prices of the rows that it uses.
Oracle: labeling over partial routes. Branching: an arc is used, or it is not.
"""

import itertools
import sys
from collections import Counter
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import numba
import numpy as np

import bnp

MOST_ROUTES = 60


class Network(NamedTuple):
    """Customers count from 0, and the depot is last. Lengths and times are whole tenths."""

    lengths: np.ndarray
    durations: np.ndarray
    """Service at the first place, and the way to the second."""
    opens: np.ndarray
    closes: np.ndarray
    loads: np.ndarray
    capacity: int


def network_of(places, capacity):
    """`places` has rows of x, y, load, opening, closing and service time, the depot's first."""
    x, y, loads, opens, closes, service = np.roll(np.array(places, int), -1, axis=0).T
    lengths = (10 * np.hypot(x - x[:, None], y - y[:, None]) + 1e-9).astype(int)
    durations = lengths + 10 * service[:, None]
    return Network(lengths, durations, 10 * opens, 10 * closes, loads.copy(), capacity)


def read_solomon(path, customers=None):
    """The network of the first so many customers, and the number of vehicles."""
    lines = (line.split() for line in Path(path).read_text().splitlines())
    (vehicles, capacity), depot, *rows = ([*map(int, w)] for w in lines if w and w[0].isdigit())
    return network_of([row[1:] for row in (depot, *rows[:customers])], capacity), vehicles


def arcs_of(bin):
    """−1 stands for the depot."""
    return itertools.pairwise((-1, *bin.data, -1))


def routing_model(network, vehicles):
    def length(bin):
        time = 0
        for here, there in arcs_of(bin):
            time = max(time + network.durations.item(here, there), network.opens.item(there))
            if time > network.closes.item(there):
                return None
        if network.loads[list(bin.items)].sum() > network.capacity:
            return None
        return sum(itertools.starmap(network.lengths.item, arcs_of(bin)))

    fleet = bnp.BinType(fixed_cost=0, most=vehicles)
    return bnp.Model(len(network.loads) - 1, length, types=[fleet], integral=True)


def branch_on_arcs(search):
    flows = Counter()
    for bin, weight in search.lp:
        flows.update(dict.fromkeys(arcs_of(bin) if bin.items else (), weight))
    arcs = [arc for arc, flow in flows.items() if 1e-6 < flow < 1 - 1e-6]
    return search.strongest(map(used_or_not, sorted(arcs, key=lambda arc: abs(flows[arc] - 0.55))))


def used_or_not(arc):
    def uses(bin):
        return arc in arcs_of(bin)

    return [[bnp.Row(uses, least=1, key=("arc", arc))], [bnp.Row(uses, most=0, key=("arc", arc))]]


@numba.njit(cache=True)
def cheapest_ways_home(network, costs, step):
    """homes[place, t]: a lower bound on the cost to the depot, for leaving at time t·step or later.

    It allows customers to be visited twice, and knows no capacity and no cut.
    """
    depot, slots = len(costs) - 1, network.closes[-1] // step + 2
    homes = np.full((depot, slots), np.inf)
    for slot in range(slots - 2, -1, -1):
        for here in range(depot):
            if network.opens[here] // step <= slot <= network.closes[here] // step:
                best = costs[here, depot]
                for there in range(depot):
                    time = max(slot * step + network.durations[here, there], network.opens[there])
                    if time <= network.closes[there] and costs[here, there] < np.inf:
                        best = min(best, costs[here, there] + homes[there, time // step])
                homes[here, slot] = best
    return homes


PLACE, TIME, LOAD, PARENT, NEXT, BITS = range(6)
"""A label is a partial route. Its bits are the customers that it cannot visit any more, and then
the cuts of which it has visited one customer. NEXT links it into its time's queue, and later into
the labels kept at its place."""


@numba.njit(cache=True)
def is_dominated(labels, label_costs, new, old, cut_words, penalties, is_exact):
    """By the old label, or one kept before it at that place. None of those is later.

    An old label must stay cheaper even if all its half-used cuts fall due.
    """
    while old >= 0:
        margin = label_costs[new] - label_costs[old] + 1e-9
        margin = -1.0 if labels[old, LOAD] > labels[new, LOAD] else margin
        word = BITS
        while is_exact and margin >= 0 and word < labels.shape[1]:
            extra = labels[old, word] & ~labels[new, word]
            margin = -1.0 if extra and word < cut_words else margin
            while extra and margin >= 0:
                # The powers of two all differ modulo 67, so that names the lowest bit.
                margin -= penalties[word - cut_words, (extra & -extra) % 67]
                extra &= extra - 1
            word += 1
        if margin >= 0:
            return True
        old = labels[old, NEXT]
    return False


@numba.njit(cache=True)
def is_past(deadline):
    with numba.objmode(now="float64"):
        # Cached code would seek a global name in `__main__`, even once this file is imported.
        now = __import__("time").monotonic()
    return now > deadline


@numba.njit(cache=True)
def cheapest_routes(network, costs, cuts_of, penalties, limit, is_exact, most_labels, deadline):
    """Labels that reach the depot for less than `limit`, the cheapest first; and if that is all.

    Labels are extended in order of time. One is dropped if another at its place can do all that it
    can, for less. Without `is_exact`, it is dropped whatever the other has visited.
    """
    depot, step = len(costs) - 1, max(1, network.durations[:-1].min())
    homes, cut_words = cheapest_ways_home(network, costs, step), BITS + depot // 62 + 1
    labels = np.empty((most_labels, cut_words + len(penalties) // 62 + 1), np.int64)
    label_costs, totals = np.empty(most_labels), np.empty(most_labels)
    labels[0], label_costs[0], totals[0] = 0, 0, np.inf
    queues, kept = np.full(network.closes.max() + 1, -1), np.full(len(costs), -1)
    by_bit = np.zeros((labels.shape[1] - cut_words, 67))
    for cut, penalty in enumerate(penalties):
        by_bit[cut // 62, (1 << cut % 62) % 67] = penalty
    labels[0, PLACE], labels[0, NEXT], queues[0], count = depot, -1, 0, 1
    for now in range(len(queues)):
        while queues[now] >= 0 and count + depot < most_labels:
            label = queues[now]
            if label % 2000 == 1999 and is_past(deadline):
                most_labels = 0  # This ends the search, as an incomplete one.
            here, queues[now] = labels[label, PLACE], labels[label, NEXT]
            if is_dominated(labels, label_costs, label, kept[here], cut_words, by_bit, is_exact):
                continue
            labels[label, NEXT], kept[here] = kept[here], label
            if now + network.durations[here, depot] <= network.closes[depot]:
                totals[label] = label_costs[label] + costs[here, depot]
            for there in range(depot):
                time = max(now + network.durations[here, there], network.opens[there])
                load = labels[label, LOAD] + network.loads[there]
                is_barred = labels[label, BITS + there // 62] >> there % 62 & 1
                if is_barred or time > network.closes[there] or load > network.capacity:
                    continue
                cost = label_costs[label] + costs[here, there]
                if cost + homes[there, time // step] >= limit:
                    continue
                new = labels[count]
                new[:] = labels[label]
                for cut in cuts_of[there]:
                    if cut >= 0:
                        cost += penalties[cut] * (new[cut_words + cut // 62] >> cut % 62 & 1)
                        new[cut_words + cut // 62] ^= 1 << cut % 62
                new[BITS + there // 62] |= 1 << there % 62
                for other in range(depot if is_exact else 0):
                    is_late = time + network.durations[there, other] > network.closes[other]
                    if is_late or load + network.loads[other] > network.capacity:
                        new[BITS + other // 62] |= 1 << other % 62
                new[PLACE], new[TIME], new[LOAD], new[PARENT] = there, time, load, label
                new[NEXT], queues[time], label_costs[count] = queues[time], count, cost
                totals[count] = np.inf
                count += 1
    ends = np.flatnonzero(totals[:count] < limit)
    return labels[:count], ends[np.argsort(totals[ends])], count + depot < most_labels


class Labeling:
    def __init__(self, network, is_exact):
        self.network, self.is_exact, self.most_labels = network, is_exact, 100_000

    def __call__(self, request):
        costs, cuts_of, penalties = self.priced_network(request)
        while True:
            labels, ends, is_complete = cheapest_routes(
                self.network,
                costs,
                cuts_of,
                penalties,
                -request.threshold,
                self.is_exact,
                self.most_labels,
                monotonic() + request.budget.remaining,
            )
            request.budget.charge(1e6 + 3e3 * len(labels))
            routes = [route_of(labels, end) for end in ends[:MOST_ROUTES].tolist()]
            bins = [bnp.Bin(route, data=route) for route in routes]
            if is_complete and self.is_exact:
                return request.reply(bins, max([request.threshold, *map(request.value, bins[:1])]))
            if is_complete or request.budget.expired or (bins and not request.exhaustive):
                return request.reply(bins)
            self.most_labels *= 4

    def priced_network(self, request):
        """Each arc's reduced cost, each customer's cuts, and each cut's price."""
        prices = np.full(len(self.network.loads), -np.inf)
        prices[[group[0] for group in request.groups] + [-1]] = [*request.prices, 0]
        costs = request.cost_weight * self.network.lengths - prices
        np.fill_diagonal(costs, np.inf)
        cuts = []
        for row, price in request.row_prices:
            kind, what = row.key
            if kind == "subset-row":
                cuts.append((what, price))
            elif row.most == 0:
                costs[what] = np.inf
            else:  # The arc must be used, so its customers have no other way out, or in.
                (here, there), own = what, costs[what] + price
                costs[here] = np.inf if here >= 0 else costs[here]
                costs[:, there] = np.inf if there >= 0 else costs[:, there]
                costs[what] = own
        held = [[] for _ in prices]
        for cut, (customers, _) in enumerate(cuts):
            for customer in customers:
                held[customer].append(cut)
        cuts_of = np.array([*itertools.zip_longest(*held, [-1], fillvalue=-1)]).T.copy()
        return costs, cuts_of, np.array([price for _, price in cuts], float)


def route_of(labels, label):
    route = []
    while label:
        route.append(labels.item(label, PLACE))
        label = labels.item(label, PARENT)
    return tuple(reversed(route))


def config_for(network):
    return {
        "oracle": [Labeling(network, is_exact=False), Labeling(network, is_exact=True)],
        "branching": [branch_on_arcs],
        "cuts": ["subset-row"],
    }


def random_network(customers, seed):
    rng = np.random.default_rng(seed)
    opens = rng.integers(30, 120, customers)
    columns = [*rng.integers(0, 40, (2, customers)), rng.integers(5, 25, customers)]
    places = np.column_stack([*columns, opens, opens + 60, np.full(customers, 10)])
    return network_of([(20, 20, 0, 0, 240, 0), *places], capacity=70)


if __name__ == "__main__":
    network, vehicles = random_network(20, seed=1), 10
    if sys.argv[1:]:
        network, vehicles = read_solomon(sys.argv[1], *map(int, sys.argv[2:]))
    model, config = routing_model(network, vehicles), config_for(network)
    bnp.check_oracle(config["oracle"][-1], model, trials=20, pairs=False, subset_rows=True)
    result = bnp.solve(model, config, time_limit=60)
    print(result.status, result.objective and result.objective / 10, "long")
    for route in result.bins or ():
        print(*(customer + 1 for customer in route.data))
