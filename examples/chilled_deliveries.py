"""Routing with a rule of one's own, which `bnp.VehicleRouting` has no field for.

The rule: chilled goods must be delivered among the first three stops of a route. It becomes a
resource that counts the stops, with a window at each customer who gets chilled goods. Pricing, cuts
and branching need no change.
"""

import itertools

import networkx

import bnp

plain = bnp.instances.deliveries(customers=25, stops=6, seed=1)
customers, capacity = plain.items, plain.fields()["capacity"]
chilled = customers[::3]

graph = networkx.DiGraph()
for tail, head in itertools.permutations([0, *customers], 2):
    graph.add_edge(
        tail, head, cost=plain.distances[tail, head], load=plain.demands[head, 0], stops=1
    )
for customer in chilled:
    graph.nodes[customer]["stops"] = (0, 3)

vans = bnp.Paths(graph, 0, 0, resources={"load": capacity, "stops": None})
result = bnp.solve(bnp.PathCover(customers, [vans]), time_limit=60)
for route in result.bins:
    print(*(f"{place}{'*' * (place in chilled)}" for place in route.data))
print(f"{result.status}: {result.objective} with the rule, {bnp.solve(plain).objective} without")
