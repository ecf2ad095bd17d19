"""Where a paper's rule differs from ours, its preset follows the paper. And its extensions."""

import datetime
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import references
import strategies
from hypothesis import given
from hypothesis import strategies as drawn
from strategies import assert_optimal, instances

import bnp
from bnp.branching.ryan_foster import most_fractional, ryan_foster
from bnp.experiments.published import read_published
from bnp.master.colgen.iteration import ColumnGeneration
from bnp.solving.setup import complete
from bnp.support.budget import Budget
from bnp.support.scip import Session

PAPERS = Path(__file__).parents[2] / "benchmarks" / "papers"
DW = ["dw-bc", "dw-pwl", "dw-hybrid", "dw-hybrid-star"]


def packing(items, seed=0):
    means, deviations = np.random.default_rng(seed).uniform((15, 0), (40, 8), (items, 2)).T
    return bnp.SubmodularBinPacking(means=means, variances=deviations**2, capacity=100, sigma=2)


def test_algorithm_1_goes_on_until_no_scenario_is_violated():
    problem, keys = bnp.instances.robust(12, 20, seed=1), {"preset": "algorithm-1", "gap": 0.2}
    paper, ours = (
        bnp.solve(problem, keys),
        bnp.solve(problem, keys, options={"row-and-column": {"stop": "gap"}}),
    )
    assert paper.status == ours.status == "gap_limit"
    assert paper.statistics.pricing_calls == paper.statistics.rows + 1
    assert paper.statistics.pricing_calls > ours.statistics.pricing_calls
    released = bnp.solve(problem, method="row-and-column", oracle="dp", gap=0.2)
    assert released.statistics.pricing_calls == ours.statistics.pricing_calls


def test_algorithm_1_is_unsolved_at_its_time_limit_though_a_packing_is_within_the_gap(monkeypatch):
    problem, calls = bnp.instances.robust(12, 20, seed=1), []
    enough = bnp.solve(problem, method="row-and-column", oracle="dp", gap=0.2).statistics

    def counted(task):
        calls.append(task)
        return bnp.Answer(bnp.solve(task.problem, oracle="dp").x)

    is_late = property(lambda _: len(calls) > enough.pricing_calls)
    monkeypatch.setattr(Budget, "expired", is_late)
    result = bnp.solve(problem, preset="algorithm-1", oracle=counted, gap=0.2)
    assert result.status == "time_limit" and result.gap <= 0.2


@given(fields=instances(strategies.robust, 5))
def test_algorithm_1_equals_enumeration(fields):
    result = bnp.solve(bnp.RobustExtensibleBinPacking(**fields), preset="algorithm-1")
    assert_optimal(result, references.robust_bin_packing(**fields))


def test_most_fractional_takes_the_pair_nearest_to_a_half_whatever_its_duals():
    distances = []

    def compare(search):
        def distance(rule):
            pair = rule(search)[0][0]
            held = (w for bin, w in search.lp if {pair.first, pair.second} <= set(bin.items))
            return abs(sum(held) - 0.5)

        pairs = {(a, b) for bin, _ in search.lp for a in bin for b in bin if a < b}
        weights = (sum(w for bin, w in search.lp if set(own) <= set(bin.items)) for own in pairs)
        least = min(abs(weight - 0.5) for weight in weights)
        distances.append((least, distance(most_fractional), distance(ryan_foster)))

    for seed in range(4):
        keys = {"preset": "plain", "strong_branching": False, "node_limit": 1}
        bnp.solve(packing(40, seed), keys, branching=[compare])
    assert all(paper == pytest.approx(least) for least, paper, _ in distances)
    assert any(ours > paper + 1e-3 for _, paper, ours in distances)


def test_most_fractional_branches_to_the_optimum():
    result = bnp.solve(packing(30), preset="plain", branching=["most-fractional"])
    assert (result.status, result.objective) == ("optimal", bnp.solve(packing(30)).objective)
    assert result.statistics.depth > 0


