"""bnp beside the arc-flow model in HiGHS, on cutting stock or plain packing with whole sizes.

    pip install highspy
    python benchmarks/arc_flow.py [--times 1000] [--seconds 60] FILE...

A bar is a path from 0 to its length, and a piece an arc. As in Valério de Carvalho, "Exact solution
of bin-packing problems using column generation and branch-and-bound", pieces lie by falling size
and no more often than needed, which leaves few arcs. HiGHS gets first fit's cost as a cutoff.
"""

import argparse
import itertools
import math
import statistics
import time
from collections import Counter, defaultdict
from pathlib import Path

import highspy

import bnp


def arcs_of(demands, longest):
    reached, arcs = {0}, set()
    for size in sorted(demands, reverse=True):
        tails = set(reached)
        for _ in range(min(demands[size], longest // size)):
            tails = {tail for tail in tails if tail + size <= longest and (tail, size) not in arcs}
            arcs |= {(tail, size) for tail in tails}
            tails = {tail + size for tail in tails}
            reached |= tails
    return sorted(arcs), sorted(reached)


def arc_flow(problem, seconds):
    """The cost, whether it is proven, and the time with building."""
    began, demands = time.perf_counter(), Counter()
    for size, demand in zip(problem.sizes + problem.kerf, problem.demands.tolist()):
        demands[int(size)] += demand
    bars = problem.stock or [{"capacity": problem.capacity, "cost": 1}]
    lengths = [int(bar["capacity"] + problem.kerf - problem.trim) for bar in bars]
    arcs, places = arcs_of(demands, max(lengths))
    start = bnp.solve(problem, heuristics=["greedy"], bounds=[], node_limit=0).objective
    highs, rows = highspy.Highs(), defaultdict(dict)
    highs.setOptionValue("output_flag", False)

    def add(entries, cost=0, most=math.inf, is_whole=True):
        for row, entry in entries:
            rows[row][highs.getNumCol()] = entry
        highs.addCol(cost, 0, most, 0, [], [])
        if is_whole:
            highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType.kInteger)

    for tail, size in arcs:
        add([(tail, -1), (tail + size, 1), (-size, 1)], most=demands[size])
    for tail, head in itertools.pairwise(places):
        add([(tail, -1), (head, 1)], is_whole=False)
    for bar, length in zip(bars, lengths):
        end = max(place for place in places if place <= length)
        add([(end, -1), (0, 1)], bar["cost"], bar.get("count", math.inf))
    for row, entries in rows.items():
        sides = (demands[-row], math.inf) if row < 0 else (0, 0)
        highs.addRow(*sides, len(entries), list(entries), list(entries.values()))
    left = max(seconds - (time.perf_counter() - began), 0.1)
    options = {
        "threads": 1,
        "mip_rel_gap": 1e-6,
        "time_limit": left,
        "objective_bound": start + 0.5,
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.run()
    is_proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return min(highs.getObjectiveValue() or start, start), is_proven, time.perf_counter() - began


def scaled(problem, times):
    fields = problem.fields() | {"demands": problem.demands * times}
    for bar in fields.get("stock", ()):
        bar |= {"count": bar["count"] * times} if "count" in bar else {}
    return bnp.CuttingStock(**fields)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--times", type=int, default=1, help="multiplies demands and counts")
    parser.add_argument("--seconds", type=float, default=60)
    options, ratios = parser.parse_args(), []
    for path in options.files:
        problem = scaled(bnp.read(path, "cutting-stock"), options.times)
        result = bnp.solve(problem, time_limit=options.seconds)
        ours = result.seconds - result.statistics.compile_seconds
        cost, is_proven, theirs = arc_flow(problem, options.seconds)
        ratios.append(min(theirs, options.seconds) / min(ours, options.seconds))
        print(
            f"{path.stem}:",
            f"bnp {result.objective} {result.status} {ours:.2f} s, gap {result.gap:.0e};"
            f" HiGHS {cost:.0f} {'optimal' if is_proven else 'open'} {theirs:.2f} s",
            flush=True,
        )
    print(
        f"HiGHS takes {statistics.geometric_mean(ratios):.1f} times as long, in the geometric mean"
    )


if __name__ == "__main__":
    main()
