import csv
import json
import shutil
import subprocess

import pytest

import bnp
from bnp.experiments.measures import shifted_geometric_mean

NASTY = "=<script>$\\input{x}_%|/../"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    bnp.write(bnp.BinPacking(sizes=[6, 6, 4, 4], capacity=10), folder / "a.json")
    configs = {NASTY: {"preset": "plain"}, "limited": {"preset": "plain", "node_limit": 0}}
    bnp.experiments.run({"instances": [folder / "a.json"], "configs": configs}, folder / "out")
    return folder / "out"


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "out")


def test_the_measures(folder):
    plain, limited = bnp.experiments.report(folder).summary
    assert (plain["proven"], plain["gap_percent"], plain["improved"]) == (1, 0, 1)
    assert plain["closed_percent"] == limited["gap_percent"] == pytest.approx(100)
    assert (limited["proven"], limited["improved"]) == (0, 0)
    assert shifted_geometric_mean([0, 3]) == pytest.approx(1)


def test_names_stay_text(folder, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    done = cli("report", folder)
    assert (done.returncode, NASTY in done.stdout) == (0, True)
    page = (folder / "report.html").read_text()
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 3
    assert "<script" not in (folder / "report.md").read_text()
    assert "\\input" not in (folder / "report.tex").read_text()
    for name in ("report.csv", "results.csv"):
        with (folder / name).open() as file:
            assert next(csv.DictReader(file))["config"] == f"'{NASTY}"


def test_contradictions_are_flagged(folder, tmp_path):
    assert not bnp.experiments.report(folder).contradictions
    (tmp_path / "known.csv").write_text("instance,optimum\na,3\n")
    (found,) = bnp.experiments.report(folder, tmp_path / "known.csv").contradictions
    assert "the reference has at least 3" in found

    for path in (folder / "runs").iterdir():
        if (record := json.loads(path.read_text()))["config_name"] == "limited":
            record["result"]["bound"] = 4
            path.write_text(json.dumps(record))
    (found,) = bnp.experiments.report(folder).contradictions
    assert "limited (seed 0) proves the bound 4" in found


def test_a_later_format_is_refused(folder):
    (folder / "experiment.json").write_text('{"version": 99, "runs": {}}')
    with pytest.raises(bnp.InputError, match="version: 99"):
        bnp.experiments.report(folder)


def test_names_in_any_script_compile_in_latex(folder):
    for path in (folder / "runs").iterdir():
        if (record := json.loads(path.read_text()))["config_name"] == "limited":
            path.write_text(json.dumps(record | {"config_name": "λή Жук Łódź 東"}))
    bnp.experiments.report(folder)
    table = (folder / "report.tex").read_text(encoding="ascii")
    assert all(part in table for part in (r"$\lambda$$\eta$", r"\char17", r"\L{}\'{o}", "U+6771"))
    if shutil.which("pdflatex"):
        page = r"\documentclass{article}\begin{document}\input{report}\end{document}"
        (folder / "page.tex").write_text(page)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page"]
        assert subprocess.run(command, cwd=folder, capture_output=True).returncode == 0
