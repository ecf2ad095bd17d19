"""What could restrict a plan is used or asked about, and nothing else is asked about."""

import io
import random
import re
import shlex

import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.cli.assignments import toml_value

pytestmark = pytest.mark.filterwarnings("ignore::bnp.InputWarning")

WEEK = "Session,Length (min) / Mon,300 / Tue,300 / Wed,300"
HOST = "Host type,vCPU,RAM (GiB),Cost / m,16,64,3"
VM = "VM,vCPU,RAM (GiB)"
TIMBER = "Part,Material,Length (mm),Qty / leg,Oak,700,4 / slat,Pine,700,4"
BOARDS = "Name,Length (mm),Price / Oak board,3000,45 / Pine board,3000,9"
DEPOTS = "name,x,y,demand / Nord,0,40,0 / Süd,0,0,0 / shop,1,40,2 / cafe,2,0,2"
TIMED = "name,x (km),y (km),demand,latest (min) / depot,0,0,0,500 / a,30,0,1,65 / b,0,30,1,65"


def file_of(text):
    return io.BytesIO(text.replace(" / ", "\n").encode() + b"\n")


def read(text, bins=None, **options):
    return bnp.read(file_of(text), **options | ({"bins": file_of(bins)} if bins else {}))


def options_of(flags):
    """Return the keywords of `bnp.read` that mean the same as these flags."""
    options, words = {"columns": {}, "ignore": []}, shlex.split(flags)
    for flag, word in zip(words[::2], words[1::2]):
        key, _, value = word.partition("=")
        if flag == "--ignore":
            options["ignore"].append(word)
        elif flag == "--column":
            options["columns"][key] = value
        else:
            options[key] = toml_value(value)
    return options


