"""A dispatcher's tables: orders, vehicles, depots and matrices."""

import datetime
import io
import math

import openpyxl
import pandas
import pytest

import bnp

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")
ORDERS = (
    "Order,Address,Latitude,Longitude,Weight (kg),Pallets,Time window,Service (min)"
    " / Depot,Dock 1,52.0,5.0,,,07:00-18:00,"
    " / A,Mill 2,52.1,5.0,400,1,08:00-10:30,10"
    " / B,Quay 3,52.0,5.1,700,2,,15"
)
VEHICLES = (
    "Vehicle,Payload (t),Pallets,Shift"
    " / Van 1,1.2,4,7:00-15:00 / Truck,3,9,8:00-17:00 / Van 2,1.2,4,7:00-15:00"
)
KM = ",B,Depot,A,Other / A,15,12,0,1 / Depot,8,0,13,1 / Other,1,1,1,0 / B,0,9,16,1"
MATRIX = [[0, 13, 8], [12, 0, 15], [9, 16, 0]]
PAIRS = [
    (a, b, MATRIX[i][j])
    for i, a in enumerate(("Depot", *"AB"))
    for j, b in enumerate(("Depot", *"AB"))
]
LONG = "From,To,Distance (m),Time (s)" + "".join(
    f" / {a},{b},{1000 * d},{120 * d}" for a, b, d in PAIRS
)


def file_of(text):
    return io.BytesIO(text.replace(" / ", "\n").encode() + b"\n")


def read(orders=ORDERS, vehicles=VEHICLES, **options):
    options = {"speed": "30km/h"} | options | ({"bins": vehicles} if vehicles else {})
    files = {k: file_of(v) for k, v in options.items() if k in ("bins", "distances", "durations")}
    return bnp.read(file_of(orders), **options | files)


def with_column(text, header, *cells):
    return " / ".join(f"{line},{cell}" for line, cell in zip(text.split(" / "), (header, *cells)))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split(" / ") if isinstance(text, str) else ():
            cells = line.split(",")
            sheet.append([float(c) if c.replace(".", "", 1).isdigit() else c for c in cells])
        for row in () if isinstance(text, str) else text:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return io.BytesIO(content.getvalue())


def test_a_day_becomes_these_fields():
    van = {"capacity": [1200, 4], "shift": [420, 900], "depot": 0, "most": 2}
    truck = {"capacity": [3000, 9], "shift": [480, 1020], "depot": 0, "most": 1}
    assert read().fields() == {
        "coordinates": [[52, 5], [52.1, 5], [52, 5.1]],
        "geographic": True,
        "rounding": "none",
        "demands": [[0, 0], [400, 1], [700, 2]],
        "fleet": [van | {"name": "Van 1, Van 2"}, truck | {"name": "Truck"}],
        "windows": [[420, 1080], [480, 630], [0, None]],
        "service": [0, 10, 15],
        "speed": 0.5,
        "names": ["Depot", "A", "B"],
    }


@pytest.mark.parametrize(
    "sheets",
    [
        {"Orders": ORDERS, "Vehicles": VEHICLES},
        {
            "Fleet": VEHICLES,
            "Read me": "Planned on Monday",
            "Monday": f"Orders of today /  / {ORDERS}",
        },
        {"Sheet1": ORDERS, "Sheet2": VEHICLES},
        {"Orders": ORDERS.upper().replace("DEPOT", "Depot"), "vans": VEHICLES + " / Total,5.4,17,"},
        {"Orders": ORDERS + " / Total,,,,1100,3,,25", "Vehicles": VEHICLES},
    ],
)
def test_a_workbook_gives_the_same(sheets):
    assert bnp.read(workbook(**sheets), speed="30 km/h").fields() == read().fields()


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        *((same, [480, 630]) for same in ("8:00 – 10:30", "8.00-10.30", "0800-1030", "8h-10h30")),
        ("8am to 10:30 AM", [480, 630]),
        ("from 8:00 until 10:30", [480, 630]),
        ("2027-01-04 08:00 - 2027-01-04 10:30", [480, 630]),
        ("8-12", [480, 720]),
        ("1-3pm", [780, 900]),
        ("11-1pm", [660, 780]),
        ("before 10:30", [0, 630]),
        ("after 14:00", [840, None]),
        ("14:00-", [840, None]),
        ("any", [0, None]),
    ],
)
def test_windows_as_people_write_them(cell, window):
    assert read(ORDERS.replace("08:00-10:30", cell)).fields()["windows"][1] == window


