import warnings

import pytest

import bnp

ASSIGNMENT = "2 5\n1 2 3 4 5\n5 4 3 2 1\n1 1 1 1 1\n1 1 1 1 1\n3 3\n"
KPLIB = "\n3\n10\n\n6 5\n7 6\n5 5\n"
FILES = {
    "packing.txt": ("2\n u1\n 10 3 2\n6\n6\n4\n t2 \n 9.5 2 1\n4.5\n5\n", {"u1": 2, "t2": 1}, ""),
    "gap.txt": (
        f" 2 \n{ASSIGNMENT}{ASSIGNMENT.replace('3 3', '1 4')}",
        {"gap-1": 9, "gap-2": 11},
        "minimises",
    ),
    "one.txt": (ASSIGNMENT, {"one": 9}, ""),
    "knap": ("3 10\n6 5\n7 6\n5 5\n1 0 1\n", {"knap": 11}, ""),
    "ones": ("3 10\n1 5\n7 6\n5 5\n", {"ones": 7}, ""),
    "a.kp": (KPLIB, {"a": 11}, ""),
    "a.txt": (KPLIB, {"a": 14}, "--format kplib"),
    "smkp.txt": ("3 10 1\n6 4 9\n7 4 16\n", {"smkp": 7}, "though the header says 3"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_layout_is_known_by_its_shape(tmp_path, name):
    text, optima, note = FILES[name]
    (tmp_path / name).write_text(text)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        problems = bnp.read_all(tmp_path / name)
    assert {key: bnp.solve(problem).objective for key, problem in problems.items()} == optima
    assert [note in str(each.message) for each in notes] == [True] * bool(note)


def test_kplib_by_name(tmp_path):
    (tmp_path / "a.txt").write_text(KPLIB)
    assert bnp.solve(bnp.read(tmp_path / "a.txt", format="kplib")).objective == 11


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("packing.txt", "orlib-packing"),
        ("gap.txt", "orlib-assignment"),
        ("ones", "knapsack"),
        ("a.kp", "kplib"),
        ("smkp.txt", "smkp"),
    ],
)
def test_a_file_without_its_last_line_is_refused(tmp_path, name, format):
    text = FILES[name][0]
    (tmp_path / name).write_text(text[: text.rindex("\n", 0, -1) + 1])
    with pytest.raises(bnp.InputError, match="cut short"):
        bnp.read_all(tmp_path / name, format=format)
