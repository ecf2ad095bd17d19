"""Crew scheduling: cover each flight by one duty, at the least cost of crews and of waiting.

A duty is a path through flights, each of which leaves from where the last one landed. It begins and
ends at the base, and lasts at most nine hours from its first take-off to its last landing.
"""

import itertools

import networkx

import bnp

# From, to, take-off and landing in minutes after midnight.
FLIGHTS = {
    "A1": ("base", "Oslo", 360, 450),
    "A2": ("Oslo", "base", 500, 590),
    "B1": ("base", "Rome", 420, 560),
    "B2": ("Rome", "base", 620, 760),
    "C1": ("base", "Oslo", 640, 730),
    "C2": ("Oslo", "base", 790, 880),
    "D1": ("base", "Nice", 800, 900),
    "D2": ("Nice", "base", 950, 1050),
}
TURNAROUND = 30

graph = networkx.DiGraph()
for flight, (origin, destination, leaves, lands) in FLIGHTS.items():
    if origin == "base":
        graph.add_edge("report", flight, minutes=lands - leaves)
    if destination == "base":
        graph.add_edge(flight, "release")
for (first, (_, airport, _, landed)), (second, flight) in itertools.permutations(
    FLIGHTS.items(), 2
):
    origin, _, leaves, lands = flight
    if origin == airport and leaves >= landed + TURNAROUND:
        graph.add_edge(first, second, cost=leaves - landed, minutes=lands - landed)

duties = bnp.Paths(graph, "report", "release", resources={"minutes": 9 * 60}, fixed_cost=500)
result = bnp.solve(bnp.PathCover(list(FLIGHTS), [duties]))
for duty in result.bins:
    print(*duty.data[1:-1], f"({duty.details['resources']['minutes']:.0f} minutes)")
print(result.status, result.objective)