@pytest.mark.parametrize(
    "kind", [datetime.time, lambda *time: datetime.datetime(2027, 1, 4, *time), "{}:{:02}".format]
)
def test_a_workbook_may_hold_times_in_two_columns(kind):
    header = ["Name", "Lat", "Lng", "Demand", "From", "To", "Unloading time"]
    rows = [["Depot", 52, 5], ["A", 52.1, 5, 3, kind(8, 0), kind(10, 30), datetime.time(0, 12)]]
    fields = bnp.read(workbook(Stops=[header, *rows]), capacity=5, speed="20mph").fields()
    assert (fields["windows"][1], fields["service"][1]) == ([480, 630], 12)
    assert fields["speed"] == pytest.approx(20 * 1.609344 / 60)


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("Max hours", "7.5", "max_duration", 450),
        ("Max duration", "7:30", "max_duration", 450),
        ("Max distance (miles)", "100", "max_distance", 160.9344),
        ("Range (km)", "150", "max_distance", 150),
        ("Speed (km/h)", "60", "speed", 1),
        ("Average speed", "90 kph", "speed", 1.5),
        ("Fixed cost (€)", "80", "fixed_cost", 80),
        ("Cost per day", "$80", "fixed_cost", 80),
        ("Cost (€/km)", "0.4", "cost_per_distance", 0.4),
        ("Cost per mile", "1.609344", "cost_per_distance", 1),
        ("Returns to depot", "no", "open", True),
        ("Open", "yes", "open", True),
        ("Count", "3", "most", 6),
        ("Count", "any", "most", None),
    ],
)
def test_the_columns_of_vehicles(header, cell, key, value):
    fleet = read(vehicles=with_column(VEHICLES, header, *[cell] * 3)).fleet
    assert fleet[0][key] == pytest.approx(value)


def test_allowed_names_vehicles_or_their_types_and_keeps_those_apart():
    orders = with_column(ORDERS, "Allowed vehicles", "", "Van 2", "Big; Van 1")
    problem = read(orders, with_column(VEHICLES, "Type", "Small", "Big", "Small"))
    assert [own["name"] for own in problem.fleet] == ["Van 1", "Truck", "Van 2"]
    assert problem.allowed == [None, [2], [0, 1]]


def test_pickups_by_column_and_by_kind_of_row():
    returns = read(with_column(ORDERS, "Pickup (t)", "", "0.2", ""))
    assert returns.pickups.tolist() == [[0, 0], [200, 0], [0, 0]]
    kinds = read(with_column(ORDERS, "Type", "depot", "Delivery", "Pickup"))
    assert (kinds.demands[2].tolist(), kinds.pickups[2].tolist()) == ([0, 0], [700, 2])


@pytest.mark.parametrize("capacity", [["1.2t", 4], {"Weight (kg)": 1200, "Pallets": 4}, [1200, 4]])
def test_parameters_are_in_the_units_of_the_columns(capacity):
    problem = read(vehicles=None, capacity=capacity, max_duration="8h", max_distance="90000 m")
    assert (problem.capacity, problem.max_duration, problem.max_distance) == ([1200, 4], 480, 90)


def test_where_vehicles_start():
    header, depot, *orders = ORDERS.split(" / ")
    alone = " / ".join([header, *orders])
    assert read(f"{alone} / {depot}").fleet[0]["depot"] == 2
    at_points = with_column(VEHICLES, "Depot lat,Depot lon", "52.0,5.0", "52.2,5.0", "52.0,5.0")
    assert [own["depot"] for own in read(alone, at_points).fleet] == [2, 3]
    depots = "Name,Lat,Lon,Opening hours / North,52.2,5,6:00-20:00 / Idle,1,1, / South,52,5,"
    by_name = with_column(VEHICLES, "Depot", "south", "North", "South")
    problem = bnp.read(workbook(Orders=alone, Vehicles=by_name, Depots=depots), speed="30km/h")
    assert [(own["depot"], own["most"]) for own in problem.fleet] == [(4, 2), (2, 1), (3, 0)]
    assert (problem.names, problem.windows[2].tolist()) == (["A", "B"], [360, 1200])


@pytest.mark.parametrize(
    "options",
    [
        {"distances": KM},
        {"distances": f"Road distances (km) /  / {KM.replace(',', ';').lower()}"},
        {
            "distances": KM[1:]
            .replace("Depot", "Dock 1")
            .replace("A,", "Mill 2,")
            .replace("B,", "Quay 3,")
        },
        {"distances": LONG, "speed": None},
        {"distances": "origin,destination,value" + "".join(f" / {a},{b},{d}" for a, b, d in PAIRS)},
    ],
)
def test_a_matrix_goes_by_the_names(options):
    problem = read(**options)
    assert problem.distances.tolist() == MATRIX
    assert problem.durations.tolist() == [[2 * km for km in row] for row in MATRIX]


