"""Each release wrote the folder of its name: 0.1.0 is 33c6d33, 0.2.0 a3d70a2, and 0.3.0 ecd5446.

Never write those files again.
"""

import csv
import json
import shutil
import sys
from pathlib import Path

import pytest

import bnp
from bnp.cli import app

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "0.1.0", HERE / "0.2.0"
THIRD = HERE / "0.3.0"
EXPERIMENTS = [
    (FIRST, "every-problem", 22),
    (FIRST, "methods", 6),
    (SECOND, "every-problem", 12),
    (SECOND, "methods", 3),
    (THIRD, "every-problem", 7),
    (THIRD, "methods", 4),
]


def each(*patterns):
    paths = sorted(path for pattern in patterns for path in HERE.glob(f"0.*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda p: p.relative_to(HERE).as_posix())


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def holds(new, old):
    """Whether all that is in `old` is in `new`."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


@pytest.fixture
def copy_of(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "released_plugin", raising=False)
    return lambda release: shutil.copytree(release, tmp_path / "files")


@each("instances/*.json", "instances/*.npz")
def test_an_instance_opens_whole(path, tmp_path):
    bnp.write(bnp.read(path), tmp_path / "again.json")
    assert stored(tmp_path / "again.json") == stored(path.with_suffix(".json"))


@pytest.mark.parametrize("name", ["uniform.txt", "cloud.cbp"])
def test_a_benchmark_layout_opens_whole(name, tmp_path):
    bnp.write(bnp.read(FIRST / "instances" / name), tmp_path / name)
    assert (tmp_path / name).read_text() == (FIRST / "instances" / name).read_text()


def run_command(*arguments):
    """Run the command line in this process, which is quicker than a fresh one."""
    assert not app(list(map(str, arguments)), standalone_mode=False)


def instance_of(result):
    return result.parent.parent / "instances" / f"{result.stem}.json"


@each("results/*.json")
def test_a_result_is_checked_and_keeps_its_form(path):
    run_command("check", instance_of(path), path)
    old = stored(path)
    new = bnp.solve(bnp.read(instance_of(path)), start=old.get("x", old.get("bins"))).to_dict()
    assert new["statistics"].keys() >= old["statistics"].keys()
    measured = ("seconds", "statistics", "history", "gap", "bound")
    assert holds(new, {key: value for key, value in old.items() if key not in measured})


@each("results/*.csv")
def test_the_csv_of_a_result_keeps_its_columns_first(path, tmp_path):
    plan = tmp_path / "plan.csv"
    run_command("solve", instance_of(path), "--start", path.with_suffix(".json"), "--out", plan)
    old, new = (list(csv.reader(p.read_text(encoding="utf-8").splitlines())) for p in (path, plan))
    # As the changelog says, a route's load is now that on board, and it leaves when that is best.
    changed = ("load", "arrival", "start") if old[0][0].endswith("route") else ()
    kept = [at for at, title in enumerate(old[0]) if not title.startswith(changed)]
    assert new[0][: len(old[0])] == old[0]
    assert [[row[at] for at in kept] for row in new] == [[row[at] for at in kept] for row in old]


@each("results/*.sol")
def test_routes_are_checked_and_serve_as_a_start(path, tmp_path):
    run_command("check", instance_of(path), path)
    run_command("solve", instance_of(path), "--start", path, "--out", tmp_path / "again.sol")
    assert (tmp_path / "again.sol").read_text() == path.read_text()


@each("models/*.lp", "models/*.mps", "models/*.mps.gz", "models/*.cip")
@pytest.mark.parametrize("ending", ["json", "sol"])
def test_a_model_opens_with_its_blocks_and_its_solution(path, ending):
    stem = path.with_name(path.name.partition(".")[0])
    run_command("check", path, stem.with_suffix(f".{ending}"))
    old, new = stored(stem.with_suffix(".json")), bnp.solve(bnp.read(path))
    assert (new.status, new.objective) == ("optimal", pytest.approx(old["objective"]))
    assert len(new.columns) == len(old["columns"])


@pytest.mark.parametrize(
    ("config", "instance"),
    [
        (FIRST / "config.toml", "instances/cloud.cbp"),
        (SECOND / "config.toml", "instances/cutting-stock.npz"),
        (THIRD / "config.toml", "instances/vehicle-routing.npz"),
        (THIRD / "blocks.toml", "models/jobs.lp"),
    ],
)
def test_a_config_with_every_key_solves(config, instance, cli):
    done = cli("solve", config.parent / instance, "--config", config, "--json")
    assert json.loads(done.stdout)["status"] == "optimal"


def run_files(folder):
    return {path.name: path.read_bytes() for path in (folder / "runs").iterdir()}


@pytest.mark.parametrize(("release", "name", "runs"), EXPERIMENTS)
def test_a_folder_opens_whole_and_resumes_with_nothing_to_run(copy_of, release, name, runs):
    files = copy_of(release)
    with (release / name / "results.csv").open(encoding="utf-8") as file:
        old = list(csv.DictReader(file))
    assert not bnp.experiments.report(files / name).contradictions
    for _ in range(2):
        assert len(bnp.experiments.run(files / f"{name}.toml", files / name)) == runs
        assert run_files(files / name) == run_files(release / name)
    with (files / name / "results.csv").open(encoding="utf-8") as file:
        assert holds(list(csv.DictReader(file)), old)


def test_a_changed_default_repeats_no_run(copy_of, monkeypatch):
    files, experiment = copy_of(FIRST), {"instances": [{"family": "uniform", "items": 5}]}
    bnp.experiments.run(experiment, files / "new")
    before = run_files(files / "new")
    changed = bnp.BinPacking.defaults | {"heuristics": ["greedy"], "columns_per_round": 7}
    monkeypatch.setattr(bnp.SubmodularBinPacking, "defaults", changed)
    bnp.experiments.run(experiment, files / "new")
    bnp.experiments.run(files / "methods.toml", files / "methods")
    assert run_files(files / "new") == before
    assert run_files(files / "methods") == run_files(FIRST / "methods")


def test_a_changed_config_in_an_old_folder_is_run_again(copy_of):
    files = copy_of(FIRST)
    text = (files / "methods.toml").read_text()
    (files / "methods.toml").write_text(text.replace("gap = 0.01\n", ""))
    bnp.experiments.run(files / "methods.toml", files / "methods")
    assert len(run_files(files / "methods")) == len(run_files(FIRST / "methods")) + 1
