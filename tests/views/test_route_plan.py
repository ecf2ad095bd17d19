"""The plan for drivers: as text, a page, a workbook, a table and GeoJSON."""

import csv
import io
import json
import re

import openpyxl
import pytest
from typer.testing import CliRunner

import bnp
from bnp.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")
ORDERS = """Order,Address,stop,Lat,Lon,Weight (kg),Pickup (kg),Window,Service (min)
Depot,Dock 1,,52.0,5.0,,,6:00-18:00,
=mill,<b>Mill</b> 2,,52.1,5.0,400,0,8:00-8:30,10
Quay,Quay 3,,52.2,5.0,300,50,10:00-11:00,15
"""
VEHICLES = "Vehicle,Driver,Capacity (kg)\n<Van>,Early shift,900\n"
KM = ",Depot,=mill,Quay\nDepot,0,10,20\n=mill,10,0,10\nQuay,20,10,0\n"


def solved(**options):
    files = {"bins": VEHICLES, "distances": KM} | options
    files = {key: io.StringIO(text) for key, text in files.items() if text}
    return bnp.solve(bnp.read(io.StringIO(ORDERS), speed="30km/h", **files))


def written(result, path):
    result.write(path)
    return path.read_text(encoding="utf-8")


def test_the_page_has_a_sheet_for_the_driver(tmp_path):
    page = written(solved(), tmp_path / "plan.html")
    [sheet] = re.findall(r'(?s)<section class="trip">.*?</section>', page)
    rows = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in sheet.split("<tr>")[1:]]
    assert rows[0][3:] == [
        "time",
        "window",
        "wait (min)",
        "deliver (kg)",
        "pick up (kg)",
        "on board (kg)",
    ]
    assert rows[1:] == [
        ["departure", "Depot", "Dock 1", "08:10", "", "", "", "", "700"],
        ["1", "=mill", "&lt;b&gt;Mill&lt;/b&gt; 2", "08:30", "08:00–08:30", "", "400", "", "300"],
        ["2", "Quay", "Quay 3", "09:00", "10:00–11:00", "60", "300", "50", "50"],
        ["return", "Depot", "Dock 1", "10:55", "", "", "", "", ""],
    ]
    assert "Route 1: &lt;Van&gt;" in sheet and "Driver: Early shift" in sheet
    assert "A map of route 1" in sheet and "A map of the routes" in page
    assert "<b>" not in page and "<Van>" not in page and "//" not in page and "crow" not in page


def test_straight_distances_are_pointed_out(tmp_path):
    result = solved(distances=None)
    assert "as the crow flies" in str(result)
    assert written(result, tmp_path / "plan.html").count("as the crow flies") == 2


def test_the_workbook_has_a_sheet_for_the_driver(tmp_path):
    solved().write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["routes", "stops", "summary", "route 1"]
    lines = [[cell for cell in row if cell is not None] for row in book["route 1"].values]
    assert lines[2] == ["Leaves Depot at 08:10, and is back at 10:55. 2 stops, distance 40.0 km"]
    assert lines[7] == [2, "Quay", "Quay 3", "09:00", "10:00–11:00", 60, 300, 50, 50]
    for cell in book["route 1"]["B7"], book["stops"]["D2"]:
        assert (cell.value, cell.data_type) == ("=mill", "s")


def test_the_table_has_the_load_on_board(tmp_path):
    rows = [*csv.DictReader(written(solved(), tmp_path / "plan.csv").splitlines())]
    said = [[row[key] for key in ("name", "load", "arrival", "start", "vehicle")] for row in rows]
    assert said == [
        ["'=mill", "300.0", "08:30", "08:30", "<Van>"],
        ["Quay", "50.0", "09:00", "10:00", "<Van>"],
    ]


def test_equal_vehicles_get_their_own_names_and_an_open_route_no_return(tmp_path):
    result = solved(bins="Vehicle,Capacity (kg),Open\nRed,450,yes\nBlue,450,yes\n")
    assert [row["vehicle"] for row in result.table()] == ["Red", "Blue"]
    page = written(result, tmp_path / "plan.html")
    assert page.count("ends at its last stop") == 2 and ">return<" not in page


def test_geojson_has_the_longitude_first(tmp_path):
    line, *points = json.loads(written(solved(), tmp_path / "plan.geojson"))["features"]
    assert line["geometry"]["coordinates"] == [[5, 52], [5, 52.1], [5, 52.2], [5, 52]]
    assert (line["properties"]["vehicle"], line["properties"]["departure"]) == ("<Van>", "08:10")
    assert [own["properties"]["name"] for own in points] == ["=mill", "Quay", "Depot"]
    assert points[1]["geometry"] == {"type": "Point", "coordinates": [5, 52.2]}


def test_the_command_refuses_what_would_be_lost_or_misplaced(tmp_path):
    (orders := tmp_path / "stops.csv").write_text("name,x,y,demand\nD,0,0,0\nA,3,4,1\n")
    (matrix := tmp_path / "km.csv").write_text(",D,A\nD,0,7\nA,7,0\n")
    command = ["solve", str(orders), "--param", "capacity=1", "--param", f"distances={matrix}"]
    for out in tmp_path / "plan.geojson", matrix:
        assert CliRunner().invoke(app, [*command, "--out", str(out)]).exit_code != 0
    assert "objective 14" in CliRunner().invoke(app, command).output
    assert not (tmp_path / "plan.geojson").exists()


def test_without_a_plan_each_form_says_why(tmp_path):
    result = solved(bins="Vehicle,Capacity (kg)\nVan,500\n")
    for text in str(result), written(result, tmp_path / "plan.html"):
        assert "There is no plan" in text and "is kept out by the number of vehicles" in text
    assert json.loads(written(result, tmp_path / "plan.geojson"))["features"]
    result.write(tmp_path / "plan.xlsx")
    assert (
        openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"]["A2"].value == "There is no plan"
    )
