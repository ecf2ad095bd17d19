"""Cutting stock and vector packing. `test_mixed_numbers.py` has them against enumeration."""

import csv
import json

import pytest
import references

import bnp

BARS = [{"capacity": 5700, "count": 9}, {"capacity": 5800, "cost": 2900, "count": 2}]
VECTORS = [(6, 2), (2, 6), (4, 4), (4, 4), (5, 5)]


def cut(size, demand, **fields):
    return bnp.CuttingStock(sizes=[size], demands=[demand], **fields)


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (cut(500, 4, kerf=3, capacity=2000), 2),
        (cut(500, 4, kerf=3, capacity=2009), 1),
        (cut(500, 4, kerf=3, trim=1, capacity=2009), 2),
        (cut(1870, 7, stock=BARS), 11500),
        (cut(10, 12, capacity=100, max_pieces=5), 3),
        (cut(0.1, 30, capacity=0.3), 10),
        (cut(1, 0, capacity=1), 0),
        (bnp.CuttingStock(sizes=[50, 30, 20], demands=200_000, capacity=100), 200_000),
        (bnp.CuttingStock(sizes=[50, 30, 20], demands=10**9, capacity=100), 10**9),
        (bnp.VectorBinPacking(sizes=VECTORS, capacity=[10, 10]), 3),
    ],
)
def test_cut_lists(problem, optimum):
    result = bnp.solve(problem)
    assert result.status == "optimal"
    assert result.objective == problem.check(result.bins) == pytest.approx(optimum, rel=1e-6)
    assert len(result.bins) < 10


def test_too_little_stock_is_infeasible_without_an_lp():
    result = bnp.solve(cut(1870, 7, stock=[{"capacity": 5800, "count": 2}]))
    assert (result.status, result.statistics.nodes) == ("infeasible", 0)


def test_plain_packing_of_equal_sizes_has_a_small_master_and_its_released_form():
    problem = bnp.BinPacking(sizes=[50, 30, 20] * 6000, capacity=100)
    result = bnp.solve(problem)
    assert (result.status, len(result.bins), problem.check(result.bins)) == ("optimal", 6000, 6000)
    assert result.statistics.columns < 20
    assert "count" not in result.to_dict()["bins"][0]


def test_parts_of_one_length_keep_their_names():
    fields = {"sizes": [30, 70, 30], "demands": [3, 5, 2], "names": ["a", "b", "c"]}
    bins = bnp.solve(bnp.CuttingStock(**fields, capacity=100)).to_dict()["bins"]
    assert [(bin["names"], bin["count"]) for bin in bins] == [(["a", "b"], 3), (["b", "c"], 2)]


def test_deep_trees_on_demands_equal_enumeration():
    depths = []
    for seed in range(25):
        fields = bnp.instances.cut_list(4, most_demand=3, lengths=2, seed=seed).fields()
        keys = {"preset": "plain", "cuts": [], "branching": ["item-type", "ryan-foster"]}
        result = bnp.solve(bnp.CuttingStock(**fields), keys)
        assert result.status == "optimal"
        assert result.objective == references.cutting_stock(**fields, max_pieces=None)
        depths.append(result.statistics.depth)
    assert max(depths) > 4


def test_greedy_is_first_fit_decreasing():
    problem = bnp.CuttingStock(sizes=[2, 5, 4, 3], demands=[200, 100, 200, 100], capacity=10)
    bins = bnp.solve(problem, heuristics=["greedy"], node_limit=0).bins
    assert {bin.items: bin.count for bin in bins} == {
        (1, 1): 50,
        (0, 2, 2): 100,
        (3, 3, 3): 33,
        (0, 0, 0, 3): 1,
        (0, 0, 0, 0, 0): 19,
        (0, 0): 1,
    }


@pytest.mark.parametrize("conflicts", [None, [(item, item + 1) for item in range(59)]])
def test_local_search_saves_bins(conflicts):
    fields = bnp.instances.vectors(60).fields() | {"conflicts": conflicts}
    result = bnp.solve(bnp.VectorBinPacking(**fields), node_limit=0)
    assert result.objective < result.statistics.first_objective


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: cut(7000, 1, stock=BARS, names=["beam"]), r"sizes: item 0 \('beam'\).*5800"),
        (lambda: cut(100, 1, capacity=100, trim=1), "trim of 1"),
        (lambda: cut(1, -1, capacity=9), "demands, item 0"),
        (lambda: cut(1, 0.5, capacity=9), "demands, item 0"),
        (lambda: cut(1, 1), "either `capacity`, or `stock`"),
        (lambda: cut(1, 1, capacity=9, stock=BARS), "either `capacity`, or `stock`"),
        (lambda: cut(1, 1, stock=[]), "stock: should list"),
        (lambda: cut(1, 1, stock=[{"capacity": 5, "price": 1}]), "stock, bar 0: unknown field"),
        (lambda: cut(1, 1, stock=[5, {"capacity": 5, "count": -1}]), "stock, bar 1: count"),
        (lambda: cut(0, 10**7, capacity=9), "item 0 is so small"),
        (lambda: bnp.VectorBinPacking(sizes=[[1, 2], [1]], capacity=[5, 5]), "item 1 has 1 sizes"),
        (lambda: bnp.VectorBinPacking(sizes=[[1, 6]], capacity=[5, 5]), "item 0 .* dimension 1"),
    ],
)
def test_bad_input(act, message):
    with pytest.raises(bnp.InputError, match=message):
        act()


@pytest.mark.parametrize("family", [["cut-list", "--lengths", 2], ["vectors"]])
def test_from_the_command_line(family, cli, tmp_path):
    assert cli("generate", *family, "--items", 8, "--out", "a.json").returncode == 0
    assert cli("solve", "a.json", "--out", "plan.json", "--plot", "plan.png").returncode == 0
    assert (tmp_path / "plan.png").stat().st_size > 5000
    assert "feasible" in cli("check", "a.json", "plan.json").stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    lp = json.loads(cli("solve", "a.json", "--relax", "--json").stdout)
    assert 0.7 * plan["objective"] < lp["objective"] <= plan["objective"]
    plan["bins"][0]["count"] += 1
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert "not valid" in cli("check", "a.json", "plan.json").stderr


def test_the_summary_and_the_csv_carry_counts(cli, tmp_path):
    (tmp_path / "list.csv").write_text("name,size,quantity\nrail,1400,6\n")
    done = cli("solve", "list.csv", "--param", "stock=[3000]", "--out", "plan.csv")
    assert "1-3 3 3000 200 2 × rail (1400)" in " ".join(done.stdout.split())
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (row["name"], row["copies"], row["count"]) == ("rail", "2", "3")
