import pytest
import references
import strategies
from hypothesis import given, settings
from strategies import assert_optimal, instances

import bnp

PLAIN = {"heuristics": [], "bounds": []}


@pytest.mark.parametrize(
    "keys", [{}, PLAIN, PLAIN | {"oracle": "labeling", "warm_up": False}], ids=str
)
@settings(max_examples=max(80, settings.default.max_examples))
@given(fields=instances(strategies.stochastic_assignment, 7))
def test_equals_enumeration(fields, keys):
    optimum = references.stochastic_assignment(**fields)
    try:
        problem = bnp.StochasticAssignment(**fields)
    except bnp.InputError as error:
        assert "fits nowhere" in str(error)
        assert optimum == float("inf")
    else:
        assert_optimal(bnp.solve(problem, **keys), optimum)


def test_tight_assignments_branch_and_equal_enumeration():
    depths = []
    for seed in range(40):
        dice = strategies.Dice(seed)
        days = [
            {
                "capacity": 15,
                "max_overfill": 0,
                "means": dice.numbers(8, 3, 8),
                "variances": [0] * 8,
                "costs": dice.numbers(8, 5, 15),
            }
            for _ in range(3)
        ]
        result = bnp.solve(bnp.StochasticAssignment(bin_types=days), **PLAIN)
        assert_optimal(result, references.stochastic_assignment(days))
        depths.append(result.statistics.depth)
    assert max(depths) >= 2


def test_a_penalty_function_serves_too():
    day = {
        "capacity": 8,
        "means": [3, 4, 5, 2],
        "variances": [1, 2, 1, 3],
        "count": 2,
        "fixed_cost": 1,
    }
    days = [day | {"penalty": lambda overfill: overfill**0.5}]
    assert_optimal(
        bnp.solve(bnp.StochasticAssignment(bin_types=days)), references.stochastic_assignment(days)
    )


def test_each_bin_reports_its_overtime():
    day = {"capacity": 10, "means": [4, 6], "variances": [1, 3]}
    (bin,) = bnp.solve(bnp.StochasticAssignment(bin_types=[day])).bins
    expected = {"mean_load": 10, "expected_overtime": 0.797885, "overtime_probability": 0.5}
    assert bin.details == pytest.approx(expected)


def test_a_patient_who_fits_nowhere_is_named():
    day = {"capacity": 5, "max_overfill": 0, "means": [4, 6], "variances": [0, 0]}
    with pytest.raises(bnp.InputError, match=r"item 1 \('hip'\) fits nowhere.*chance constraint"):
        bnp.StochasticAssignment(bin_types=[day], names=["knee", "hip"])


def auctioned(problem):
    return bnp.solve(problem, heuristics=["local-search", "auction"], node_limit=0)


def test_the_auction_comes_near_the_lp_bound_from_both_sides():
    problem = bnp.instances.surgery_week(40, 8, seed=1)
    result, lp = auctioned(problem), bnp.relax(problem).objective
    assert 0.995 * lp < result.bound <= lp * (1 + 1e-9)
    assert result.objective < 1.02 * lp


def test_the_auctions_bound_sees_the_items_that_a_bin_does_not_watch(monkeypatch):
    monkeypatch.setattr("bnp.bounding.stochastic.bids.MOST_WATCHED", 6)
    problem = bnp.instances.surgery_week(40, 8)
    assert auctioned(problem).bound <= bnp.relax(problem).objective
