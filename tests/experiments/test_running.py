import csv
import json
import signal
import subprocess
import sys
import time

import pytest

import bnp
from bnp.experiments import isolation

FAMILY = {"family": "uniform", "items": 8, "seed": [0, 1, 2]}
PLUGINS = """
import os, time
import numpy
from bnp.pricers.enumeration import enumerate_bins

def raises(request): raise ValueError("no luck")
def crashes(request): os._exit(7)
def hangs(request): time.sleep(600)
def hoards(request): return [numpy.ones(10**8), time.sleep(600)]
def chats(request):
    print("noise")
    return enumerate_bins(request)
def dawdles(request):
    time.sleep(0.02)
    return enumerate_bins(request)
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    (tmp_path / "odd_oracles.py").write_text(PLUGINS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "odd_oracles", raising=False)


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "runs").glob("*.json")}


def test_instances_configs_and_seeds_are_crossed_and_stored(tmp_path):
    experiment = {"instances": [FAMILY], "seeds": [4, 5], "time_limit": 9}
    rows = bnp.experiments.run(
        experiment | {"configs": {"a": {}, "b": {"preset": "plain"}}}, tmp_path, jobs=2
    )
    assert len({(row["instance"], row["config"], row["seed"]) for row in rows}) == 12
    assert {row["status"] for row in rows} == {"optimal"}
    assert rows == bnp.experiments.load(tmp_path)
    with (tmp_path / "results.csv").open() as file:
        assert ",".join(next(csv.reader(file))).startswith(
            "instance,config,seed,status,objective,bound,gap,seconds"
        )
    record = json.loads(next((tmp_path / "runs").iterdir()).read_text())
    assert record["config"]["time_limit"] == 9
    assert all(
        (
            record["result"]["bins"],
            record["instance_hash"],
            record["cpu"],
            record["versions"]["bnp"],
        )
    )


def test_a_failure_costs_one_run(tmp_path, plugins, monkeypatch):
    monkeypatch.setattr(isolation, "GRACE_SECONDS", 2.0)
    bnp.write(bnp.instances.uniform(5), tmp_path / "good.json")
    (tmp_path / "bad.json").write_text("{")
    configs = {
        name: {"oracle": f"odd_oracles:{name}"}
        for name in ("raises", "crashes", "hoards", "hangs", "chats")
    }
    configs["hangs"]["time_limit"] = 1
    experiment = {
        "instances": [str(tmp_path / "*.json")],
        "preset": "plain",
        "memory_limit_mb": 600,
    }
    rows = bnp.experiments.run(experiment | {"configs": configs}, tmp_path / "out")
    errors = {row["config"]: row["error"] for row in rows if "good" in row["instance"]}
    assert errors == {
        "raises": "ValueError: no luck",
        "crashes": "the worker crashed (exit status 7)",
        "hoards": "over the memory limit of 600 MB",
        "hangs": "hung past the time limit of 1 s",
        "chats": None,
    }
    assert all("not valid JSON" in row["error"] for row in rows if "bad.json" in row["instance"])


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_the_same_command_runs_only_what_is_missing(tmp_path, plugins, cli, stop):
    (tmp_path / "e.toml").write_text(
        'instances = [{ family = "uniform", items = 8, seed = [0, 1, 2, 3] }]\n'
        'seeds = [0, 1, 2, 3]\npreset = "plain"\noracle = "odd_oracles:dawdles"\n'
    )
    with subprocess.Popen(
        [sys.executable, "-m", "bnp", "run", "e.toml", "--out", "out"], cwd=tmp_path
    ) as batch:
        while len(stored(tmp_path / "out")) < 2 and batch.poll() is None:
            time.sleep(0.01)
        batch.send_signal(stop)
    before = stored(tmp_path / "out")
    assert batch.returncode == (130 if stop == signal.SIGINT else -stop)
    assert 2 <= len(before) < 16
    assert cli("run", "e.toml", "--out", "out").returncode == 0
    assert before.items() < stored(tmp_path / "out").items()
    assert [row["status"] for row in bnp.experiments.load(tmp_path / "out")] == ["optimal"] * 16


def test_a_changed_instance_or_config_is_run_again(tmp_path):
    def run(sizes, **keys):
        bnp.write(bnp.BinPacking(sizes=sizes, capacity=10), tmp_path / "a.json")
        (row,) = bnp.experiments.run({"instances": [tmp_path / "a.json"], **keys}, tmp_path / "out")
        return row["objective"], len(stored(tmp_path / "out"))

    assert run([5, 5]) == run([5, 5]) == (1, 1)
    assert run([6, 6]) == (2, 2)
    assert run([6, 6], gap=0.5) == (2, 3)


def test_a_function_and_a_problem_of_ones_own_reach_the_workers(tmp_path):
    class Pairs(bnp.PackingProblem):
        def __len__(self):
            return 5

        def fits(self, bin):
            return len(bin) <= 2

    def oracle(request):
        from bnp.pricers.enumeration import enumerate_bins

        return enumerate_bins(request)

    (row,) = bnp.experiments.run({"instances": [Pairs()], "oracle": oracle}, tmp_path)
    assert (row["status"], row["objective"]) == ("optimal", 3), row["error"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"configs": {"a": {}, "b": {"oracle": "pwk"}}}, "b.*did you mean 'pwl'"),
        ({"seedz": [1]}, "did you mean 'seeds?'"),
        ({"instances": [FAMILY, "nothing/*.cbp"]}, "no file matches"),
        ({"instances": [FAMILY | {"itms": 3}]}, "did you mean 'items'"),
    ],
)
def test_the_whole_file_is_checked_first(tmp_path, change, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.experiments.run({"instances": [FAMILY]} | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()
