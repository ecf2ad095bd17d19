"""Release 0.1.0 (33c6d33) wrote everything in `files/`. Never write those files again."""

import csv
import importlib.util
import json
import shutil
import sys
from pathlib import Path

import pytest

import bnp

HERE = Path(__file__).parent
FILES = HERE / "files"
INSTANCES = sorted((FILES / "instances").glob("*.json"))
EXPERIMENTS = {"every-problem": 22, "methods": 6}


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
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "released_plugin", raising=False)
    return shutil.copytree(FILES, tmp_path / "files")


@pytest.fixture(scope="module")
def surfaces():
    spec = importlib.util.spec_from_file_location("surface", HERE / "surface.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return stored(FILES / "surface.json"), module.surface()


def test_every_name_flag_key_and_option_is_still_there(surfaces):
    released, present = (surface["names"] for surface in surfaces)
    for owner, names in released.items():
        general = f"{owner.partition(' for ')[0]} for any"
        assert set(names) <= set(present[owner if owner in present else general]), owner


def test_every_call_still_binds_with_the_same_defaults(surfaces):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    released, present = (surface["callables"] for surface in surfaces)
    for name, old in released.items():
        new = present[name]
        assert positional(new)[: len(positional(old))] == positional(old), name
        defaults = {parameter: default for parameter, _, default in new}
        for parameter, _, default in old:
            assert default in (defaults.pop(parameter), "required"), (name, parameter)
        assert all(kind.startswith("VAR") for p, kind, _ in new if defaults.get(p) == "required")


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.stem)
def test_an_instance_opens_whole(path, tmp_path):
    bnp.write(bnp.read(path), tmp_path / "again.json")
    assert stored(tmp_path / "again.json") == stored(path)


@pytest.mark.parametrize("name", ["uniform.txt", "cloud.cbp"])
def test_a_benchmark_layout_opens_whole(name, tmp_path):
    bnp.write(bnp.read(FILES / "instances" / name), tmp_path / name)
    assert (tmp_path / name).read_text() == (FILES / "instances" / name).read_text()


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.stem)
def test_a_result_is_checked_and_keeps_its_form(path, cli):
    result = FILES / "results" / path.name
    assert cli("check", path, result).returncode == 0
    old = stored(result)
    new = bnp.solve(bnp.read(path), start=old.get("x", old.get("bins"))).to_dict()
    assert new["statistics"].keys() >= old["statistics"].keys()
    measured = ("seconds", "statistics", "history", "gap", "bound")
    assert holds(new, {key: value for key, value in old.items() if key not in measured})


def test_the_csv_of_a_result_keeps_its_columns_first(cli, tmp_path):
    start = ("--start", FILES / "results" / "bin-packing.json")
    cli("solve", FILES / "instances" / "bin-packing.json", *start, "--out", "plan.csv")
    old, new = (
        list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        for path in (FILES / "results" / "bin-packing.csv", tmp_path / "plan.csv")
    )
    assert [row[: len(old[0])] for row in new] == old


def test_a_config_with_every_key_solves(cli):
    done = cli(
        "solve", FILES / "instances" / "cloud.cbp", "--config", FILES / "config.toml", "--json"
    )
    assert json.loads(done.stdout)["status"] == "optimal"


def run_files(folder):
    return {path.name: path.read_bytes() for path in (folder / "runs").iterdir()}


@pytest.mark.parametrize(("name", "runs"), EXPERIMENTS.items())
def test_a_folder_opens_whole_and_resumes_with_nothing_to_run(files, name, runs):
    with (FILES / name / "results.csv").open(encoding="utf-8") as file:
        old = list(csv.DictReader(file))
    assert not bnp.experiments.report(files / name).contradictions
    for _ in range(2):
        assert len(bnp.experiments.run(files / f"{name}.toml", files / name)) == runs
        assert run_files(files / name) == run_files(FILES / name)
    with (files / name / "results.csv").open(encoding="utf-8") as file:
        assert holds(list(csv.DictReader(file)), old)


def test_a_changed_default_repeats_no_run(files, monkeypatch):
    experiment = {"instances": [{"family": "uniform", "items": 5}]}
    bnp.experiments.run(experiment, files / "new")
    before = run_files(files / "new")
    changed = bnp.BinPacking.defaults | {"heuristics": ["greedy"], "columns_per_round": 7}
    monkeypatch.setattr(bnp.SubmodularBinPacking, "defaults", changed)
    bnp.experiments.run(experiment, files / "new")
    bnp.experiments.run(files / "methods.toml", files / "methods")
    assert run_files(files / "new") == before
    assert run_files(files / "methods") == run_files(FILES / "methods")


def test_a_changed_config_in_an_old_folder_is_run_again(files):
    text = (files / "methods.toml").read_text()
    (files / "methods.toml").write_text(text.replace("gap = 0.01\n", ""))
    bnp.experiments.run(files / "methods.toml", files / "methods")
    assert len(run_files(files / "methods")) == EXPERIMENTS["methods"] + 1
