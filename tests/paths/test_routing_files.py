"""The files of routing and crew scheduling, and the forms of a plan."""

import csv
import io

import numpy as np
import openpyxl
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
        (VRP.replace("CAPACITY", "DISTANCE : 50\nCAPACITY"), {}, "line 5: .* 'DISTANCE'"),
        (VRP.replace("EUC_2D", "GEO"), {}, "EDGE_WEIGHT_TYPE: is 'GEO'"),
        (VRP.replace("CVRP", "OVRP"), {}, "TYPE: 'OVRP'"),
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
        ("lat,lon,demand\n52.5,13.4,0\n52.6,13.3,4\n", {"capacity": 9}, "matrix of distances"),
        ("x,y,demand\n3,4,4\n6,8,5\n", {"capacity": 9}, "depot 0 should have none"),
        ("x,y,demand,ready (h),due (min)\n0,0,0,1,90\n", {"capacity": 9}, "should have one unit"),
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


@pytest.mark.filterwarnings("ignore::bnp.InputWarning")
def test_a_plan_has_loads_and_arrivals_and_names_stay_text(tmp_path):
    result = bnp.solve(read(TABLE, capacity=9))
    assert "<inn> at 10, =mill at 15" in str(result)
    for suffix in ("csv", "xlsx", "html"):
        result.write(tmp_path / f"plan.{suffix}")
    last = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))[-1]
    assert [last[key] for key in ("name", "load", "arrival", "start")] == [
        "'=mill",
        "9.0",
        "15.0",
        "30.0",
    ]
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["stops"]["D3"]
    assert (cell.value, cell.data_type) == ("=mill", "s")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "&lt;inn&gt;" in page and "<inn>" not in page and "A map of the routes" in page
