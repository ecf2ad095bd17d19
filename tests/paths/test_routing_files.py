"""The files of routing and crew scheduling, and the forms of a plan."""

import io

import numpy as np
import pytest
import vrplib
from typer.testing import CliRunner

import bnp
from bnp.cli import app

VRP = """NAME : GEOFF
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
4 -5 1
3 6 8
DEMAND_SECTION
1 0
2 4
3 5
4 7
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

0 0 0 0 0 100 0
1 3 4 4 30 40 5
2 6 8 5 0 20 5
3 -5 1 7 0 50 5
"""
FLEET = "2\n0 0 0 0\n1 3 4 4\n2 6 8 5\n2\n5 1 1.0 0 2\n9 3 1.25 0 1\n"
CREW = "3 100\n0 30\n40 70\n80 120\n1 2 7\n1 3 1\n2 3 9\n"
TABLE = "Name;X;Y;Demand;Ready time;Due date\ndepot;0;0;0;;\n=mill;3;4;4;30;40\n<inn>;6;8;5;0;20\n"
BACKHAULS = VRP.replace("CVRP", "VRPB").replace("DEPOT_", "BACKHAUL_SECTION\n2 -1\nDEPOT_")
WINDOWS = VRP.replace("DEPOT_", "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 99\n4 0 99\nDEPOT_")
PICKUPS = VRP.replace("CVRP", "VRPSPD").partition("DEMAND")[0] + (
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 10000000 0 0 0\n2 0 0 10000000 0 6 1\n"
    "3 0 0 10000000 0 6 1\n4 0 0 10000000 0 0 7\nDEPOT_SECTION\n1\n-1\n"
)
CORDEAU = """2 1 3 2
30 10
0 10
1 3 4 8 4 1 2 1 2
2 6 8 8 5 1 2 1 2
3 9 0 0 1 1 2 1 2
4 0 0 0 0 0 0
5 9 12 0 0 0 0
"""


def with_keys(text, *lines):
    return text.replace("CAPACITY", "\n".join([*lines, "CAPACITY"]))


def read(text, **params):
    return bnp.read(io.StringIO(text), **params)


@pytest.mark.parametrize(
    ("text", "params", "objective"),
    [
        (VRP, {}, 30),
        (VRP, {"least_vehicles": 3}, 40),
        (VRP.replace("1\n-1", "2\n-1").replace("1 0\n2 4", "1 4\n2 0"), {}, 38),
        (
            VRP.replace("TYPE : C", "COMMENT : (trucks: 10, best: 30)\nTYPE : C").replace(
                "3 4", "3.0 4"
            ),
            {},
            30,
        ),
        (with_keys(VRP, "DISTANCE : 0"), {}, 30),
        (with_keys(VRP, "DISTANCE : 23", "SERVICE_TIME : 2"), {}, 40),
        (with_keys(VRP, "DISTANCE : 24", "SERVICE_TIME : 2"), {}, 30),
        (with_keys(VRP, "VEHICLES_MAX_DURATION : 23", "SERVICE_TIME : 2"), {}, 40),
        (with_keys(VRP.replace(": 10", ": 16"), "DISTANCE : 27"), {}, 30),
        (with_keys(VRP.replace(": 10", ": 16"), "DISTANCE : 28"), {}, 28),
        (VRP.replace("CVRP", "OVRP"), {}, 15),
        (VRP.replace("CVRP", "OVRP").replace(": 10", ": 16").replace("GEOFF", "A-n4-k1"), {}, 19),
        (with_keys(VRP, "COMMENT : 30.2"), {}, pytest.approx(20 + 2 * 26**0.5)),
        (with_keys(VRP, "COMMENT : 30.2"), {"rounding": "nearest"}, 30),
        (BACKHAULS, {}, 30),
        (with_keys(BACKHAULS, "VEHICLES : 3"), {}, None),
        (with_keys(BACKHAULS.replace(": 10", ": 16"), "VEHICLES : 2"), {}, 30),
        (BACKHAULS.replace(": 10", ": 16"), {}, 28),
        (BACKHAULS.replace("2 -1", "1 0\n2 7\n3 7\n4 0").replace("VRPB", "VRPSPD"), {}, 40),
        (PICKUPS, {}, 38),
        (PICKUPS.replace("0 0 10000000 0 0 7", "0 0 4 0 0 7"), {"skip_costs": [0, 99, 99, 1]}, 31),
        (CORDEAU, {}, pytest.approx(22 + 52**0.5)),
        (CORDEAU.replace(" 1 2 1 2", ""), {}, pytest.approx(22 + 52**0.5)),
        (SOLOMON, {}, 30),
        (SOLOMON, {"customers": 1}, 10),
        (FLEET, {}, 28),
        (CREW, {"crews": 2}, 7),
        (CREW, {"crews": 1}, None),
        (TABLE, {"capacity": 9}, 20),
    ],
)
@pytest.mark.filterwarnings("ignore::bnp.InputWarning")
def test_each_layout_is_recognised(text, params, objective):
    assert bnp.solve(read(text, **params)).objective == objective


