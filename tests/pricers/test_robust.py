import pytest
import references
import strategies
from hypothesis import given
from strategies import assert_brackets, assert_optimal, instances

import bnp
from bnp.pricers.kernels import core


@pytest.mark.parametrize("oracle", ["default", "dp", "sos2"])
@given(fields=instances(strategies.convex_knapsack, 8))
def test_equals_enumeration(fields, oracle):
    assert_optimal(
        bnp.solve(bnp.ConvexKnapsack(**fields), oracle=oracle), references.convex_knapsack(**fields)
    )


SCHEMES = ["fptas", "fptas-search", "fptas-grid"]


def approximately(problem, oracle, epsilon):
    return bnp.solve(problem, oracle=oracle, options={oracle: {"epsilon": epsilon}})


@pytest.mark.parametrize("oracle", SCHEMES)
@pytest.mark.parametrize("epsilon", [0.5, 0.05])
@given(fields=instances(strategies.convex_knapsack, 8))
def test_the_scheme_keeps_its_guarantee(fields, epsilon, oracle):
    result = approximately(bnp.ConvexKnapsack(**fields), oracle, epsilon)
    optimum = references.convex_knapsack(**fields)
    assert_brackets(result, optimum)
    assert result.objective >= (1 - epsilon) * optimum - 1e-9


@pytest.mark.parametrize("oracle", SCHEMES)
@pytest.mark.parametrize("fill", [8, 50, 90])
def test_the_scheme_keeps_its_guarantee_on_the_papers_family(oracle, fill):
    problem = bnp.instances.convex_knapsack(40, 1000, fill)
    result, optimum = approximately(problem, oracle, 0.02), bnp.solve(problem).objective
    assert 0.98 * optimum <= result.objective <= optimum <= result.bound


@pytest.mark.parametrize("oracle", SCHEMES)
def test_the_scheme_does_not_just_take_the_most_whole_profit(oracle):
    """Whole items earn up to 110, but the optimum of 150 takes only 90 of that, and a part."""
    problem = bnp.ConvexKnapsack(
        limits=[10, 90, 100], slopes=[9, 2 / 9, 1], intercepts=[0, 0, -30], capacity=100
    )
    assert approximately(problem, oracle, 0.1).objective == pytest.approx(150)


@pytest.mark.parametrize("oracle", SCHEMES)
def test_an_epsilon_beyond_the_memory_stops_the_scheme(oracle):
    result = approximately(bnp.instances.convex_knapsack(20), oracle, 1e-12)
    assert result.status == "memory_limit"


@pytest.mark.parametrize("fill", range(8, 96, 6))
@pytest.mark.parametrize("spread", [20, 300])
def test_counting_agrees_with_dp_on_the_papers_family(monkeypatch, spread, fill):
    monkeypatch.setattr(core, "STATES_BETWEEN_PROBES", 10)
    problem = bnp.instances.convex_knapsack(60, spread, fill, seed=fill)
    assert_optimal(bnp.solve(problem), bnp.solve(problem, oracle="dp").objective)