@pytest.mark.parametrize(
    ("text", "options", "objectives"),
    [
        (
            "Case,Duration (min),Status / C1,250,Planned / C2,250,Cancelled / C3,40,Planned",
            {"capacity": 300},
            {"--column enabled=Status=Planned": 1, "--ignore Status": 2},
        ),
        (
            "Job,Job status,Size / a,offen,6 / b,storniert,6 / c,offen,6",
            {"capacity": 10},
            {"--column 'enabled=Job status=offen'": 2},
        ),
        (
            "Mark,Length (mm),No. of members,No. in each / B1,3900,3,4",
            {"capacity": "12m", "kerf": 0},
            {"--column 'counts=No. of members+No. in each'": 4},
        ),
        (TIMBER, {"bins": BOARDS}, {"--column bins.class=Name": 54, "--column bins.class=": 18}),
        (
            "Part,Length (mm),Qty / oak leg,700,4 / pine slat,700,4",
            {"bins": BOARDS},
            {"--column classes=": 18},
        ),
        (
            "Part,Length (mm),Qty / post,2400,6",
            {"bins": "Name,Length (mm),Price / new bar,6000,30 / rack 3,2500,0"},
            {"--column bins.count=": 0},
        ),
        (
            f"{VM},Replicas / app,10,16,3",
            {"bins": "Host,vCPU,RAM (GiB) / esx-01,24,96 / esx-02,12,48 / esx-03,12,48"},
            {"--param count=1": 2, "--column bins.count=": 2},
        ),
        (f"{VM},GPU / render,4,16,2 / web,2,4,0", {"bins": HOST}, {"--ignore GPU": 3}),
        (
            f"{VM} / a,1,1 / b,1,1",
            {"bins": "Type,vCPU,RAM (GiB),Cost,Slots / m,16,64,3,1"},
            {"--ignore Slots": 3},
        ),
        (
            "Height,Depth,Boxes / 30,45,4 / 50,20,2",
            {"capacity": 100},
            {"--ignore Depth --ignore Boxes": 1},
        ),
        (DEPOTS, {"capacity": 9}, {"--param 'depots=[0, 1]'": 6}),
        (TIMED, {"capacity": 9}, {"--param speed=40km/h": 120}),
        (
            "name,x,y,demand,pickup,prize / depot,0,0,0,0,0 / shop,9,0,2,7,1",
            {"capacity": 10},
            {"--ignore prize": 18, "--column skip_costs=prize": 1},
        ),
        (
            "Fall,Dauer (min),Möglich / a,100,Mittwoch / b,100,Mittwoch",
            {"bins": "Datum,Länge (min),Kosten / 9.2.2027,300,1 / 10.2.2027,300,2"},
            {"--column 'allowed=Möglich'": 2, "--column 'unavailable=Möglich'": 1},
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_question_names_the_flags_that_answer_it(text, options, objectives):
    with pytest.raises(bnp.InputError, match="cannot tell") as asked:
        read(text, **options)
    for flags, objective in objectives.items():
        assert flags in str(asked.value)
        result = bnp.solve(read(text, **options, **options_of(flags)))
        assert (result.status, result.objective) == ("optimal", objective)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Case,Duration (min),Available / C1,120,Wed / C2,150,Wed", ["Wed", "Wed"]),
        ("Case,Duration (min),Unavailable / C1,250,Mon; Wed / C2,250,Mon; Tue", ["Tue", "Wed"]),
        (
            "Case,Minutes,Available,Not available / a,250,Mon-Tue,Mon / b,250,Tue-Wed,-",
            ["Tue", "Wed"],
        ),
        ("Case,Minutes,Unavailable / a,250,lundi; mardi", ["Wed"]),
    ],
)
def test_days_that_are_available_or_not(text, days):
    assert [row["in plan"] for row in bnp.solve(read(text, WEEK)).table()] == days


def test_unavailable_days_without_a_table_of_sessions():
    text = "Case,Duration (min),Unavailable / a,100,Mon-Thu / b,100,Tue-Fri"
    assert [row["in plan"] for row in bnp.solve(read(text, capacity="8h")).table()] == [
        "Fri",
        "Mon",
    ]


def test_unavailable_dates_in_another_spelling():
    sessions = "Date,Minutes,Cost / 2027-02-08,300,1 / 2027-02-09,300,2 / 2027-02-10,300,3"
    text = "Case,Minutes,Unavailable / a,100,8 Feb 2027; 09.02.2027; 20.02.2027"
    assert bnp.solve(read(text, sessions)).objective == 3


@pytest.mark.parametrize(
    ("rows", "hosts"),
    [
        ("db-a,4,16,1,db-b / db-b,4,16,1,db-a", 2),
        ("db,1,1,2, / web,1,1,3,DB", 2),
        ("x,2,4,1,red; blue / y,2,4,1,red / z,2,4,1,blue", 2),
        ("x,2,4,1,red; blue / y,2,4,1,red; green / z,2,4,1,blue; green", 3),
        ("x,1,1,2,yes / y,1,1,2,yes / z,1,1,5,no", 2),
        ("web,1,1,2,web / y,1,1,1,web", 3),
    ],
)
def test_anti_affinity_by_names_by_groups_and_by_yes(rows, hosts, tmp_path):
    problem = read(f"{VM},Replicas,Anti-affinity / {rows}", HOST)
    bnp.write(problem, tmp_path / "stored.json")
    for own in problem, bnp.read(tmp_path / "stored.json"):
        assert bnp.solve(own).objective == 3 * hosts


def test_a_yes_without_copies_is_unclear():
    with pytest.raises(bnp.InputError, match="no such row has several"):
        read(f"{VM},Anti-affinity / x,1,1,yes / y,1,1,yes", HOST)


def test_another_sheet_is_asked_about_unless_it_has_only_notes(tmp_path, cli):
    book = openpyxl.Workbook()
    sheets = {
        "Stops": [["name", "x", "y", "demand"], ["depot", 0, 0, 0], ["shop", 3, 4, 1]],
        "Strecken": [["", "depot", "shop"], ["depot", 0, 40], ["shop", 41, 0]],
        "Read me": [["Last changed in", 2027]],
    }
    for name, rows in sheets.items():
        list(map(book.create_sheet(name).append, rows))
    book.save(tmp_path / "day.xlsx")
    asked = cli("solve", "day.xlsx", "--param", "capacity=9").stderr
    assert asked.strip().endswith("give --ignore Strecken")
    done = cli("solve", "day.xlsx", "--param", "capacity=9", "--ignore", "Strecken")
    assert "objective 10," in done.stdout
    assert "no account of 'Strecken'" in done.stdout


def test_a_name_to_ignore_must_exist():
    with pytest.raises(bnp.InputError, match=r"--ignore.*'Qyt'"):
        read("Length,Qty / 5,2", capacity=9, ignore=["Qyt"])


def test_a_column_of_both_tables_is_ignored_in_the_one_that_is_named():
    tables = "Length,Qty / 5,2", "Length,Qty,Price / 5,1,1 / 10,9,5"
    assert bnp.solve(read(*tables, ignore=["Qty"])).objective == 1
    assert bnp.solve(read(*tables, ignore=["bins.Qty"])).objective == 2


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Półka górna"), ("cp1250", "Příčka střední"), ("cp1254", "Üst çerçeve ağacı")],
)
def test_code_pages(encoding, name):
    content = io.BytesIO(f"Part;Length\n{name};40\n{name} 2;40\n".encode(encoding))
    assert bnp.read(content, capacity=50).names[0] == name