def test_nodes_go_by_their_numbers():
    assert read(VRP).coordinates.tolist() == [[0, 0], [3, 4], [6, 8], [-5, 1]]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4\n3 5 6"),
        ("UPPER_ROW", "1 2 3\n4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_explicit_distances(layout, weights):
    text = VRP.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}")
    problem = read(
        text.replace("DEMAND_SECTION", f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION")
    )
    assert problem.distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_what_the_package_vrplib_writes(tmp_path):
    content = {
        "TYPE": "VRPTW",
        "DIMENSION": 4,
        "VEHICLES": 3,
        "EDGE_WEIGHT_TYPE": "EUC_2D",
        "NODE_COORD_SECTION": [[0, 0], [9, 9], [3, 4], [6, 8]],
        "DEMAND_SECTION": [0, 0, 4, 5],
        "TIME_WINDOW_SECTION": [[0, 99], [0, 99], [5, 9], [1, 50]],
        "PRIZE_SECTION": [0, 0, 0, 2],
        "CAPACITY_SECTION": [9, 9, 5],
        "VEHICLES_DEPOT_SECTION": [1, 1, 2],
        "DEPOT_SECTION": [1, 2],
    }
    vrplib.write_instance(path := tmp_path / "depots.vrp", content)
    problem = bnp.read(path)
    assert problem.fields()["fleet"] == [
        {"capacity": 9, "depot": 0, "most": 2},
        {"capacity": 5, "depot": 1, "most": 1},
    ]
    assert (problem.items, problem.skip_costs.tolist()) == ([2, 3], [np.inf, 2])
    assert bnp.solve(problem).objective == 12


@pytest.mark.parametrize(
    ("text", "params", "complaint"),
    [
        (VRP.replace("CAPACITY", "RISK : 50\nCAPACITY"), {}, "line 5: .* 'RISK'"),
        (VRP.replace("EUC_2D", "ATT"), {}, "EDGE_WEIGHT_TYPE: is 'ATT'"),
        (VRP.replace("CVRP", "PDPTW"), {}, "TYPE: 'PDPTW'"),
        (VRP.replace("CVRP", "VRPB"), {}, "BACKHAUL_SECTION is missing"),
        (VRP.replace("CVRP", "VRPSPD"), {}, "BACKHAUL_SECTION is missing"),
        (BACKHAULS.replace("VRPB", "CVRP"), {}, "needs the TYPE VRPB"),
        (BACKHAULS.replace("2 -1", "2 2 -1"), {}, "should list different nodes"),
        (PICKUPS.replace("VRPSPD", "CVRP"), {}, "needs a TYPE such as VRPSPD"),
        (with_keys(WINDOWS, "DISTANCE: 40", "SERVICE_TIME: 1"), {}, "unclear what this limits"),
        (CORDEAU.replace("2 1 3 2", "1 1 3 2"), {}, "Cordeau's type 1"),
        (CORDEAU.replace("4 1 2 1 2", "4 1 1 2"), {}, "line 4: should ask for one visit, from any"),
        (CORDEAU.replace("5 1 2 1 2", "5 1 2 1"), {}, "line 5: should hold"),
        (CORDEAU.rpartition("5 9")[0], {}, "calls for 7 lines"),
        (VRP.replace("4 -5", "3 -5"), {}, "line 10, NODE_COORD_SECTION: 3 is repeated"),
        (VRP.replace("3 5\n", ""), {}, "calls for 4 lines in the DEMAND_SECTION"),
        (VRP.partition("DEPOT")[0], {}, "DEPOT_SECTION is missing"),
        (VRP + VRP, {}, "line 21: TYPE stands twice"),
        (SOLOMON.replace("2 6 8 5 0 20 5\n", ""), {}, "line 12: should be that of place 2"),
        (SOLOMON[:-4], {}, "line 13: should hold"),
        (SOLOMON, {"customers": 4}, "customers: the file has only 3"),
        (FLEET.replace("9 3 1.25 0 1\n", ""), {}, "calls for 2 vehicle types"),
        (CREW, {}, "--param crews=K"),
        (CREW + "3 1 5\n", {"crews": 2}, "line 8: task 1 starts before task 3 ends"),
        (CREW + "1 4 5\n", {"crews": 2}, "line 8: should join two tasks"),
        ("x,y,demand\n3,4,4\n6,8,5\n", {"capacity": 9}, "depot 0 should have none"),
    ],
)
def test_what_would_be_misread_is_refused(text, params, complaint):
    with pytest.raises(bnp.InputError, match=complaint):
        read(text, **params)


@pytest.mark.parametrize("text", [VRP, FLEET])
def test_a_plan_goes_to_a_sol_file_and_is_checked(tmp_path, text):
    (instance := tmp_path / "instance.txt").write_text(text)
    plan, result = tmp_path / "plan.sol", bnp.solve(bnp.read(instance))
    result.write(plan)
    theirs = vrplib.read_solution(plan)
    assert theirs["routes"] == [bin.details["route"] for bin in result.bins]
    assert theirs["cost"] == result.objective
    assert CliRunner().invoke(app, ["check", str(instance), str(plan)]).exit_code == 0
    plan.write_text("Route #1: 1 2" + " 3" * (text == VRP))
    refusal = CliRunner().invoke(app, ["check", str(instance), str(plan)])
    assert refusal.exit_code == 1 and "more than the capacity" in refusal.output


def test_geo_is_in_degrees_and_minutes_as_tsplib_has_it():
    """The first three cities of its file burma14, whose distances it lists as 153, 510 and 422."""
    cities = "1 16.47 96.10\n2 16.47 94.44\n3 20.09 92.54\n4 22.39 93.37\n"
    text = VRP.replace("EUC_2D", "GEO").replace("1 0 0\n2 3 4\n4 -5 1\n3 6 8\n", cities)
    problem = read(text)
    assert problem.distances[[0, 0, 1], [1, 2, 2]].tolist() == [153, 510, 422]
    assert problem.geographic and problem.coordinates[0, 0] == pytest.approx(16 + 47 / 60)


def test_cordeau_with_windows():
    lines = CORDEAU.replace("2 1 3", "6 1 3").splitlines()
    text = "\n".join([*lines[:3], *(f"{line} {at} 90" for at, line in enumerate(lines[3:]))])
    fields = read(text).fields()
    assert fields["windows"] == [[at, 90] for at in range(5)]
    assert fields["fleet"] == [
        {"capacity": 10, "most": 1, "depot": 3, "max_duration": 30},
        {"capacity": 10, "most": 1, "depot": 4},
    ]
