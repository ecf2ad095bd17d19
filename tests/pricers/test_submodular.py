import numpy as np
import pytest
import references
import strategies
from hypothesis import given
from strategies import Dice, assert_brackets, assert_optimal, instances

import bnp
from bnp.pricers.kernels import table

EXACT = [("default", {}), ("pwl", {}), ("pwl", {"adaptive": True}), ("socp", {})]


def packings():
    for seed in range(12):
        fields = strategies.submodular(Dice(seed), 12)
        yield bnp.SubmodularBinPacking(**fields)
        yield bnp.BinPacking(sizes=fields["means"], capacity=fields["capacity"])


@pytest.mark.parametrize(("oracle", "options"), [*EXACT, ("enumeration", {})], ids=str)
def test_exact_pricing_under_conflicts_and_merges(oracle, options):
    assert bnp.check_oracle(oracle, packings(), options=options, trials=150) == 150


@pytest.mark.parametrize("oracle", ["quick", "greedy"])
def test_heuristic_pricing_is_feasible_and_claims_nothing_false(oracle):
    assert bnp.check_oracle(oracle, packings(), exact=False) == 200


@pytest.mark.parametrize(("oracle", "options"), EXACT, ids=str)
@given(fields=instances(strategies.submodular_knapsack, 10))
def test_knapsack_equals_enumeration(fields, oracle, options):
    result = bnp.solve(bnp.SubmodularKnapsack(**fields), oracle=oracle, options={oracle: options})
    assert_optimal(result, references.submodular_knapsack(**fields))


@pytest.mark.parametrize("oracle", ["default", "quick", "greedy", "pwl", "socp"])
@given(fields=instances(strategies.submodular_knapsack, 10))
def test_a_deadline_leaves_a_valid_bound(fields, oracle):
    result = bnp.solve(bnp.SubmodularKnapsack(**fields), oracle=oracle, time_limit=0)
    assert_brackets(result, references.submodular_knapsack(**fields))
    assert oracle == "greedy" or result.bound is not None


@pytest.mark.parametrize(
    "keys", [{"oracle": "pwl"}, {"oracle": "socp"}, {"method": "compact"}], ids=str
)
def test_scips_tolerance_lets_no_overfull_bin_through(keys):
    problem = bnp.SubmodularBinPacking(means=[3, 3], variances=[8, 8], capacity=10 - 1e-7, sigma=1)
    assert_optimal(bnp.solve(problem, preset="plain", **keys), 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_agrees_with_pwl_beyond_enumeration(seed):
    fields = bnp.instances.cloud(items=30, seed=seed).fields()
    profits = np.array(fields["means"]) * np.random.default_rng(seed).uniform(1, 1.3, 30)
    problem = bnp.SubmodularKnapsack(profits=profits, **fields)
    assert_optimal(bnp.solve(problem), bnp.solve(problem, oracle="pwl").objective)


def test_the_table_loses_nothing_by_dropping_spare_copies(monkeypatch):
    monkeypatch.setattr(table, "MANY_ITEMS", 0)
    problems = [bnp.instances.uniform(12, 1, 4, capacity=7, seed=seed) for seed in range(5)]
    assert bnp.check_oracle("default", problems) == 200
