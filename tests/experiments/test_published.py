"""A paper's figures beside ours, and the files for the papers' tables."""

import tomllib
from pathlib import Path

import pytest

import bnp
from bnp.experiments.plan import plan
from bnp.experiments.published import read_published

PAPERS = Path(__file__).parents[2] / "benchmarks" / "papers"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    experiment = {
        "instances": [{"family": "convex-knapsack", "items": 9, "seed": [0, 1], "group": "<n=9>"}],
        "configs": {"dp": {"oracle": "dp"}, "fptas": {"oracle": "fptas"}},
    }
    bnp.experiments.run(experiment, folder := tmp_path_factory.mktemp("results"))
    return folder


def test_the_report_sets_published_figures_beside_ours(folder, tmp_path, cli):
    (tmp_path / "paper.csv").write_text("group,config,solved_percent,runs\n<n=9>,dp,87.5,\n")
    printed = cli("report", folder, "--published", "paper.csv").stdout
    assert "<n=9> dp 100 (87.5) 2 <n=9> fptas 0 2" in " ".join(printed.split())
    for suffix in ("md", "tex", "html"):
        text = (folder / f"report.{suffix}").read_text()
        assert "100 (87.5)" in text
        assert "<n=9>" not in text


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("group,config,secnds\na,b,1\n", "did you mean 'seconds'"),
        ("group,seconds\na,1\n", "column 'config'"),
        ("group,config,seconds\na,b,fast\n", "line 2, column 'seconds'"),
        ("group,config,seconds\na,b,1\na,b,2\n", "line 3.*second time"),
    ],
)
def test_a_bad_published_table_is_named(folder, tmp_path, content, complaint):
    (path := tmp_path / "paper.csv").write_text(content)
    with pytest.raises(bnp.InputError, match=f"paper.csv.*{complaint}"):
        bnp.experiments.report(folder, published=path)


GENERATED = [path for path in PAPERS.glob("*/sample*.toml") if "$" not in path.read_text()]


@pytest.mark.parametrize("path", sorted(GENERATED), ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_each_sample_is_a_valid_experiment_whose_groups_were_published(path):
    runs = plan(tomllib.loads(path.read_text()), path.parent)
    published = read_published(path.with_name("published.csv")).figures
    assert {run.case.group for run in runs} <= {group for group, _ in published}
    assert {config for _, config in published} <= {run.config_name for run in runs}
