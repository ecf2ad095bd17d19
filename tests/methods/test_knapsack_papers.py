"""What makes each method of the other three papers that method. Steps are counted as work."""

import pytest

import bnp
from bnp.pricers.fractional import mckp
from bnp.pricers.kernels import schemes
from bnp.problems.robust import row_and_column
from bnp.solving.knapsack import ask_knapsack
from bnp.solving.setup import build_plugin
from bnp.support.scip import Session


def work(problem, oracle, **options):
    task = bnp.Task(problem, bnp.Budget())
    plugin = build_plugin("oracle", oracle, problem.name, lambda _: options)
    answer, _ = ask_knapsack(plugin, task)
    assert problem.objective(answer.x) > 0
    return task.budget.work


def spy(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or original(*given))
    return calls


@pytest.mark.parametrize(
    ("oracle", "x"),
    [
        ("h1", [3 / 10, 1, 1, 0]),  # The best whole items, and a part in the 3 that are left.
        ("h2", [1, 1, 19 / 30, 1]),  # Greedy passes over item 2 for item 3.
        ("h3", [1, 1, 23 / 30, 0]),  # Greedy stops at item 2.
    ],
)
def test_the_fractional_heuristics_on_a_worked_example(oracle, x):
    penalty = {"penalty_start": [10] * 4, "penalty_end": [10] * 4}
    problem = bnp.FractionalKnapsack(
        profits=[60, 100, 120, 12], weights=[10, 20, 30, 4], capacity=53, **penalty
    )
    assert bnp.solve(problem, oracle=oracle).x == pytest.approx(x)


@pytest.mark.parametrize(("plain", "improved"), [("dp1", "idp1"), ("dp2", "idp2")])
def test_the_improved_programs_share_their_tables(plain, improved):
    problem = bnp.instances.pisinger(14, 100, 300, fill=20)
    assert work(problem, improved) < work(problem, plain) / 3


def test_dp2_keeps_only_the_weights_that_occur():
    problem = bnp.instances.pisinger(14, 6, 10**6, fill=50)
    assert work(problem, "dp2") < work(problem, "dp1") / 10


def test_mckp_frees_only_the_classes_near_the_lps_break(monkeypatch):
    freed = spy(monkeypatch, mckp.Core, "_free")
    problem = bnp.FractionalKnapsack(
        profits=range(100, 300), weights=[7] * 200, capacity=703, penalty_start=[5] * 200
    )
    assert bnp.solve(problem, oracle="mckp").status == "optimal"
    assert 0 < len(freed) < 50


def test_labeling_gains_by_its_bound():
    problem = bnp.instances.stochastic_knapsack(items=60, capacity=150)
    assert work(problem, "labeling") < work(problem, "labeling", bound=False) / 3


def test_incremental_labeling_gains_where_labels_abound():
    problem = bnp.instances.stochastic_knapsack(items=100, capacity=400)
    assert work(problem, "labeling") < work(problem, "labeling", incremental=False) / 2


@pytest.mark.parametrize("oracle", ["fptas", "fptas-search", "fptas-grid"])
def test_a_scheme_pays_for_its_precision_and_not_for_the_size_of_the_numbers(oracle):
    small, large = (bnp.instances.convex_knapsack(30, spread) for spread in (100, 10**7))
    assert work(large, oracle) < 3 * work(small, oracle) < work(small, oracle, epsilon=0.002)


def test_fptas_grid_fills_one_table_an_item_and_fptas_search_one_a_profit(monkeypatch):
    tables = spy(monkeypatch, schemes.Knapsacks, "try_levels")
    bnp.solve(bnp.instances.convex_knapsack(20), oracle="fptas-grid")
    assert [last for _, last, *_ in tables] == list(range(20))
    tables.clear()
    bnp.solve(bnp.instances.convex_knapsack(20), oracle="fptas-search")
    assert len(tables) > 20
    assert all(len(levels) == 1 for *_, levels in tables)


def by_rows(**options):
    problem = bnp.instances.robust(12, 20, seed=1)
    return bnp.solve(
        problem, method="row-and-column", gap=0.05, options={"row-and-column": options}
    )


def test_row_and_column_adds_scenarios_at_a_loose_gap_first(monkeypatch):
    masters = spy(monkeypatch, row_and_column.RowAndColumn, "_solve_master")
    result = by_rows(first_gap=0.4)
    gaps = [gap for *_, gap, _ in masters]
    assert result.statistics.rows > 1
    assert (gaps[0], gaps[-1], gaps) == (0.4, 0.05, sorted(gaps, reverse=True))


@pytest.mark.parametrize("is_on", [True, False])
def test_row_and_column_has_the_papers_inequalities_and_its_warm_start(monkeypatch, is_on):
    models, optimize = [], Session.optimize

    def watched(scip):
        bins = sum(v.vtype() == "BINARY" and v.getObj() > 0 for v in scip.model.getVars())
        # Beside these: a row for each item, each item and bin, each bin, and one for θ.
        further = scip.model.getNConss() - (12 + 12 * bins + bins + 1)
        models.append(
            (further >= bins, scip.model.getParam("heuristics/completesol/maxunknownrate"))
        )
        optimize(scip)

    monkeypatch.setattr(Session, "optimize", watched)
    by_rows(**dict.fromkeys(["ordered_bins", "overtime_bound", "warm_start"], is_on))
    assert (models[0][0], models[0][1] == 1) == (is_on, is_on)


MODELS = [
    ("pwl", "oracle", bnp.instances.cloud(12)),
    ("socp", "oracle", bnp.instances.cloud(12)),
    ("mgen", "oracle", bnp.instances.pisinger(14, 5, 30)),
    ("mint", "oracle", bnp.instances.pisinger(14, 5, 30)),
    ("sos2", "oracle", bnp.instances.convex_knapsack(5)),
    ("compact", "method", bnp.BinPacking(sizes=[6, 6, 6], capacity=10)),
    ("compact", "method", bnp.instances.fragmentation(4)),
    ("row-and-column", "method", bnp.instances.robust(5)),
]


@pytest.mark.parametrize(("name", "kind", "problem"), MODELS, ids=[row[0] for row in MODELS])
def test_a_models_scip_option_overrides_its_tuning(monkeypatch, name, kind, problem):
    restarts, optimize = set(), Session.optimize

    def watched(scip):
        optimize(scip)
        restarts.add(scip.model.getParam("presolving/maxrestarts"))

    monkeypatch.setattr(Session, "optimize", watched)
    keys = {kind: name, "heuristics": [], "bounds": []}
    bnp.solve(problem, keys)
    assert restarts == {0}
    bnp.solve(problem, keys, options={name: {"scip": {"presolving": {"maxrestarts": 7}}}})
    assert 7 in restarts
    with pytest.raises(bnp.InputError, match=f"options.{name}: scip: .*did you mean 'limits/gap'"):
        bnp.solve(problem, keys, options={name: {"scip": {"limits/gab": 1}}})
