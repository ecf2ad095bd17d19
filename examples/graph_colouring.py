"""Graph colouring as a new problem: a bin is a colour, and holds an independent set.

Master: choose the fewest independent sets that cover all vertices.
Duals: a price per vertex. The best column is a heaviest independent set.
"""

import networkx as nx
import numpy as np

import bnp

PRECISION = 10**9


def heaviest_independent_set(request):
    """The request's conflicts are the graph's edges and the branching decisions, all in one."""
    rivals = nx.empty_graph(len(request.groups))
    rivals.add_edges_from(request.conflicts.tolist())
    friends = nx.complement(rivals)
    # networkx wants whole weights. Rounding them up keeps the bound valid.
    weights = np.ceil(request.prices.clip(0) * PRECISION).astype(int).tolist()
    nx.set_node_attributes(friends, dict(enumerate(weights)), "price")
    chosen, weight = nx.max_weight_clique(friends, "price")
    return request.reply([chosen], bound=weight / PRECISION)


class Colouring(bnp.PackingProblem):
    name = "colouring"
    monotone = True  # A part of an independent set is one too.

    def __init__(self, graph):
        self.names = [str(vertex) for vertex in graph]
        self.conflicts = np.array(nx.convert_node_labels_to_integers(graph).edges, int).reshape(
            -1, 2
        )

    def __len__(self):
        return len(self.names)

    def fits(self, bin):
        return True


if __name__ == "__main__":
    problem = Colouring(nx.mycielski_graph(4))
    bnp.check_oracle(heaviest_independent_set, problem)
    result = bnp.solve(problem, oracle=heaviest_independent_set)
    print(result.status, result.objective, "colours,", result.statistics.nodes, "nodes")
    for colour in result.bins:
        print(*colour.details["names"])
