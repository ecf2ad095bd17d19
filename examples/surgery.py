"""From a log of past cases to daily schedules, each replayed on what really happened.

    python examples/surgery.py
    python examples/surgery.py LOG.csv --features Service "CPT Description" --room "OR Suite" \\
        --duration "Wheels In" "Wheels Out"

Without a file it makes up a log. Each day is planned from the weeks before its own.
"""

import argparse
import datetime
import sys
from collections import defaultdict

import numpy as np

import bnp


def made_up_log():
    rng = np.random.default_rng(0)
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(day) for day in range(70) if day % 7 < 5]
    kinds = rng.integers(6, size=14 * len(days))
    return {
        "date": [day for day in days for _ in range(14)],
        "room": [case % 4 for case in range(len(kinds))],
        "procedure": [f"procedure {kind}" for kind in kinds],
        "duration": (rng.lognormal(0, 0.15 + 0.1 * (kinds % 3)) * (50 + 25 * kinds)).tolist(),
    }


def rows(log, wanted):
    return {
        name: [v for v, date in zip(column, log["date"]) if wanted(date)]
        for name, column in log.items()
    }


def schedules(cases, guess, options):
    nominal, shift = guess.nominal + options.turnover, options.shift
    shared = {
        "sizes": nominal,
        "deviations": guess.deviations,
        "capacity": shift,
        "overtime_cost": 1.5 / shift,
    }
    # A case that is too long for any shift gets one to itself.
    means = np.minimum(nominal, shift)
    variances = np.minimum(guess.variances, ((shift - means) / 1.3) ** 2)
    problems = {
        "nominal": bnp.RobustExtensibleBinPacking(**shared, budget=0),
        "robust": bnp.RobustExtensibleBinPacking(**shared, budget=guess.budget),
        "chance-constrained": bnp.SubmodularBinPacking(
            means=means, variances=variances, capacity=shift, confidence=0.9, model="gaussian"
        ),
    }
    rooms = defaultdict(list)
    for case, room in enumerate(cases[options.room]):
        rooms[room].append(case)
    yield "actual", rooms.values()
    for name, problem in problems.items():
        yield name, bnp.solve(problem, time_limit=options.time_limit, gap=0.002).bins


def compare(log, options):
    replays = defaultdict(list)
    for day in sorted(set(log["date"]))[-options.days :]:
        monday = day - datetime.timedelta(day.weekday())
        history, cases = rows(log, monday.__gt__), rows(log, day.__eq__)
        guess = bnp.learn.estimate(
            history, cases, features=options.features, leaf_factor=options.leaf_factor
        )
        truth = np.array(cases["duration"]) + options.turnover
        for name, bins in schedules(cases, guess, options):
            replays[name].append(bnp.learn.replay(bins, truth, options.shift))
    print(f"last tree: {guess.leaves} leaves, R² {guess.r2:.2f}, budget {guess.budget:.0f} minutes")
    print(f"{'per day':20}{'rooms':>7}{'utilization':>13}{'overtime':>10}{'cost':>7}")
    for name, days in replays.items():
        rooms, used, over = np.mean(
            [(len(d.loads), d.utilization, d.overtime) for d in days], axis=0
        )
        cost = rooms + 1.5 * over / options.shift
        print(f"{name:20}{rooms:7.2f}{used:13.1%}{over:10.0f}{cost:7.2f}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("file", nargs="?")
    parser.add_argument("--features", nargs="+", default=["procedure"])
    parser.add_argument(
        "--duration", nargs="+", default=["duration"], help="minutes, or start and end"
    )
    parser.add_argument("--date", default="date")
    parser.add_argument("--day-first", action=argparse.BooleanOptionalAction)
    parser.add_argument("--room", default="room")
    parser.add_argument("--shift", type=float, default=480, help="minutes")
    parser.add_argument("--turnover", type=float, default=0, help="minutes added to each case")
    parser.add_argument("--days", type=int, default=5, help="how many of the last days to plan")
    parser.add_argument("--time-limit", type=float, default=2, help="seconds a schedule")
    parser.add_argument("--leaf-factor", type=float, help="a leaf has so many times √cases")
    options = parser.parse_args()
    if options.file is None:
        return compare(made_up_log(), options)
    log = bnp.learn.read_history(
        options.file,
        features=[*options.features, options.room],
        date=options.date,
        duration=options.duration[0] if len(options.duration) == 1 else tuple(options.duration[:2]),
        day_first=options.day_first,
    )
    return compare(log, options)


if __name__ == "__main__":
    try:
        main()
    except bnp.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