def test_matrices_in_sheets_files_and_frames(tmp_path):
    orders = ORDERS.replace("Latitude,Longitude,", "").replace("52.0,5.0,", "")
    orders = orders.replace("52.1,5.0,", "").replace("52.0,5.1,", "")
    book = workbook(Distances=KM, Orders=orders, Durations=KM, Vehicles=VEHICLES)
    problem = bnp.read(book)
    assert problem.distances.tolist() == problem.durations.tolist() == MATRIX
    (path := tmp_path / "km.xlsx").write_bytes(workbook(Sheet1=KM).read())
    frame = pandas.read_csv(file_of(KM), index_col=0)
    for given in path, str(path), frame, MATRIX:
        problem = bnp.read(
            file_of(orders), bins=file_of(VEHICLES), distances=given, durations=given
        )
        assert problem.distances.tolist() == problem.durations.tolist() == MATRIX


def test_half_a_matrix_is_mirrored_and_none_is_no_road():
    problem = read(distances=",Depot,A,B / Depot,0,13,8 / A,,0,none / B,,,0")
    assert problem.distances.tolist() == [[0, 13, 8], [13, 0, math.inf], [8, math.inf, 0]]
    problem = read(distances=",Depot,A,B / Depot,0,0,0 / A,13,0,0 / B,8,5,0")
    assert problem.distances.tolist() == [[0, 13, 8], [13, 0, 5], [8, 5, 0]]


BARE = "from,to,value" + "".join(f" / {a},{b},{1000 * d}" for a, b, d in PAIRS)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"speed": None}, "nothing says how long a distance takes"),
        ({"speed": 30}, "speed: needs its unit"),
        ({"reloads": 2}, "bnp cannot plan reloads"),
        ({"vehicles": with_column(VEHICLES, "Lunch break", *["30"] * 3)}, "asks for breaks"),
        ({"vehicles": with_column(VEHICLES, "Max trips", *"222")}, "asks for reloads"),
        (
            {"orders": with_column(ORDERS, "Late penalty", "", "5", "")},
            "asks for soft time windows",
        ),
        ({"orders": with_column(ORDERS, "Priority", "", "1", "2")}, "'Priority' is not used"),
        ({"orders": with_column(ORDERS, "Volume (m3)", "", "1", "2")}, "'Volume .* is not used"),
        ({"orders": with_column(ORDERS, "Chilled", "", "yes", "no")}, "'Chilled' is not used"),
        ({"orders": with_column(ORDERS, "Requires", *["lift"] * 3)}, "'Requires' is not used"),
        ({"orders": with_column(ORDERS, "Date", "", "2027-01-04", "2027-01-05")}, "'Date' is not"),
        (
            {"orders": with_column(ORDERS, "Vehicle", "", "Bike", "")},
            "line 3: unknown vehicle 'Bike'",
        ),
        ({"vehicles": with_column(VEHICLES, "Max driving time (h)", *"666")}, "'Max driving time"),
        ({"vehicles": with_column(VEHICLES, "Cost per hour", *"999")}, "'Cost per hour' of"),
        ({"vehicles": with_column(VEHICLES, "Max duration", *"888")}, "may be in hours"),
        (
            {"vehicles": with_column(VEHICLES, "End", *["Garage"] * 3)},
            "a route ends where it starts",
        ),
        ({"vehicles": with_column(VEHICLES, "Depot", *["Nord"] * 3)}, "unknown depot 'Nord'"),
        ({"vehicles": with_column(VEHICLES, "Number", *"413")}, "how many vehicles a row"),
        ({"vehicles": VEHICLES.replace("Vehicle", "Type")}, "how many vehicles a row stands for"),
        ({"vehicles": VEHICLES.replace("3,9", ",9")}, "line 3, column 'Payload .* is missing"),
        (
            {"vehicles": "Vehicle,Shift / Van,7:00-15:00", "fleet": [{"capacity": [900, 4]}]},
            "fleet: is given both in a table and as a parameter",
        ),
        ({"vehicles": None, "capacity": 900}, "the capacity has 1 number for 2 loads"),
        ({"orders": ORDERS.replace(" (kg)", "")}, "is in t, but the loads of the orders have no"),
        ({"orders": ORDERS.replace("400", "")}, "line 3, column 'Weight .* is missing"),
        ({"orders": ORDERS.replace("52.1,5.0", "52.1,")}, "line 3: a coordinate of 'A' is missing"),
        ({"orders": ORDERS.replace("52.1", "152.1")}, "line 3: .* is no latitude"),
        ({"orders": ORDERS.replace("08:00-10:30", "22:00-02:00")}, "line 3, .* as in 26:00"),
        ({"orders": ORDERS.replace("08:00-10:30", "8-9; 14-15")}, "line 3, .* several windows"),
        ({"orders": ORDERS.replace("08:00-10:30", "morning")}, "line 3, .* is no window"),
        ({"orders": ORDERS.replace("08:00-10:30", "5:00-6:00")}, r"reach customer 1 \('A'\)"),
        ({"orders": ORDERS.replace("5.0,,,07", "5.0,9,1,07")}, "unclear where vehicles start"),
        ({"distances": KM.replace("B,", "C,")}, "lacks 1 of the places: 'B' of line 4"),
        ({"distances": KM.replace("15", "")}, "has nothing from 'A' to 'B'"),
        ({"distances": KM.replace("15", "far")}, "line 2, column 'B', .* not a number"),
        ({"distances": f"{BARE} / A,B,1"}, "'A' to 'B' stands twice"),
        ({"durations": BARE.replace("value", "km"), "speed": None}, "one for the durations"),
        ({"distances": with_column(BARE, "Toll", *"012345678")}, "no other numbers"),
        ({"distances": KM, "orders": ORDERS.replace("B,Quay", "A,Quay")}, "which lie apart"),
        ({"distances": BARE}, "may be in metres"),
        ({"durations": BARE, "speed": None}, "does not look like minutes"),
    ],
)
def test_what_could_be_misread_is_asked_about(options, complaint):
    with pytest.raises(bnp.InputError, match=complaint):
        read(**options)


