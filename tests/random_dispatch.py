"""Random routing problems that combine all rules, held against enumeration of every route.

    python tests/random_dispatch.py FIRST LAST

runs these seeds, and prints any that disagree. The enumeration shares no code with bnp.
"""

import itertools
import math
import random
import warnings
from fractions import Fraction

from random_paths import NOW, Case, disagreement, hunt, optimum, random_config

import bnp

SLACK = 1e-9
OF_ALL_TYPES = "max_distance", "max_duration", "open", "speed"


def random_day(seed):
    """Return the fields of a problem. Half have whole numbers, so that limits are met exactly."""
    rng = random.Random(seed)
    share, draw = rng.choice([0.15, 0.4, 0.4, 0.8]), rng.choice([rng.randint, rng.uniform])

    def happens():
        return rng.random() < share

    depots, loads = rng.choice([1, 1, 2]), rng.choice([1, 1, 2])
    places = range(depots + rng.choice([rng.randint(1, 6), rng.randint(7, 10)]))
    fields = random_map(rng, places, draw)
    fields |= random_loads(rng, places, depots, loads, draw, happens)
    origin = rng.choice([0, 0, 0, 480, NOW])

    def limits():
        drawn = {"max_distance": draw(55, 100), "max_duration": draw(60, 120), "open": True}
        drawn |= {} if "durations" in fields else {"speed": rng.choice([0.8, 1.25, 2])}
        return {key: value for key, value in drawn.items() if happens()}

    fields["fleet"] = [
        {
            "name": f"type {number}",
            "capacity": [draw(11, 18) for _ in range(loads)],
            "fixed_cost": rng.choice([0, 0, draw(0, 30), 1e6]),
            "cost_per_distance": rng.choice([1, 1, 1, 1.5, 0]),
            "least": rng.choice([0] * 7 + [2]),
            "most": rng.choice([None, None, rng.randint(2, 5)]),
            "depot": number % depots,
            **limits(),
            **({"open": False} if rng.random() < 0.1 else {}),
            **({"shift": (origin + draw(0, 20), origin + draw(110, 190))} if happens() else {}),
        }
        for number in range(depots + rng.choice([0, 0, 1, 2]))
    ]
    fields |= limits() if rng.random() < 0.5 else {}
    if happens() or happens():
        fields["windows"] = [random_window(rng, place < depots, origin, draw) for place in places]
    if happens() or happens():
        fields["service"] = [draw(0, 8) for _ in places]
    if happens():
        names = [own["name"] for own in fields["fleet"]]
        fields["allowed"] = [
            rng.choice([None, rng.sample(names, rng.randint(1, len(names)))]) for _ in places
        ]
    if rng.random() < 0.4:
        fields["skip_costs"] = [rng.choice([None, draw(0, 60), 200]) for _ in places]
    return fields


def random_map(rng, places, draw):
    points = [(draw(0, 25), draw(0, 25)) for _ in places]

    def matrix():
        legs = [[rng.choice([None, 0, *[draw(1, 25)] * 25]) for _ in places] for _ in places]
        return rng.choice([legs, [[legs[max(i, j)][min(i, j)] for j in places] for i in places]])

    on_globe = [(60 + y / 111, (179.8 + x / 55 + 180) % 360 - 180) for x, y in points]
    fields = rng.choice(
        [
            {"coordinates": points, "rounding": rng.choice(["none", "nearest"])},
            {"coordinates": on_globe, "geographic": True},
            {"distances": matrix()},
        ]
    )
    return fields | ({"durations": matrix()} if rng.random() < 0.2 else {})


def random_loads(rng, places, depots, loads, draw, happens):
    def amounts(share):
        return [
            [draw(3, 7) * is_loaded for _ in range(loads)]
            for is_loaded in (place >= depots and rng.random() < share for place in places)
        ]

    fields = {"demands": amounts(1 if len(places) > 7 else 0.8)}
    if happens():
        fields |= {"demands": amounts(0.7), "pickups": amounts(0.6)}
        fields["deliveries_first"] = rng.random() < 0.5
    if happens() and happens() and len(places) > depots + 1:
        ends = rng.sample(places[depots:], 2)
        fields["shipments"] = [(*ends, [draw(0, 5) for _ in range(loads)])]
    return fields


def random_window(rng, is_depot, origin, draw):
    opens = origin + (draw(0, 5) if is_depot else draw(0, 80))
    closes = opens + (rng.choice([draw(20, 40), 200, 200, 200]) if is_depot else draw(25, 70))
    return opens, rng.choice([closes] * 5 + [None])


def chord_distance(first, second):
    """Return the great-circle distance by the chord between two points on the unit sphere."""
    ends = [
        (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))
        for lat, lon in (map(math.radians, point) for point in (first, second))
    ]
    return 2 * 6371 * math.asin(math.dist(*ends) / 2)


