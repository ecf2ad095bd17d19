"""The rules on routes: in the labeling, in the heuristics, in the checker, and in the messages."""

import math
import random

import numpy as np
import pytest
import random_dispatch

import bnp
from bnp.problems.routing.window_bound import with_windows_alone

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")
LINE = {"coordinates": [(0, 0), (10, 0), (20, 0)], "demands": [0, 4, 4], "names": [*"DAB"]}
VAN = {"name": "van", "capacity": 10}


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_all_rules_together_agree_with_enumeration(first):
    for seed in range(first, first + 20):
        result, fault = random_dispatch.trial(seed)
        assert fault is None, seed
        assert result is None or result.status in ("optimal", "infeasible"), seed


@pytest.mark.parametrize("seed", range(8))
def test_with_pickups_the_direction_matters_on_a_symmetric_map(seed):
    rng = np.random.default_rng(seed)
    van = {"capacity": [12], "fixed_cost": 0, "cost_per_distance": 1, "depot": 0}
    fields = {key: [[0], *rng.integers(1, 8, (7, 1)).tolist()] for key in ("demands", "pickups")}
    fields["coordinates"] = rng.integers(0, 30, (8, 2)).tolist()
    fields["fleet"] = [van | {"least": 0, "most": None}]
    result = bnp.solve(bnp.VehicleRouting(**fields), heuristics=[])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(random_dispatch.least_cost(fields))


def sound_days(seeds):
    """Yield the random problems that have a plan, with their least costs."""
    for fields in map(random_dispatch.random_day, seeds):
        if len(fields["demands"]) < 9 and (least := random_dispatch.least_cost(fields)) is not None:
            yield fields, least


def test_the_checker_agrees_with_driving_each_route():
    rng, verdicts = random.Random(0), []
    for fields, _ in sound_days(range(200, 320)):
        problem = bnp.VehicleRouting(**fields)
        for _ in range(25):
            kind = rng.randrange(len(fields["fleet"]))
            route = rng.sample(problem.items, rng.randint(1, min(len(problem), 3)))
            van = random_dispatch.Van(fields, fields["fleet"][kind])
            may_begin = all(van.may_begin(route[: at + 1]) for at in range(len(route)))
            verdicts.append(may_begin and van.cost(route) < math.inf)
            assert problem.fits(problem.route(route, kind)) == verdicts[-1], (fields, route, kind)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_pyvrp_accepts_only_feasible_routes_and_nearly_all_of_those():
    pyvrp = pytest.importorskip("pyvrp")
    from bnp.heuristics.routing.whole_numbers import MISSING_ROAD, WholeNumbers

    rng, verdicts = random.Random(0), []
    for fields, _ in sound_days(range(400, 520)):
        problem = bnp.VehicleRouting(**fields | {"shipments": None})
        whole = WholeNumbers(problem)
        for _ in range(25):
            kind = rng.randrange(len(problem.types))
            stops = rng.sample(problem.items, rng.randint(1, min(len(problem), 3)))
            route = pyvrp.Route(whole.data, [whole.activities[place] for place in stops], kind)
            is_accepted = route.is_feasible() and route.distance() < MISSING_ROAD
            verdicts.append((problem.fits(problem.route(stops, kind)), is_accepted))
    assert (False, True) not in verdicts
    assert verdicts.count((True, False)) < 0.02 * verdicts.count((True, True))
    assert verdicts.count((False, False)) > 200


def test_the_nearest_neighbour_keeps_the_rules():
    for fields, _ in sound_days(range(520, 600)):
        fields |= {"shipments": None, "skip_costs": [1e9] * len(fields["demands"])}
        fields["fleet"] = [own | {"least": 0} for own in fields["fleet"]]
        problem = bnp.VehicleRouting(**fields)
        singles = (problem.route([c], k) for c in problem.items for k in range(len(problem.types)))
        result = bnp.solve(problem, heuristics=["nearest"], node_limit=0)
        assert bool(result.bins) == any(map(problem.fits, singles))


