"""A dispatcher's workbook to a printable plan in one command, beside PyVRP alone.

    python benchmarks/dispatch.py FOLDER [--seeds 12] [--orders 200] [--seconds 10]

Each day has 12 vehicles of three sizes on two shifts, windows on a clock, and kilograms and
pallets. Odd seeds also limit a route's duration. Windows last 2.5 to 9 hours, and from seed 8
on 90 minutes. PyVRP has its default settings, and a model of the same rows that bnp has no part in.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import time
from pathlib import Path

import pyvrp
import xlsxwriter
from pyvrp.stop import MaxRuntime

KM_PER_MINUTE, MOST_MINUTES = 0.5, 480
WINDOWS = [(480, 630), (480, 720), (600, 780), (720, 900), (780, 1020), (480, 1020), (540, 960)]
NARROW_WINDOWS = [(start, start + 90) for start in range(480, 960, 30)]
SIZES = [("Van", 1200, 8, 5), ("Box van", 2200, 14, 4), ("Truck", 3500, 20, 3)]
STREETS = "Mill Lane", "Station Road", "Harbour Street", "Market Square", "Orchard Way"


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def day(seed, count):
    """Return the places, with the depot first, and the vehicles."""
    rng, scale = random.Random(seed), 200 / count
    towns = [(rng.gauss(0, 0.07), rng.gauss(0, 0.11)) for _ in range(8)]
    places = [{"point": (52.0, 5.0), "kg": 0, "pallets": 0, "window": (390, 1110), "service": 0}]
    for _ in range(count):
        north, east = rng.choice(towns)
        point = 52 + rng.gauss(north, 0.025), 5 + rng.gauss(east, 0.04)
        places.append(
            {
                "point": tuple(round(degrees, 5) for degrees in point),
                "kg": round(scale * rng.randint(10, 190)),
                "pallets": rng.choice([0, 0, 1, 1, 1]) * (rng.random() < scale),
                "window": rng.choice(WINDOWS if seed < 8 else NARROW_WINDOWS),
                "service": rng.choice([5, 8, 10, 15]),
            }
        )
    vehicles = [
        {"name": f"{kind} {at + 1}", "kg": kg, "pallets": pallets, "shift": shift}
        for kind, kg, pallets, number in SIZES
        for at in range(number)
        for shift in [(420, 960) if at % 2 == 0 else (540, 1080)]
    ]
    return places, vehicles


def write_workbook(path, places, vehicles, has_limit):
    orders = [["Order", "Address", "Latitude", "Longitude", "Weight (kg)", "Pallets"]]
    orders[0] += ["Time window", "Service (min)"]
    for at, own in enumerate(places):
        name, address = f"O-{1000 + at}" if at else "Depot", f"{at + 1} {STREETS[at % 5]}"
        window = "-".join(map(clock, own["window"]))
        orders.append(
            [name, address, *own["point"], own["kg"], own["pallets"], window, own["service"]]
        )
    fleet = [["Vehicle", "Payload (kg)", "Pallets", "Shift start", "Shift end", "Max hours"]]
    for own in vehicles:
        shift = map(clock, own["shift"])
        fleet.append([own["name"], own["kg"], own["pallets"], *shift, MOST_MINUTES / 60])
    with xlsxwriter.Workbook(path) as book:
        for name, rows in ("Orders", orders), ("Vehicles", [row[: 5 + has_limit] for row in fleet]):
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)


def kilometres(first, second):
    (north, east), (other_north, other_east) = (map(math.radians, own) for own in (first, second))
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(math.sin((north - other_north) / 2) ** 2 + across))


def by_pyvrp(places, vehicles, has_limit, seconds, seed):
    """Return the kilometres of PyVRP's plan. It counts metres and seconds."""
    legs = [[kilometres(a["point"], b["point"]) for b in places] for a in places]
    alike = {}
    for own in vehicles:
        alike.setdefault((own["kg"], own["pallets"], own["shift"]), []).append(own)

    def window(sides):
        return {"tw_early": 60 * sides[0], "tw_late": 60 * sides[1]}

    limit = {"shift_duration": 60 * MOST_MINUTES} if has_limit else {}
    data = pyvrp.ProblemData(
        [pyvrp.Location(*own["point"]) for own in places],
        [
            pyvrp.Client(
                at, [own["kg"], own["pallets"]], [], 60 * own["service"], **window(own["window"])
            )
            for at, own in enumerate(places)
            if at
        ],
        [pyvrp.Depot(0, **window(places[0]["window"]))],
        [
            pyvrp.VehicleType(len(group), [kg, pallets], **window(shift), **limit)
            for (kg, pallets, shift), group in alike.items()
        ],
        [[[round(1000 * leg) for leg in row] for row in legs]],
        [[[math.ceil(60 * leg / KM_PER_MINUTE) for leg in row] for row in legs]],
    )
    return pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost() / 1000


def by_bnp(path, seconds):
    """Return the result of the command, and how long it took from start to end."""
    command = [sys.executable, "-m", "bnp", "solve", str(path), "--json", "--quiet"]
    command += ["--param", f"speed={60 * KM_PER_MINUTE}km/h", "--time-limit", str(seconds)]
    command += ["--out", str(path.with_suffix(".html"))]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, check=True)
    return json.loads(done.stdout), time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--orders", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    options.folder.mkdir(exist_ok=True)
    print("| Day | bnp (km) | PyVRP (km) | Difference | Gap | Whole command |")
    for seed in range(options.seeds):
        rows = *day(seed, options.orders), seed % 2
        write_workbook(path := options.folder / f"day-{seed}.xlsx", *rows)
        result, seconds = by_bnp(path, options.seconds)
        ours, theirs = result["objective"], by_pyvrp(*rows, options.seconds, seed)
        figures = f"{ours:.1f} | {theirs:.1f} | {ours / theirs - 1:+.2%} | {result['gap']:.1%}"
        print(f"| {seed} | {figures} | {seconds:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