class Van:
    """One type of vehicle, which judges a route by driving it."""

    def __init__(self, fields, own):
        self.fields, self.places = fields, range(len(fields["demands"]))
        self.own = {key: fields[key] for key in OF_ALL_TYPES if key in fields} | own
        measure = chord_distance if fields.get("geographic") else math.dist
        cut = (lambda d: int(d + 0.5)) if fields.get("rounding") == "nearest" else float
        points = fields.get("coordinates", ())
        self.ways = fields.get("distances") or [
            [cut(measure(a, b)) for b in points] for a in points
        ]
        self.is_open, self.depot = self.own.get("open"), own["depot"]

    def __iter__(self):
        return iter((self.own["least"], self.own["most"]))

    @property
    def least(self):
        return self.own["least"]

    def window(self, place):
        opens, closes = self.fields["windows"][place] if "windows" in self.fields else (0, None)
        return Fraction(opens), math.inf if closes is None else Fraction(closes)

    def legs(self, route):
        """Return the length and the travel time of each leg, or None if a road is missing."""
        pairs = [*itertools.pairwise([self.depot, *route, *[self.depot] * (not self.is_open)])]
        lengths = [self.ways[a][b] for a, b in pairs]
        times = [self.fields.get("durations", self.ways)[a][b] for a, b in pairs]
        if None in lengths + times:
            return None
        speed = Fraction(self.own.get("speed", 1))
        return lengths, [Fraction(time) / speed for time in times] + [0] * bool(self.is_open)

    def highest_load(self, route, kind):
        demands = [self.fields["demands"][place][kind] for place in route]
        load = highest = sum(demands)
        for place, demand in zip(route, demands):
            load -= demand
            load += self.fields["pickups"][place][kind] if "pickups" in self.fields else 0
            for pickup, delivery, amount in self.fields.get("shipments", ()):
                load += amount[kind] * ((place == pickup) - (place == delivery))
            highest = max(highest, load)
        return highest

    def may_begin(self, route):
        """Return False only if no route that begins so is feasible."""
        allowed = self.fields.get("allowed", [None] * len(self.places))[route[-1]]
        if allowed is not None and self.own["name"] not in allowed:
            return False
        for pickup, delivery, _ in self.fields.get("shipments", ()):
            if route[-1] == delivery and pickup not in route:
                return False
        must_be_empty = self.fields.get("deliveries_first") and any(
            self.fields["demands"][route[-1]]
        )
        if must_be_empty and any(any(self.fields["pickups"][place]) for place in route[:-1]):
            return False
        capacities = enumerate(self.own["capacity"])
        return all(self.highest_load(route, at) <= most + SLACK for at, most in capacities)

    def duration(self, route, times):
        """Return the least duration, by trying each departure at which some window is just kept."""
        service = [Fraction(time) for time in self.fields.get("service", [0] * len(self.places))]
        (opens, closes), shift = self.window(self.depot), self.own.get("shift", (0, math.inf))
        first, last = max(opens, Fraction(shift[0])), min(closes, shift[1])
        windows = [*map(self.window, route), (0, shift[1] if self.is_open else last)]
        steps = [service[place] + time for place, time in zip([self.depot, *route], times)]
        tight = (end - lead for (_, end), lead in zip(windows, itertools.accumulate(steps)))
        durations = []
        for departure in {first, last, Fraction(2 * NOW), *tight} - {math.inf}:
            time, is_kept = (departure := Fraction(departure)), first <= departure <= last
            for step, (earliest, latest) in zip(steps, windows):
                is_kept &= (time := max(time + step, earliest)) - latest <= SLACK
            durations += [time - departure] if is_kept else []
        return min(durations, default=math.inf)

    def cost(self, route):
        """Return the cost of a route whose beginnings are all right, or infinity."""
        is_whole = all((p in route) == (d in route) for p, d, _ in self.fields.get("shipments", ()))
        if not is_whole or (legs := self.legs(route)) is None:
            return math.inf
        length, duration = sum(map(Fraction, legs[0])), self.duration(route, legs[1])
        if length > self.own.get("max_distance", math.inf) + SLACK:
            return math.inf
        if duration > self.own.get("max_duration", 1e99) + SLACK:
            return math.inf
        return Fraction(self.own["fixed_cost"]) + Fraction(self.own["cost_per_distance"]) * length

    def cheapest_routes(self, customers):
        best, routes = {}, [[]]
        for route in routes:
            longer = ([*route, place] for place in customers.difference(route))
            routes += filter(self.may_begin, longer)
            if route and (cost := self.cost(route)) < best.get(frozenset(route), math.inf):
                best[frozenset(route)] = cost
        return best


def least_cost(fields):
    vans = [Van(fields, own) for own in fields["fleet"]]
    customers = [place for place in vans[0].places if all(place != van.depot for van in vans)]
    skips = [fields["skip_costs"][place] for place in customers] if "skip_costs" in fields else None
    return optimum(Case(customers, vans, skips), Van.cheapest_routes)


def trial(seed):
    """Return a seed's result, and what is wrong with it. Every third has the default config."""
    expected = least_cost(fields := random_day(seed))
    try:
        problem = bnp.VehicleRouting(**fields)
    except bnp.InputError as error:
        is_right = "customer" in str(error) and expected is None
        return None, None if is_right else f"is refused: {error}"
    with warnings.catch_warnings(action="ignore"):
        result = bnp.solve(problem, random_config(seed) if seed % 3 else {}, time_limit=20)
    for bin in result.bins or ():
        van, route = Van(fields, fields["fleet"][bin.type]), bin.details["route"]
        is_sound = all(van.may_begin(route[: at + 1]) for at in range(len(route)))
        if not (is_sound and math.isclose(van.cost(route), bin.details["cost"], abs_tol=1e-7)):
            return result, f"has the wrong route {route}"
        if "duration" in bin.details:
            duration = van.duration(route, van.legs(route)[1])
            if not math.isclose(duration, bin.details["duration"], abs_tol=1e-5):
                return result, f"has the wrong duration for {route}"
    if result.status == "infeasible" and not seed % 3 and not result.notes:
        return result, "gives no reason"
    return result, disagreement(problem, expected, result, small_cost=10)


if __name__ == "__main__":
    hunt(trial)
