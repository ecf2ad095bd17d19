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


@pytest.mark.parametrize("epsilon", [0.5, 0.05])
@given(fields=instances(strategies.convex_knapsack, 8))
def test_the_fptas_keeps_its_guarantee(fields, epsilon):
    result = bnp.solve(
        bnp.ConvexKnapsack(**fields), oracle="fptas", options={"fptas": {"epsilon": epsilon}}
    )
    optimum = references.convex_knapsack(**fields)
    assert_brackets(result, optimum)
    assert result.objective >= (1 - epsilon) * optimum - 1e-9


@pytest.mark.parametrize("fill", range(8, 96, 6))
@pytest.mark.parametrize("spread", [20, 300])
def test_counting_agrees_with_dp_on_the_papers_family(monkeypatch, spread, fill):
    monkeypatch.setattr(core, "STATES_BETWEEN_PROBES", 10)
    problem = bnp.instances.convex_knapsack(60, spread, fill, seed=fill)
    assert_optimal(bnp.solve(problem), bnp.solve(problem, oracle="dp").objective)