def test_the_problem_with_windows_alone_is_a_relaxation():
    ratios = []
    for fields, least in sound_days(range(600, 680)):
        relaxed = bnp.solve(with_windows_alone(bnp.VehicleRouting(**fields)))
        assert relaxed.objective <= least * (1 + 1e-9)
        ratios.append(relaxed.objective / least if least else 1)
    assert min(ratios) < 0.9 < max(ratios)


def day_of(customers):
    rng = np.random.default_rng(1)
    opens = np.append(0, rng.integers(60, 400, customers))
    return bnp.VehicleRouting(
        coordinates=rng.uniform(0, 40, (customers + 1, 2)),
        demands=np.append(0, rng.integers(1, 9, customers)),
        windows=np.column_stack((opens, np.append(600, opens[1:] + 40))),
        service=10,
        fleet=[{"capacity": 70, "most": 6}, {"capacity": 110, "most": 6, "max_duration": 400}],
    )


def test_the_windows_alone_give_a_close_bound_before_the_master():
    result = bnp.solve(day_of(80), time_limit=600, node_limit=0)
    assert 0.8 * result.objective < result.bound <= result.objective


def test_a_race_improves_on_a_first_plan():
    runs = pytest.importorskip("bnp.heuristics.routing.runs")
    first = bnp.solve(problem := day_of(40), heuristics=["nearest"], node_limit=0)
    plan = runs.Runs(problem, seed=0).race(first.bins, bnp.Budget(0.3))
    assert problem.check(plan) < first.objective


@pytest.mark.parametrize("rule", ["duration", "load 0 on board"])
def test_the_resources_keep_their_promises(rule):
    rng = np.random.default_rng(2)
    opens = np.append(0, rng.integers(0, 90, 9))
    problem = bnp.VehicleRouting(
        coordinates=rng.integers(0, 12, (10, 2)),
        demands=np.append(0, rng.integers(0, 5, 9)),
        pickups=np.append(0, rng.integers(0, 5, 9)) * (rule != "duration"),
        capacity=12,
        windows=np.column_stack((opens, np.append(200, opens[1:] + 25))),
        max_duration=55 if rule == "duration" else None,
    )
    assert [*problem.kinds[0].own_resources] == [rule]
    assert bnp.check_resource(problem.kinds[0], steps=30_000) > 500


def test_a_duration_counts_from_the_best_departure():
    fields = LINE | {"capacity": 9, "windows": [None, (100, 110), (130, 140)]}
    [route] = bnp.solve(bnp.VehicleRouting(**fields, max_duration=50)).bins
    assert (route.details["departure"], route.details["duration"]) == (100, 50)
    assert bnp.solve(bnp.VehicleRouting(**fields, max_duration=49.9)).objective == 60


def test_a_delivery_may_not_follow_a_pickup_by_way_of_a_third_customer():
    ring = [[0 if a == b else 1 if b == (a + 1) % 4 else 9 for b in range(4)] for a in range(4)]
    fields = {"distances": ring, "demands": [0, 0, 0, 1], "pickups": [0, 1, 0, 0], "capacity": 5}
    assert bnp.solve(bnp.VehicleRouting(**fields)).objective == 4
    problem = bnp.VehicleRouting(**fields, deliveries_first=True)
    assert bnp.solve(problem, heuristics=[]).objective == 21


def test_great_circle_distances():
    points = [(0, 0), (0, 90), (90, 0), (0, 179.5), (0, -179.5)]
    problem = bnp.VehicleRouting(coordinates=points, geographic=True, demands=[0] * 5, capacity=0)
    quarter = math.pi * 6371 / 2
    assert problem.distances[[0, 1, 3], [1, 2, 4]] == pytest.approx(
        [quarter, quarter, quarter / 90]
    )


