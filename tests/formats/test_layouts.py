"""The layouts of the cutting family and of conflicts, and formats of one's own."""

import pytest

import bnp

VBP = "2\n10 20\n2\n6 2 3\n2 16 1\n"
VARIABLE_SIZED = "3 2 1 7\n100 90 150 160\n40\n50\n40\n"
CONFLICTS = "3 10\n1 2 2 3\n2 3\n3 4 1\n"
TABLE = "name,size,quantity\nrail,1400,6\npost,900,4\n"


@pytest.fixture
def read(tmp_path):
    def read(name, text, *arguments, **options):
        (tmp_path / name).write_text(text)
        return bnp.read(tmp_path / name, *arguments, **options)

    return read


@pytest.mark.parametrize(("name", "format"), [("a.vbp", None), ("a.txt", "vbp")])
def test_vbp(read, name, format):
    fields = read(name, VBP, format=format).fields()
    assert fields == {"sizes": [[6, 2], [2, 16]], "capacity": [10, 20], "demands": [3, 1]}


@pytest.mark.parametrize("format", [None, "variable-sized"])
def test_variable_sized(read, format):
    problem = read("a.txt", VARIABLE_SIZED, format=format)
    assert problem.stock == [{"capacity": 100, "cost": 90}, {"capacity": 150, "cost": 160}]
    assert problem.sizes.tolist() == [40, 50, 40]


@pytest.mark.parametrize("format", [None, "conflicts"])
def test_conflicts(read, format):
    fields = read("a.txt", CONFLICTS, format=format).fields()
    assert fields == {"sizes": [2, 3, 4], "capacity": 10, "conflicts": [[0, 1], [0, 2]]}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.vbp", VBP[:-7], "calls for 2 items but the file has 1"),
        ("a.vbp", VBP[:-3], "line 5: should hold 2 sizes and a demand"),
        ("a.vbp", VBP.replace("3\n", "1.5\n"), "demands, item 0"),
        ("a.vbp", "3\n10 20\n", "should begin with"),
        ("a.txt", VBP, "BPPLIB"),
        ("a.txt", VARIABLE_SIZED[:-3], "cut short"),
        ("a.txt", CONFLICTS.replace("4 1", "4 9"), "line 4, conflicts: 9"),
        ("a.txt", CONFLICTS.replace("\n2 3", "\n5 3"), "line 3: should begin with the id 2"),
    ],
)
def test_damaged_files(read, name, text, message):
    with pytest.raises(bnp.InputError, match=f"{name}.*{message}"):
        read(name, text)


@pytest.mark.filterwarnings("ignore::bnp.InputWarning")
def test_a_table_is_a_cut_list_once_it_has_stock_or_a_kerf(read):
    for params in ({"stock": [{"capacity": 3000}]}, {"capacity": 3000, "kerf": 3}):
        problem = read("a.csv", TABLE, **params)
        assert (problem.name, problem.demands.tolist()) == ("cutting-stock", [6, 4])
    with pytest.warns(bnp.InputWarning, match="10 items in 2 rows"):
        assert read("a.csv", TABLE, capacity=3000).name == "bin-packing"


def test_bpplib_counts_become_demands(read):
    assert read("a.txt", "2\n10\n6 5000000\n4 2\n", "cutting-stock").demands.tolist() == [5e6, 2]


def test_a_format_of_ones_own(read, tmp_path):
    def read_dashes(path, capacity=10):
        return bnp.BinPacking(sizes=[*map(int, path.read_text().split("-"))], capacity=capacity)

    bnp.register("format", "dashes", read_dashes)
    assert read("a.txt", "3-4", format="dashes", capacity=5).capacity == 5
    assert len(read("a.dashes", "3-4-5")) == 3
    with pytest.raises(bnp.InputError, match=r"b\.dashes: cannot be read as dashes"):
        read("b.dashes", "3-x")
    with pytest.raises(bnp.InputError, match="unknown format 'dashs'"):
        read("a.txt", "3-4", format="dashs")
    keys = {"instances": [{"files": str(tmp_path / "a.txt"), "format": "dashes"}]}
    (row,) = bnp.experiments.run(keys, tmp_path / "runs")
    assert row["objective"] == 1
