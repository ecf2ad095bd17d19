"""Nurse rostering, decomposed by nurse, with a fast oracle swapped in by config.

    min  Σ cost[n, d, s]·works[n, d, s] + Σ penalty·short[d, s] + Σ penalty·spare[d, s]
         Σₙ works[n, d, s] + short[d, s] − spare[d, s] = needed[d, s]      in the master
         works[n] obeys the contract of nurse n                            in the block of n

A contract allows one shift a day, and bars some days and some successions of shifts. It limits the
shifts of each kind, the minutes, the weekends, and the lengths of runs of work and of rest. `short`
and `spare` belong to no block, so they are variables of the master.

    python examples/nurse_rostering.py [FILE]

FILE is an instance of Curtois and Qu, "Computational results on new staff scheduling benchmark
instances". Without one, a small ward is rostered.
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

import bnp


class Nurse(NamedTuple):
    most_shifts: dict[str, int]
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int
    days_off: set[int]
    wishes: list[tuple[int, str, int]]
    """A day, a shift and a weight: positive to have that shift, negative to be spared it."""


class Ward(NamedTuple):
    days: int
    minutes: dict[str, int]
    barred_after: dict[str, list[str]]
    nurses: list[Nurse]
    cover: list[tuple[int, str, int, int, int]]
    """A day, a shift, the nurses needed, and the penalties for each one short and spare."""


def rostering(ward):
    scip, blocks, on_duty = Model(), [], defaultdict(list)
    for n, nurse in enumerate(ward.nurses):
        costs = Counter({(d, s): -weight for d, s, weight in nurse.wishes})
        scip.addObjoffset(sum(max(weight, 0) for *_, weight in nurse.wishes))
        works = {
            (d, s): scip.addVar(f"works_{n}_{d}_{s}", "B", obj=costs[d, s])
            for d in range(ward.days)
            for s in ward.minutes
        }
        weekends = [scip.addVar(f"weekend_{n}_{week}", "B") for week in range(ward.days // 7)]
        rules = enumerate(contract(ward, nurse, works, weekends))
        constraints = [scip.addCons(rule, f"contract_{n}_{k}") for k, rule in rules]
        blocks.append(bnp.Block(constraints, variables=[*works.values(), *weekends]))
        for shift, variable in works.items():
            on_duty[shift].append(variable)
    for d, s, needed, if_short, if_spare in ward.cover:
        short = scip.addVar(f"short_{d}_{s}", obj=if_short)
        spare = scip.addVar(f"spare_{d}_{s}", obj=if_spare)
        scip.addCons(quicksum(on_duty[d, s]) + short - spare == needed, f"cover_{d}_{s}")
    return bnp.Decomposition(scip, blocks)


def contract(ward, nurse, works, weekends):
    """Yield the constraints of one nurse."""
    days = range(ward.days)
    on = [quicksum(works[d, s] for s in ward.minutes) for d in days]
    yield from (on[d] <= (0 if d in nurse.days_off else 1) for d in days)
    for s, barred in ward.barred_after.items():
        yield from (works[d - 1, s] + works[d, b] <= 1 for d in days[1:] for b in barred)
        yield quicksum(works[d, s] for d in days) <= nurse.most_shifts[s]
    minutes = quicksum(ward.minutes[s] * variable for (_, s), variable in works.items())
    yield from (minutes >= nurse.least_minutes, minutes <= nurse.most_minutes)
    for d in days[nurse.longest_run :]:
        yield quicksum(on[d - nurse.longest_run : d + 1]) <= nurse.longest_run
    for run in range(1, nurse.shortest_run):
        for d in days[run + 1 :]:
            yield quicksum(on[d - run : d]) - on[d - run - 1] - on[d] <= run - 1
    for rest in range(1, nurse.shortest_rest):
        for d in days[rest + 1 :]:
            yield on[d - rest - 1] + on[d] - quicksum(on[d - rest : d]) <= 1
    for week, weekend in enumerate(weekends):
        yield from (on[7 * week + 5] <= weekend, on[7 * week + 6] <= weekend)
    yield quicksum(weekends) <= nurse.most_weekends


class ShortestRoster:
    """The oracle. A nurse's rosters are the paths through a graph of states, with a layer a day."""

    def __init__(self, ward):
        self.ward, self.graphs = ward, {}

    def __call__(self, request):
        if request.block not in self.graphs:
            self.graphs[request.block] = list(layers(self.ward, self.ward.nurses[request.block]))
        if_one = np.where(request.upper < 1, np.inf, request.costs)
        if_zero = np.where(request.lower > 0, np.inf, 0.0)
        distances, lengths = np.zeros(1), []
        for variables, choices, tails, picks, heads in self.graphs[request.block]:
            costs = np.where(choices, if_one[variables], if_zero[variables]).sum(axis=1)
            lengths.append(distances[tails] + costs[picks])
            distances = np.full(heads.max(initial=0) + 1, np.inf)
            np.minimum.at(distances, heads, lengths[-1])
        x, state = np.zeros(len(request.costs)), distances.argmin()
        if (least := distances[state]) >= request.threshold:
            return request.reply([], bound=least)
        for layer, own in zip(self.graphs[request.block][::-1], lengths[::-1]):
            variables, choices, tails, picks, heads = layer
            arc = np.where(heads == state, own, np.inf).argmin()
            x[variables], state = choices[picks[arc]], tails[arc]
        return request.reply([x], bound=least)


