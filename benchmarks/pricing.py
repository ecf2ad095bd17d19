"""The default submodular oracle beside `pwl`, on pricing problems recorded from real solves."""

import dataclasses
import os
import statistics
import time
from pathlib import Path

import bnp
from bnp.pricers.submodular.default import Exact
from bnp.pricers.submodular.pwl import PiecewiseLinear

SECONDS = 20
STRATA = ["g*_0.6_*", "h*_0.7_*", "d*_0.8_*", "g*_0.9_*", "h*_0.95_*", "d*_0.99_*"]
"""Each confidence level once, and each risk model twice."""


def recorded(problem):
    """Two requests from the start of the root, and two from its end."""
    requests = []

    def listen(request):
        requests.append(request)
        return bnp.Priced()

    bnp.solve(
        problem, oracle=[listen, "quick", "default"], preset="plain", node_limit=1, warm_up=False
    )
    return {"early": requests[4:6], "late": requests[-2:]}


def timed(oracle, request):
    request = dataclasses.replace(request, budget=bnp.Budget(SECONDS), exhaustive=True)
    began = time.perf_counter()
    reply = oracle(request)
    seconds, is_cut_short = time.perf_counter() - began, request.budget.expired
    return seconds, is_cut_short, max([request.threshold, *map(request.value, reply.bins)])


def main():
    rows = {"early": [], "late": []}
    for pattern in STRATA:
        path = min(Path(os.environ["BNP_DATA"], "cloud", "CloudSmall").glob(pattern))
        default, pwl = Exact(), PiecewiseLinear()
        for phase, requests in recorded(bnp.read(path)).items():
            for request in requests:
                ours, theirs = timed(default, request), timed(pwl, request)
                assert ours[1] or theirs[2] <= ours[2] * (1 + 1e-6)
                rows[phase].append((ours[0], theirs[0], ours[1], theirs[1]))
    for phase, runs in rows.items():
        ours, theirs, our_cuts, their_cuts = zip(*runs)
        ratios = [slow / fast for fast, slow in zip(ours, theirs)]
        print(
            f"{phase}: {len(runs)} problems; mean {statistics.mean(ours):.4f} s against "
            f"{statistics.mean(theirs):.2f} s; ratio {statistics.geometric_mean(ratios):.0f}, "
            f"least {min(ratios):.1f}; cut short {sum(our_cuts)} against {sum(their_cuts)}"
        )


if __name__ == "__main__":
    main()