@pytest.mark.parametrize("preset", DW)
def test_the_submodular_presets_have_the_papers_rule_and_engine(preset):
    config = complete(bnp.SubmodularBinPacking, {"preset": preset})
    assert (config.engine, config.branching) == ("scip", ["most-fractional"])
    assert config.heuristics == ["min-utilization", "scip"]
    assert config.tuning["pricing"]["root_share"] == 3500 / 3600


def test_scips_heuristics_improve_on_the_start_at_the_root():
    keys = {"preset": "dw-hybrid", "oracle": ["greedy", "default"], "node_limit": 1}
    paper = bnp.solve(packing(40), keys)
    bare = bnp.solve(packing(40), keys, heuristics=["min-utilization"])
    assert paper.objective < bare.objective <= paper.statistics.first_objective


@pytest.mark.parametrize(("share", "is_halted"), [(3500 / 3600, True), (1.0, False)])
def test_the_root_is_halted_near_the_time_limit(monkeypatch, share, is_halted):
    """Here the clock jumps to 3,550 s at the root's fifth iteration."""
    iterations, iterate = [], ColumnGeneration.iterate

    def counted(generation, budget):
        iterations.append(len(generation._node.decisions))
        return iterate(generation, budget)

    monkeypatch.setattr(ColumnGeneration, "iterate", counted)
    monkeypatch.setattr(Budget, "elapsed", property(lambda _: 3550.0 * (len(iterations) > 4)))
    keys = {"preset": "dw-hybrid", "oracle": ["default"], "time_limit": 3600, "node_limit": 1}
    bnp.solve(packing(30), keys, tuning={"pricing": {"root_share": share}})
    assert (len(iterations) < 10) == is_halted


@pytest.mark.parametrize(
    ("keys", "symmetry"), [({"preset": "bsocp-bc"}, True), ({"method": "compact"}, False)]
)
def test_bsocp_bc_leaves_symmetry_handling_on(monkeypatch, keys, symmetry):
    seen, optimize = [], Session.optimize

    def watched(scip):
        seen.append(scip.model.getParam("misc/usesymmetry") > 0)
        optimize(scip)

    monkeypatch.setattr(Session, "optimize", watched)
    result = bnp.solve(packing(8), keys)
    assert (seen, result.status, result.objective) == (
        [symmetry],
        "optimal",
        bnp.solve(packing(8)).objective,
    )


def test_bsocp_bc_solves_again_if_scips_optimum_is_overfull():
    problem = bnp.BinPacking(sizes=[0.5, 0.5 + 3e-8], capacity=1)
    result = bnp.solve(problem, preset="bsocp-bc")
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize(
    ("oracle", "problem"),
    [
        ("mgen", bnp.instances.pisinger(14, 30, 1000)),
        ("mint", bnp.instances.pisinger(14, 30, 1000)),
        ("sos2", bnp.instances.convex_knapsack(30)),
    ],
    ids=str,
)
def test_a_model_without_time_gives_a_greedy_knapsack(oracle, problem):
    result = bnp.solve(problem, oracle=oracle, time_limit=0)
    assert result.status == "time_limit"
    assert result.objective > 0.9 * bnp.solve(problem).objective


@pytest.mark.parametrize("oracle", ["mint", "mckp"])
def test_mint_has_an_option_for_each_unit_of_the_weights_as_given(oracle):
    fields = {"profits": [100] * 4, "weights": [100] * 4, "capacity": 100}
    problem = bnp.FractionalKnapsack(**fields, profit_function=lambda _, x: 100 * min(1, 2 * x))
    assert bnp.solve(problem, oracle=oracle).objective == pytest.approx(200)


