"""How far H1, H2 and H3 stay below the default's bound, on Pisinger's classes at R = 1000."""

from statistics import mean

import bnp

print("| penalty | h1 | h2 | h3 |\n|---|--:|--:|--:|")
for penalty in ("constant", "increasing", "decreasing", "convex", "concave"):
    gaps = {"h1": [], "h2": [], "h3": []}
    for items in (20, 100, 500):
        for kind in range(11, 17):
            problem = bnp.instances.pisinger(kind, items, 1000, penalty)
            bound = bnp.solve(problem, time_limit=2).bound
            for name, own in gaps.items():
                own.append(1 - bnp.solve(problem, oracle=name).objective / bound)
    cells = (f"{mean(own):.2%} ({max(own):.1%})" for own in gaps.values())
    print(f"| {penalty} | {' | '.join(cells)} |")
