"""Graph colouring as a new problem: a bin is a colour, and holds a stable set.

    python examples/graph_colouring.py [DIMACS_FILE]

Master: choose the fewest stable sets that cover all vertices.
Duals: a price per vertex. The best column is a heaviest stable set.
Branching: two vertices get the same colour, or different ones. The oracle sees that as merged
vertices (groups) and further edges (conflicts), so it needs no code for it.
"""

import sys
from pathlib import Path

import networkx as nx
import numba
import numpy as np

import bnp

STEPS_PER_CALL = 20_000


class Colouring(bnp.PackingProblem):
    name = "colouring"
    monotone = True  # A part of a stable set is one too.

    def __init__(self, vertices, edges):
        self.vertices = vertices
        self.conflicts = np.array(edges, int).reshape(-1, 2)

    def __len__(self):
        return self.vertices

    def fits(self, bin):
        return True


def read_dimacs(path):
    lines = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    (vertices,) = (int(line[2]) for line in lines if line[0] == "p")
    edges = {tuple(sorted(int(word) - 1 for word in line[1:3])) for line in lines if line[0] == "e"}
    return Colouring(vertices, sorted(edge for edge in edges if edge[0] != edge[1]))


def adjacency(request):
    adjacent = np.eye(len(request.groups), dtype=bool)
    first, second = request.conflicts.T
    adjacent[first, second] = adjacent[second, first] = True
    return adjacent


@numba.njit(cache=True)
def improved(adjacent, prices, chosen, order):
    """Take any vertex that is worth at least the chosen neighbours that it pushes out."""
    pushed_out = np.zeros(len(prices))
    for vertex in np.flatnonzero(chosen):
        pushed_out += adjacent[vertex] * prices[vertex]
    is_changed = True
    while is_changed:
        is_changed = False
        for vertex in order:
            if not chosen[vertex] and prices[vertex] > pushed_out[vertex] + 1e-12:
                for other in np.flatnonzero(adjacent[vertex] & chosen):
                    chosen[other] = False
                    pushed_out -= adjacent[other] * prices[other]
                chosen[vertex] = is_changed = True
                pushed_out += adjacent[vertex] * prices[vertex]
    return chosen


@numba.njit(cache=True)
def grown(adjacent, prices, starts):
    """Per start, a stable set grown greedily by blurred prices and then improved."""
    sets = np.zeros((len(starts), len(prices)), np.bool_)
    for chosen, start in zip(sets, starts):
        blur = 1 + 0.5 * np.sin(1e3 * (start + 1) * np.arange(len(prices)))
        order = np.argsort(-prices * blur)
        chosen[start], barred = True, adjacent[start].copy()
        for vertex in order:
            if not barred[vertex]:
                chosen[vertex] = True
                barred |= adjacent[vertex]
        improved(adjacent, prices, chosen, order)
    return sets


def greedy_stable_sets(request):
    """A cheap first stage. Worthless vertices join the sets too, as fuller sets help the LP."""
    prices = request.prices.clip(0) + 1e-11
    sets = grown(adjacency(request), prices, np.argsort(-prices)[:100])
    request.budget.charge(30 * sets.size)
    sets = sets[sets @ prices > request.threshold]
    return request.reply({tuple(np.flatnonzero(chosen).tolist()) for chosen in sets})


@numba.njit(cache=True)
def cover_by_cliques(adjacent, prices, vertices, bounds):
    """Reorder the vertices so that no stable set among the first k + 1 is worth over bounds[k].

    Each round takes a clique, of which a stable set holds one vertex at most, and pays its least
    price off all of them. A vertex that is paid in full gets the next place.
    """
    unpaid, waiting, clique = prices[vertices], vertices.copy(), np.empty_like(vertices)
    placed, count, total = 0, len(vertices), 0.0
    while count:
        size, least = 0, np.inf
        for at in range(count):
            member = 0
            while member < size and adjacent[waiting[at], waiting[clique[member]]]:
                member += 1
            if member == size:
                clique[size], size, least = at, size + 1, min(least, unpaid[at])
        total += least
        for member in range(size):
            unpaid[clique[member]] -= least
        kept = 0
        for at in range(count):
            if unpaid[at] > 0:
                waiting[kept], unpaid[kept], kept = waiting[at], unpaid[at], kept + 1
            else:
                vertices[placed], bounds[placed], placed = waiting[at], total, placed + 1
        count = kept


@numba.njit(cache=True)
def search(adjacent, prices, candidates, bounds, counts, values, depth, best):
    """Depth first, for some steps. The last candidate at each depth is the vertex taken there."""
    found = np.zeros(0, np.int64)
    for _ in range(STEPS_PER_CALL):
        if depth < 0:
            break
        if not counts[depth] or values[depth] + bounds[depth, counts[depth] - 1] <= best:
            depth -= 1
            continue
        counts[depth] -= 1
        vertex, others = candidates[depth, counts[depth]], candidates[depth, : counts[depth]]
        others = np.sort(others[~adjacent[vertex][others]])
        depth += 1
        values[depth], counts[depth] = values[depth - 1] + prices[vertex], len(others)
        candidates[depth, : len(others)] = others
        cover_by_cliques(adjacent, prices, candidates[depth, : len(others)], bounds[depth])
        if values[depth] > best:
            best = values[depth]
            found = np.array([candidates[level, counts[level]] for level in range(depth)])
    return depth, best, found


def heaviest_stable_set(request):
    """Exact, by branch and bound. It comes back to Python now and then, to mind the time limit."""
    groups = np.flatnonzero(request.prices > 0)
    adjacent = adjacency(request)[np.ix_(groups, groups)]
    order = np.argsort(adjacent.sum(axis=1), kind="stable")
    groups, adjacent, size = groups[order], adjacent[np.ix_(order, order)], len(groups)
    prices = request.prices[groups]
    candidates, bounds = np.tile(np.arange(size), (size + 1, 1)), np.zeros((size + 1, size))
    cover_by_cliques(adjacent, prices, candidates[0], bounds[0])
    state = candidates, bounds, np.full(size + 1, size), np.zeros(size + 1)
    depth, best, sets = 0, max(request.threshold, 0.0), []
    while depth >= 0:
        if request.budget.expired or (sets and not request.exhaustive):
            return request.reply(sets)
        depth, best, found = search(adjacent, prices, *state, depth, best)
        request.budget.charge(1e3 * size + 500 * STEPS_PER_CALL * (depth >= 0))
        sets += [groups[found].tolist()] * bool(len(found))
    return request.reply(sets, bound=best)


CONFIG = {"oracle": [greedy_stable_sets, heaviest_stable_set], "branching": ["ryan-foster"]}

if __name__ == "__main__":
    graph = nx.mycielski_graph(4)
    problem = read_dimacs(sys.argv[1]) if sys.argv[1:] else Colouring(len(graph), list(graph.edges))
    bnp.check_oracle(heaviest_stable_set, problem)
    result = bnp.solve(problem, CONFIG, time_limit=60)
    print(result.status, result.objective, "colours,", result.statistics.nodes, "nodes")
    for colour in result.bins:
        print(*colour.items)
