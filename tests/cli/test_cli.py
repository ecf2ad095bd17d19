import csv
import json
import signal
import subprocess
import sys

import pytest

import bnp


@pytest.fixture
def instance(tmp_path):
    bnp.write(bnp.BinPacking(sizes=[6, 6, 4, 4], capacity=10), tmp_path / "a.json")
    return "a.json"


def test_help_loads_nothing_heavy():
    code = "import sys, bnp.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numba", "pyscipopt", "matplotlib", "numpy"}.isdisjoint(loaded)


def test_one_command_writes_a_page_and_a_workbook(cli, instance, tmp_path):
    assert cli("solve", instance, "--out", "plan.html", "--out", "plan.xlsx").returncode == 0
    assert "<html" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")


def test_solve_prints_strict_json_and_check_accepts_it(cli, instance, tmp_path):
    done = cli(
        "solve", instance, "--json", "--out", "r.json", "--plot", "r.png", "--set", "heuristics=[]"
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["version"], result["status"], result["objective"]) == (
        0,
        1,
        "optimal",
        2,
    )
    assert "bound" in done.stderr
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert cli("check", instance, "r.json").returncode == 0
    (tmp_path / "r.json").write_text(json.dumps(result | {"bins": [[0, 1], [2, 3]]}))
    rejected = cli("check", instance, "r.json")
    assert (rejected.returncode, "do not fit" in rejected.stderr) == (1, True)


def test_names_reach_the_assignment_as_text(cli, tmp_path):
    (tmp_path / "items.csv").write_text("name;size\n=1+1;6,5\nÅsa;6,5\n", encoding="utf-8")
    (tmp_path / "c.toml").write_bytes("time_limit = 5\r\n".encode("utf-16"))
    done = cli(
        "solve", "items.csv", "--param", "capacity=10", "--config", "c.toml", "--out", "out.csv"
    )
    assert done.returncode == 0, done.stderr
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [(row["name"], row["bin"]) for row in csv.DictReader(file)] == [
            ("'=1+1", "0"),
            ("Åsa", "1"),
        ]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["solve", "missing.json"], 2, "missing.json: cannot be read"),
        (["solve", "a.json", "--set", "sead=1"], 2, "did you mean 'seed'"),
        (["solve", "a.json", "--out", "a.json"], 2, "would overwrite"),
        (["solve", "a.json", "--oracle", "builtins:int", "--preset", "plain"], 3, "error"),
        (
            ["solve", "a.json", "--problem", "fragmented-bin-packing", "--param", "max_bins=1"],
            1,
            "",
        ),
        (["generate", "cloud", "--items", "-3"], 2, "items"),
        (["report", "."], 2, "not an experiment folder"),
    ],
    ids=str,
)
def test_exit_statuses(cli, instance, arguments, status, message):
    done = cli(*arguments)
    assert done.returncode == status, done.stderr
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_generate_and_list(cli):
    made = json.loads(cli("generate", "cloud", "--items", "7", "--seed=2").stdout)
    assert made["means"] == bnp.instances.cloud(7, seed=2).means.tolist()
    assert {"pwl", "dw-hybrid", "ryan-foster", "convex-knapsack"} <= set(cli("list").stdout.split())


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    bnp.write(bnp.instances.cloud(100), tmp_path / "a.json")
    command = [sys.executable, "-m", "bnp", "solve", "a.json", "--json", "--preset", "dw-bc"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "objective" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["bound"] <= result["objective"] == len(result["bins"])


@pytest.mark.parametrize(
    "problem",
    [
        bnp.instances.cloud(1000),
        bnp.instances.robust(),
        bnp.instances.surgery_week(12, 3),
        bnp.instances.fragmentation(8),
        bnp.instances.pisinger(),
        bnp.BinPacking(sizes=[], capacity=1),
    ],
    ids=repr,
)
def test_every_problem_can_be_drawn(problem, tmp_path):
    bnp.plot(problem, bnp.solve(problem, gap=0.5), tmp_path / "a.svg")
    assert "<svg" in (tmp_path / "a.svg").read_text()
