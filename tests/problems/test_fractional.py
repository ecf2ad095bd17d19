import pytest
import references
import strategies
from hypothesis import given
from strategies import assert_optimal, instances

import bnp

PLAIN = {"heuristics": [], "bounds": []}


@pytest.mark.parametrize(
    "keys", [{}, PLAIN, PLAIN | {"oracle": ["h2", "idp1"]}, {"method": "compact"}], ids=str
)
@given(fields=instances(strategies.fragmented, 5))
def test_equals_enumeration(fields, keys):
    result = bnp.solve(bnp.FragmentedBinPacking(**fields), **keys)
    assert_optimal(result, references.fragmented_bin_packing(**fields))


@pytest.mark.parametrize("keys", [{}, PLAIN], ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_equals_the_compact_model(seed, keys):
    problem = bnp.instances.fragmentation(
        items=7, capacity=20, largest=1.2, dearest_split=1 + seed % 3, seed=seed
    )
    assert_optimal(
        bnp.solve(problem, **keys), bnp.solve(problem, method="compact", **PLAIN).objective
    )


@pytest.mark.parametrize(("bin_cost", "bins", "splits"), [(5, 2, 1), (0.5, 3, 0)])
def test_bins_are_traded_against_splits(bin_cost, bins, splits):
    result = bnp.solve(bnp.FragmentedBinPacking(sizes=[6, 6, 6], capacity=10, bin_cost=bin_cost))
    assert (len(result.bins), result.details["splits"]) == (bins, splits)


def test_an_item_larger_than_a_bin_is_spread():
    result = bnp.solve(bnp.FragmentedBinPacking(sizes=[25], capacity=10))
    assert_optimal(result, 3 + 2)
    assert sum(bin.shares[0] for bin in result.bins) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("capacity", [30, 10**7])
def test_regroup_alone_proves_unequal_split_costs(seed, capacity):
    problem = bnp.instances.fragmentation(5, capacity, 0.55, dearest_split=9, seed=seed)
    fields = problem.fields()
    result = bnp.solve(problem, heuristics=["regroup"], bounds=[], node_limit=0)
    assert_optimal(result, references.fragmented_bin_packing(**fields))


def test_regroup_takes_equal_items_by_counts_and_small_groups_first():
    problem = bnp.instances.fragmentation(400, capacity=150, seed=1)
    result = bnp.solve(problem, heuristics=["regroup"], bounds=[], node_limit=0, time_limit=100)
    assert (result.status, result.objective) == ("optimal", result.details["splits"])