def clean_sheet(rng):
    """Return the columns of a cut list, a week, a list of VMs or a day's stops, and options."""
    size = rng.choice([2, 3, 6, 30])
    names, amounts = [f"n{at}" for at in range(size)], [rng.randint(1, 9) for _ in range(size)]
    sessions = pandas.DataFrame({"Session": ["Mon", "Tue", "Wed"], "Minutes": 300})
    hosts = pandas.DataFrame({"Type": ["small", "large"], "vCPU": [9, 20], "RAM": [9, 20]})
    return rng.choice(
        [
            ({"Part": names, "Length (mm)": amounts}, {"capacity": 12, "kerf": 1}),
            ({"Case": names, "Duration (min)": amounts}, {"bins": sessions}),
            ({"VM": names, "vCPU": amounts, "RAM": amounts[::-1]}, {"bins": hosts}),
            ({"name": names, "x": amounts, "y": 0, "demand": [0, *amounts[1:]]}, {"capacity": 20}),
        ]
    )


RESTRICTING = [
    lambda rng, names: rng.randint(1, 5000),
    lambda rng, names: f"{rng.uniform(1, 99):.1f} kg",
    lambda rng, names: f"2027-02-{rng.randint(10, 14)}",
    lambda rng, names: f"{rng.randint(10, 28)}. März 2027",
    lambda rng, names: f"{rng.randint(6, 11)}:30",
    lambda rng, names: f"{rng.randint(6, 11)}:00 - {rng.randint(12, 17)}:00",
    lambda rng, names: ", ".join(rng.sample(["Mon", "Tue", "Wed", "Thu"], rng.randint(1, 3))),
    lambda rng, names: rng.choice(["Mo; Di", "Mi", "Do; Fr", "Di"]),
    lambda rng, names: rng.choice(["yes", "no"]),
    lambda rng, names: rng.choice(["tak", "nie"]),
    lambda rng, names: rng.choice(["x", ""]),
    lambda rng, names: rng.choice(["open", "on hold", "must be done first"]),
    lambda rng, names: rng.choice(["R1", "R2", "R3"]),
    lambda rng, names: "; ".join(rng.sample(names, 2)),
]
HARMLESS = {
    "Notes": lambda rng, at: rng.choice(["", "fragile", "ring twice", "see the mail of last week"]),
    "Bemerkung": lambda rng, at: rng.choice(["", "eilig"]),
    "Description": lambda rng, at: f"part {at} of the frame",
    "Delivery address": lambda rng, at: f"{rng.randint(1, 99)} High Street, Leeds",
    "Phone": lambda rng, at: rng.choice(["+43 660 123456", "0113 496 00", "77009001"]) + str(at),
    "Drawing no.": lambda rng, at: rng.choice([1040, 1041, 2200]),
    "Zeichnungsnummer": lambda rng, at: f"Z-{rng.randint(100, 103)}",
    "Customer": lambda rng, at: rng.choice(["Acme", "Bolt & Co"]),
    "Qzx": lambda rng, at: f"DW-{4711 + at}",
    "Wvk": lambda rng, at: f"desk{at}@example.org",
    "Jjm": lambda rng, at: f"please call desk {at} before noon",
}


@given(seed=st.integers(0, 2**32), header=st.text("bcfgjkqvwxz", min_size=3, max_size=8))
def test_a_restricting_column_under_any_header_is_asked_about(seed, header):
    columns, options = clean_sheet(rng := random.Random(seed))
    names, draw = next(iter(columns.values())), rng.choice(RESTRICTING)
    while len(set(cells := [draw(rng, names) for _ in names])) < 2:
        pass
    with pytest.raises(bnp.InputError, match=re.escape(f"--ignore {header}")):
        bnp.read(pandas.DataFrame(columns | {header: cells}), **options)


@given(seed=st.integers(0, 2**32))
def test_harmless_columns_change_nothing(seed):
    columns, options = clean_sheet(rng := random.Random(seed))
    clean, harmless = pandas.DataFrame(columns), dict(HARMLESS)
    if "kerf" in options:
        harmless |= dict.fromkeys(["Price", "Mass (kg)"], lambda rng, at: rng.uniform(1, 9))
    added = rng.sample(sorted(harmless), 3)
    fuller = clean.assign(**{own: [harmless[own](rng, at) for at in clean.index] for own in added})
    first, second = (bnp.read(frame, **options).fields() for frame in (clean, fuller))
    assert first | {"names": None} == second | {"names": None}