def layers(ward, nurse):
    """Yield for each day its variables, their possible values, and the arcs from state to state."""
    shifts, states = list(ward.minutes), [(None, 0, 0, 0, False, (0,) * len(ward.minutes))]
    for d in range(ward.days):
        # The block lists `works` day by day, and then the weekends. Saturday decides a weekend.
        variables = [*range(d * len(shifts), (d + 1) * len(shifts))]
        variables += [ward.days * len(shifts) + d // 7] * (d % 7 == 5)
        options = [(s, w) for s in [None, *shifts] for w in (False, True)[: 1 + (d % 7 == 5)]]
        choices = [[*(s == own for own in shifts), w][: len(variables)] for s, w in options]
        numbers, arcs = {}, []
        for tail, state in enumerate(states):
            for pick, option in enumerate(options):
                if (head := next_state(ward, nurse, d, state, *option)) is not None:
                    arcs.append((tail, pick, numbers.setdefault(head, len(numbers))))
        states = list(numbers)
        yield np.array(variables), np.array(choices), *np.array(arcs, int).reshape(-1, 3).T


def next_state(ward, nurse, d, state, shift, starts_weekend):
    """Return the state after day d, or None if the contract forbids that shift or that rest."""
    last, run, minutes, weekends, has_weekend, counts = state
    has_weekend = starts_weekend or (has_weekend and d % 7 == 6)
    if d and (shift is None) != (last is None):  # A run that began on day 0 may be short.
        if run < (nurse.shortest_rest if last is None else nurse.shortest_run) and run < d:
            return None
        run = 0
    run, weekends = run + 1, weekends + starts_weekend
    minutes += ward.minutes.get(shift, 0)
    limits = [nurse.most_shifts[s] for s in ward.minutes]
    counts = [
        n + (s == shift and most < ward.days) for n, s, most in zip(counts, ward.minutes, limits)
    ]
    may_work = d not in nurse.days_off and run <= nurse.longest_run and (has_weekend or d % 7 < 5)
    is_allowed = (
        (shift is None or (may_work and shift not in ward.barred_after.get(last, ())))
        and all(n <= most for n, most in zip(counts, limits))
        and weekends <= nurse.most_weekends
        and nurse.least_minutes - (ward.days - 1 - d) * max(ward.minutes.values()) <= minutes
        and minutes <= nurse.most_minutes
    )
    run = run if shift or run == d + 1 else min(run, nurse.shortest_rest)
    return (shift, run, minutes, weekends, has_weekend, tuple(counts)) if is_allowed else None


def read_ward(path):
    sections = defaultdict(list)
    for line in Path(path).read_text().split("\n"):
        if line.startswith("SECTION_"):
            rows = sections[line.strip().removeprefix("SECTION_")]
        elif line.strip() and not line.startswith("#"):
            rows.append(line.strip().split(","))
    days_off = {name: set(map(int, days)) for name, *days in sections["DAYS_OFF"]}
    wishes = defaultdict(list)
    for sign, section in ((1, "SHIFT_ON_REQUESTS"), (-1, "SHIFT_OFF_REQUESTS")):
        for name, day, shift, weight in sections[section]:
            wishes[name].append((int(day), shift, sign * int(weight)))
    nurses = []
    for name, limits, *numbers in sections["STAFF"]:
        most = {shift: int(n) for shift, n in (limit.split("=") for limit in limits.split("|"))}
        nurses.append(Nurse(most, *map(int, numbers), days_off.get(name, set()), wishes[name]))
    return Ward(
        int(sections["HORIZON"][0][0]),
        {shift: int(minutes) for shift, minutes, _ in sections["SHIFTS"]},
        {shift: barred.split("|") if barred else [] for shift, _, barred in sections["SHIFTS"]},
        nurses,
        [(int(day), shift, *map(int, numbers)) for day, shift, *numbers in sections["COVER"]],
    )


def small_ward():
    most = {"early": 14, "late": 6}
    nurses = [
        Nurse(most, 4320, 3360, 5, 2, 2, 1, {2 * n}, [(n + 1, "early", 2), (n + 4, "late", -1)])
        for n in range(6)
    ]
    cover = [(d, s, n, 100, 1) for d in range(14) for s, n in (("early", 2), ("late", 1))]
    return Ward(14, {"early": 480, "late": 480}, {"early": [], "late": ["early"]}, nurses, cover)


if __name__ == "__main__":
    ward = read_ward(sys.argv[1]) if len(sys.argv) > 1 else small_ward()
    problem, oracle = rostering(ward), ShortestRoster(ward)
    bnp.check_oracle(oracle, problem, trials=20)
    result = bnp.solve(problem, oracle=oracle, time_limit=60)
    for n in range(len(ward.nurses)):
        days = (
            [s for s in ward.minutes if result.values[f"works_{n}_{d}_{s}"]]
            for d in range(ward.days)
        )
        print(f"nurse {n:2}:", *(shifts[0][0] if shifts else "." for shifts in days))
    print(f"{result.status}: penalty {result.objective}, {result.seconds:.1f} s")