@pytest.mark.parametrize("ending", ["json", "npz"])
def test_all_fields_are_stored(ending, tmp_path):
    for fields, _ in sound_days(range(40)):
        bnp.write(problem := bnp.VehicleRouting(**fields), path := tmp_path / f"day.{ending}")
        assert bnp.read(path).fields() == problem.fields()
        assert problem.fields().keys() >= {key for key, value in fields.items() if value}


def test_a_field_that_is_changed_later_holds():
    problem = bnp.VehicleRouting(**LINE, capacity=9, service=5)
    problem.max_duration, problem.open = 29, True
    assert bnp.solve(problem).objective == 30


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        (
            {"max_distance": 30},
            r"max_distance: every route to customer 2 \('B'\) is longer than 30",
        ),
        ({"max_distance": 10}, r"(?s)customer 1 \('A'\).*customer 2 \('B'\)"),
        ({"max_duration": 50, "speed": 0.5}, r"max_duration: every route to customer 2 \('B'\)"),
        ({"pickups": [0, 11, 0]}, r"pickups: customer 1 \('A'\) hands over 11"),
        ({"pickups": [1, 0, 0]}, "pickups: depot 0 .* should have none"),
        ({"pickups": [[0, 0]] * 3}, "pickups: each has 2 numbers"),
        ({"allowed": [[], None]}, r"allowed: no vehicle is allowed at customer 1 \('A'\)"),
        ({"allowed": ["vam", None]}, "allowed, place 1: unknown vehicle type 'vam'; did you mean"),
        ({"allowed": [[3], None]}, "there is no vehicle type 3"),
        ({"fleet": [VAN | {"shift": (5, 40)}]}, r"shift: no vehicle can serve customer 2 \('B'\)"),
        ({"fleet": [VAN | {"shift": (5, 4)}]}, "fleet, item 0: shift: ends before it begins"),
        ({"fleet": [VAN | {"shift": (50, 99)}], "windows": [(0, 9), None, None]}, "lies outside"),
        ({"fleet": [VAN | {"breaks": [30]}]}, "unknown field 'breaks'"),
        (
            {"fleet": [VAN, {"name": "bike", "capacity": 1}], "allowed": [None, ["bike"]]},
            "needs 4, but a vehicle holds 1. No other vehicle is allowed there",
        ),
        ({"speed": 0}, "speed"),
        ({"speed": 2, "durations": np.ones((3, 3))}, "speed: give either it or `durations`"),
        ({"geographic": True, "coordinates": [(0, 0), (100, 0), (2, 0)]}, "place 1: .* latitude"),
    ],
)
def test_what_cannot_be_served_is_named_with_its_rule(fields, complaint):
    with pytest.raises(bnp.InputError, match=complaint):
        bnp.VehicleRouting(**LINE | {"fleet": [VAN]} | fields)


@pytest.mark.parametrize(
    ("fields", "vehicle", "said"),
    [
        ({}, {"capacity": 7}, ["demands add up to 8", "or else by the capacity"]),
        ({"windows": [None, (10, 10), (20, 20)], "service": 1}, {}, ["by the time windows"]),
        ({"service": 5, "max_duration": 45}, {}, ["by max_duration"]),
        ({"service": 5}, {"shift": (0, 45)}, ["by the shifts"]),
        ({"coordinates": [(0, 0), (9, 0), (-9, 0)], "max_distance": 20}, {}, ["by max_distance"]),
    ],
)
def test_without_a_plan_the_result_names_a_customer_and_the_rules(fields, vehicle, said):
    result = bnp.solve(bnp.VehicleRouting(**LINE | fields, fleet=[VAN | {"most": 1} | vehicle]))
    assert result.status == "infeasible"
    for part in "There is no plan", "') is kept out by the number of vehicles", *said:
        assert part in str(result)


def test_too_many_routes_asked_for_are_named():
    result = bnp.solve(bnp.VehicleRouting(**LINE, capacity=9, least_vehicles=3))
    assert result.status == "infeasible" and "least_vehicles asks for 3" in result.notes[-1]
