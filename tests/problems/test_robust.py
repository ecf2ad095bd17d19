import pytest
import references
import strategies
from hypothesis import given
from strategies import assert_optimal, instances

import bnp

PLAIN = {"heuristics": [], "bounds": []}
ROWS = {"method": "row-and-column"}
BARE = {"ordered_bins": False, "overtime_bound": False, "warm_start": False}


def true_objective(result, fields):
    cost = fields["overtime_cost"]
    costs = [cost[bin.type] if isinstance(cost, list) else cost for bin in result.bins]
    data = {key: fields[key] for key in ("sizes", "deviations", "capacity", "budget")}
    return len(costs) + references.worst_case([bin.items for bin in result.bins], costs, **data)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        PLAIN,
        PLAIN | {"oracle": "dp"},
        ROWS,
        ROWS | {"oracle": "sos2", "options": {"row-and-column": BARE}},
    ],
    ids=str,
)
@given(fields=instances(strategies.robust, 6))
def test_equals_enumeration(fields, keys):
    result = bnp.solve(bnp.RobustExtensibleBinPacking(**fields), **keys)
    assert_optimal(result, references.robust_bin_packing(**fields))


@pytest.mark.parametrize("keys", [PLAIN, ROWS], ids=str)
@given(fields=instances(strategies.robust, 5))
def test_an_approximate_separator_still_gives_the_true_worst_case(fields, keys):
    problem = bnp.RobustExtensibleBinPacking(**fields)
    result = bnp.solve(problem, oracle="fptas", options={"fptas": {"epsilon": 0.9}}, **keys)
    optimum = references.robust_bin_packing(**fields)
    if result.bins is None:
        assert optimum == float("inf")
    else:
        assert result.objective == pytest.approx(true_objective(result, fields))
        assert result.bound <= optimum + 1e-5


@given(fields=instances(strategies.robust, 20))
def test_the_result_holds_a_worst_scenario_even_at_a_limit(fields):
    fields |= {"max_bins": 7}
    problem = bnp.RobustExtensibleBinPacking(**fields)
    result = bnp.solve(problem, node_limit=0)
    growth = result.details["scenario"]
    assert sum(growth) <= fields["budget"] + 1e-9
    assert all(0 <= extra <= most for extra, most in zip(growth, fields["deviations"]))
    paid = 0
    for bin in result.bins:
        load = sum(fields["sizes"][item] + growth[item] for item in bin)
        assert bin.details["overtime"] == pytest.approx(max(load - fields["capacity"], 0), abs=1e-9)
        paid += problem.overtime_costs[bin.type] * bin.details["overtime"]
    assert result.objective == pytest.approx(len(result.bins) + paid)
    assert result.objective == pytest.approx(true_objective(result, fields))


def test_plain_trees_add_scenarios_and_branch():
    results = []
    for seed in range(6):
        fields = bnp.instances.robust(8, 20, 0.1, 0.7, seed).fields() | {
            "capacity": 35,
            "budget": 12,
        }
        results.append(bnp.solve(bnp.RobustExtensibleBinPacking(**fields), **PLAIN))
        assert_optimal(results[-1], references.robust_bin_packing(**fields))
    assert max(result.statistics.depth for result in results) >= 3
    assert max(result.statistics.rows for result in results) >= 3


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_family_is_proven(seed):
    assert bnp.solve(bnp.instances.robust(20, 100, seed=seed), node_limit=200).status == "optimal"


@pytest.mark.parametrize("priced_bins", [0, 4])
@pytest.mark.parametrize("seed", range(3))
def test_load_search_alone_equals_enumeration(seed, priced_bins):
    fields = bnp.instances.robust(6, 20, 0.1, 0.7, seed, priced_bins).fields()
    fields["capacity"] *= 2
    problem = bnp.RobustExtensibleBinPacking(**fields)
    keys = {"heuristics": ["load-search"], "bounds": [], "node_limit": 0}
    result = bnp.solve(problem, keys, start=[range(6)])
    assert_optimal(result, references.robust_bin_packing(**fields))