def test_the_answers_are_obeyed():
    assert read(distances=BARE, distance_unit="m").distances.tolist() == MATRIX
    assert read(durations=BARE, speed=None, duration_unit="ms").durations[0, 1] == 13 / 60
    types = VEHICLES.replace("Vehicle", "Type")
    assert read(vehicles=types, count=2).fleet[1]["most"] == 2
    assert read(vehicles=types, columns={"bins.count": ""}).fleet[1]["most"] is None
    breaks = read(vehicles=with_column(VEHICLES, "Break", *"333"), ignore="Break")
    assert "takes no account of 'Break'" in str(bnp.solve(breaks))
    boxes = read(
        with_column(ORDERS, "Kisten", "", "1", "2"),
        with_column(VEHICLES, "Stellplätze", *"565"),
        columns={"demands": "Weight (kg)+Kisten", "bins.capacity": "Payload (t)+Stellplätze"},
        ignore=["Pallets", "bins.Pallets"],
    )
    assert (boxes.demands[2].tolist(), boxes.fleet[1]["capacity"]) == ([700, 2], [3000, 6])


@pytest.mark.parametrize(
    ("name", "complaint"), [("Breaks", "asks for breaks"), ("Tolls", "'Tolls' is not used")]
)
def test_another_sheet_is_asked_about(name, complaint):
    sheets = {"Orders": ORDERS, "Vehicles": VEHICLES, name: "What,Amount / Bridge,30"}
    with pytest.raises(bnp.InputError, match=complaint):
        bnp.read(workbook(**sheets), speed="30km/h")
    assert bnp.read(workbook(**sheets), speed="30km/h", ignore=name).fields() == read().fields()


def test_labels_change_nothing():
    orders = with_column(ORDERS, "Phone,Date,Notes", ",,", *["555 123 4567,2027-01-04,Ring"] * 2)
    vehicles = with_column(VEHICLES, "Driver,Plate", "First,AB-1", "Second,AB-2", "Third,AB-3")
    assert read(orders, vehicles).fields() == read().fields()


def test_the_mark_of_degrees_says_nothing_of_other_numbers():
    text = "Name;Lat;Lon;Weight (kg) / Depot;52.090;5,060;0 / A;52.15512;5,385;{}"
    problem = bnp.read(file_of(text.format(900)), capacity=2000)
    assert problem.coordinates.tolist() == [[52.09, 5.06], [52.15512, 5.385]]
    with pytest.raises(bnp.InputError, match="thousands separator"):
        bnp.read(file_of(text.format("1.400")), capacity=2000)


def test_words_of_routing_among_the_items_make_no_routing():
    items = "Part,Weight (kg) / GPS,2 / Lat,3 / Long,4"
    book = workbook(Parts=items, Times="Day,Start,End / Mon,8:00,16:00")
    assert bnp.read(book, capacity=5, ignore="Times").name == "bin-packing"


def test_without_its_coordinates_a_table_is_one_of_packing():
    text = "Order,Latitude,Longitude,Weight (kg) / A,48.2,16.3,500 / B,48.3,16.4,600"
    problem = bnp.read(file_of(text), capacity=1000, ignore=["Latitude", "Longitude"])
    assert problem.name == "bin-packing"
