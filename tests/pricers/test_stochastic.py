import math
from statistics import NormalDist

import numpy as np
import pytest
import references
import strategies
from hypothesis import given
from strategies import Dice, assert_brackets, assert_optimal, instances

import bnp
from bnp.pricers.stochastic.completion import completion, completion_bound
from bnp.problems.stochastic.normal import load_penalty, terms_of
from bnp.problems.stochastic.overfill import Shift, expected_overfill

VARIANTS = [
    ("labeling", {"incremental": i, "bound": b}) for i in (True, False) for b in (True, False)
]
EXACT = [("default", {}), *VARIANTS]


@pytest.mark.parametrize(("oracle", "options"), EXACT, ids=str)
@given(fields=instances(strategies.stochastic_knapsack, 9))
def test_knapsack_equals_enumeration(fields, oracle, options):
    result = bnp.solve(bnp.StochasticKnapsack(**fields), oracle=oracle, options={oracle: options})
    assert_optimal(result, references.stochastic_knapsack(**fields))


@pytest.mark.parametrize("oracle", ["default", "labeling"])
@pytest.mark.parametrize(
    ("penalty", "convex"),
    [(lambda h: 4 * math.sqrt(h), False), (lambda h: 6.0 * (h > 1), False), (lambda h: h**3, True)],
)
@given(fields=instances(strategies.stochastic_knapsack, 7))
def test_any_rising_penalty_function(fields, oracle, penalty, convex):
    fields |= {"penalty": penalty}
    result = bnp.solve(bnp.StochasticKnapsack(**fields, convex_penalty=convex), oracle=oracle)
    # The reference's tail cancels at about 1e-17, which a square root makes visible.
    assert result.objective == pytest.approx(references.stochastic_knapsack(**fields), abs=1e-5)
    assert result.status == "optimal"


@pytest.mark.parametrize(("oracle", "options"), [*EXACT, ("quick", {})], ids=str)
def test_pricing_under_conflicts_and_merges(oracle, options):
    weeks = (strategies.stochastic_assignment(Dice(seed), 10) for seed in range(25))
    problems = [bnp.StochasticAssignment(**fields | {"skip_costs": [5] * 10}) for fields in weeks]
    assert bnp.check_oracle(oracle, problems, options=options, exact=oracle != "quick") == 200


@pytest.mark.parametrize("seed", range(12))
def test_the_default_agrees_with_labeling_beyond_enumeration(seed):
    dice = Dice(seed)
    problem = bnp.instances.stochastic_knapsack(
        60,
        dice.pick(100, 250),
        dice.pick("small", "large"),
        dice.pick(1, 5),
        dice.pick("none", "fifth", "unlimited"),
        dice.pick(0, 2),
        dice.pick("linear", "quadratic"),
        seed,
    )
    assert_optimal(bnp.solve(problem), bnp.solve(problem, oracle="labeling").objective)


def test_many_copies():
    fields = {
        "profits": [3, 5],
        "means": [1, 2],
        "variances": [2, 0.5],
        "capacity": 70,
        "copies": [60, 40],
    }
    fields |= {"penalty": {"quadratic": 1}}
    assert_optimal(
        bnp.solve(bnp.StochasticKnapsack(**fields)), references.stochastic_knapsack(**fields)
    )


@pytest.mark.parametrize("oracle", ["default", "labeling"])
def test_a_deadline_leaves_a_valid_bound(oracle):
    problem = bnp.instances.stochastic_knapsack(200, 500)
    result = bnp.solve(problem, oracle=oracle, time_limit=0)
    assert result.status == "time_limit"
    assert_brackets(result, bnp.solve(problem).objective)


def test_labels_past_the_memory_limit_end_the_solve():
    problem = bnp.instances.stochastic_knapsack(200, 500)
    result = bnp.solve(
        problem, oracle="labeling", options={"labeling": {"memory_mb": 0.3, "bound": False}}
    )
    assert result.status == "memory_limit"
    assert 0 < result.objective <= bnp.solve(problem).objective <= result.bound


@pytest.mark.parametrize(
    ("mean", "variance"), [(100, 25), (90, 25), (130, 400), (60, 25), (160, 4), (99, 1e-2)]
)
def test_expected_overfill_against_integration(mean, variance):
    normal = NormalDist(mean, math.sqrt(variance))
    edges = np.linspace(
        max(100, mean - 12 * normal.stdev), max(100, mean) + 12 * normal.stdev, 40_001
    )
    middles = (edges[1:] + edges[:-1]) / 2
    integral = sum((x - 100) * normal.pdf(x) for x in middles) * (edges[1] - edges[0])
    assert expected_overfill(mean, variance, 100) == pytest.approx(integral, rel=1e-5, abs=0)
    in_kernels = load_penalty(
        terms_of(Shift(100.0, None, 0.0, linear=1.0)), float(mean), float(variance)
    )
    assert in_kernels == pytest.approx(integral, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("mean", "variance", "overfill"), [(7, 0, 2), (5, 0, 0), (0, 1e-300, 0), (1e9, 1e-9, 1e9 - 5)]
)
def test_certain_loads_and_far_tails(mean, variance, overfill):
    assert expected_overfill(mean, variance, 5) == pytest.approx(overfill)


def test_the_papers_worked_bound():
    relaxed, _ = completion(np.array([10.0, 8, 15, 10]), np.array([5.0, 5, 10, 10]), np.arange(4))
    terms = terms_of(Shift(100.0, 20.0, 0.0, quadratic=0.5))
    assert completion_bound(relaxed, terms, 0, 94.0) == pytest.approx((12.88, 7.6))


def test_the_bound_sorts_groups_by_ratio_alone():
    relaxed, _ = completion(np.array([10.0, 9]), np.array([10.0, 1]), np.arange(2))
    assert completion_bound(relaxed, terms_of(Shift(1.0, 0.0, 0.0)), 0, 0.0)[0] == pytest.approx(9)