def test_the_pricing_gap_is_what_exact_calls_leave_open(tmp_path):
    problem = bnp.BinPacking(sizes=[6, 6, 6], capacity=10)

    def loose(request):
        best = request.prices.max()
        return request.reply([[request.prices.argmax()]], bound=1.25 * max(best, request.threshold))

    experiment = {
        "instances": [packing(12)],
        "preset": "plain",
        "configs": {"exact": {"oracle": "default"}},
    }
    bnp.experiments.run(experiment, tmp_path)
    assert bnp.experiments.report(tmp_path).summary[0]["pricing_gap_percent"] < 1e-4
    statistics = bnp.solve(problem, oracle=loose, preset="plain", node_limit=1).statistics
    assert statistics.exact_gaps / statistics.exact_calls == pytest.approx(0.25)


LIMITS = drawn.tuples(drawn.integers(0, 4), drawn.integers(0, 3) | drawn.none())


def counted(limits):
    least, more = limits
    return {"least_items": least} | ({} if more is None else {"most_items": least + more})


@pytest.mark.parametrize("oracle", ["default", "labeling"])
@given(fields=instances(strategies.stochastic_knapsack, 8), limits=LIMITS)
def test_a_knapsack_with_a_least_and_a_most_of_items_equals_enumeration(fields, limits, oracle):
    fields |= counted(limits)
    problem = bnp.StochasticKnapsack(**bnp.StochasticKnapsack(**fields).fields())
    result, best = bnp.solve(problem, oracle=oracle), references.stochastic_knapsack(**fields)
    assert_optimal(result, math.inf if best == -math.inf else best)
    assert str(result).splitlines()[-1].startswith(result.status)


@given(
    fields=instances(strategies.stochastic_assignment, 7), limits=drawn.lists(LIMITS, min_size=1)
)
def test_bins_with_a_least_and_a_most_of_items_equal_enumeration(fields, limits):
    for kind, own in zip(fields["bin_types"], limits):
        kind |= counted(own)
    best = references.stochastic_assignment(**fields)
    try:
        problem = bnp.StochasticAssignment(**fields)
    except bnp.InputError:
        assert best == math.inf
    else:
        assert_optimal(bnp.solve(problem), best)


@pytest.mark.parametrize("oracle", ["fptas-search", "fptas-grid"])
@given(fields=instances(strategies.fractional_knapsack, 6))
def test_proposition_3_holds_for_any_convex_profit(fields, oracle):
    best, options = references.fractional_knapsack(**fields), {oracle: {"epsilon": 0.2}}
    result = bnp.solve(bnp.FractionalKnapsack(**fields), oracle=oracle, options=options)
    assert result.objective >= 0.8 * best * (1 - 1e-9)
    assert best * (1 - 1e-7) <= result.bound <= result.objective / 0.8 * (1 + 1e-7)


@pytest.mark.parametrize("oracle", ["fptas-search", "fptas-grid"])
def test_proposition_3_takes_a_convex_function(oracle):
    fields = {"profits": [8, 8], "weights": [2, 2], "capacity": 3.8}
    problem = bnp.FractionalKnapsack(**fields, profit_function=lambda _, x: 8 * x**3, convex=True)
    assert bnp.solve(problem, oracle=oracle).objective == pytest.approx(8 + 8 * 0.9**3)


def test_each_of_the_papers_two_trees_can_be_asked_for():
    ages = np.arange(400.0)
    history = {"date": [datetime.date(2024, 1, 1)] * 400, "age": ages, "duration": 30 + ages}
    small, large = (
        bnp.learn.estimate(history, {"age": [1]}, features=["age"], leaf_factor=own)
        for own in (3, 2)
    )
    assert (small.leaves, large.leaves) == (4, 8)


@pytest.mark.parametrize(
    "path", sorted(PAPERS.glob("*/*.toml")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_a_tables_experiment_has_the_published_configs_and_the_papers_rule(path):
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    published = {config for _, config in read_published(path.with_name("published.csv")).figures}
    assert published & keys["configs"].keys()
    assert keys.get("method") != "row-and-column"
