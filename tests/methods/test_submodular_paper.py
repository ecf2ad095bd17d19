"""What makes each method of the submodular paper that method."""

import numpy as np
import pytest

import bnp
from bnp.pricers.submodular.breakpoints import NearestNeighbours
from bnp.pricers.submodular.pwl import PiecewiseLinear
from bnp.support.lazy_cuts import LazyCuts


def packing(items=24, seed=0):
    means, deviations = np.random.default_rng(seed).uniform((8, 0), (25, 8), (items, 2)).T
    return bnp.SubmodularBinPacking(means=means, variances=deviations**2, capacity=100, sigma=2)


def knapsack():
    fields = packing().fields()
    return bnp.SubmodularKnapsack(profits=np.add(fields["means"], 3), **fields)


@pytest.mark.parametrize(
    ("profits", "means", "variances", "capacity", "x"),
    [
        # By profit per load alone, item 0 would block the better pair.
        ([7, 5, 5], [6, 5, 5], [0, 0, 0], 10, [0, 1, 1]),
        # Beside item 0, item 1 adds 2 to the load and not 4, which puts it ahead of item 2.
        ([5, 3, 2], [1, 1, 2], [16, 9, 0], 7, [1, 1, 0]),
    ],
)
def test_the_greedy_oracle_fixes_each_item_and_fills(profits, means, variances, capacity, x):
    loads = {"means": means, "variances": variances, "capacity": capacity, "sigma": 1}
    result = bnp.solve(bnp.SubmodularKnapsack(profits=profits, **loads), oracle="greedy")
    assert list(result.x) == x


@pytest.mark.parametrize(("oracle", "excess"), [("pwl", 0.03), ("socp", 1e-4)])
def test_the_model_is_tight_before_any_lazy_cut(monkeypatch, oracle, excess):
    optimum = bnp.solve(knapsack()).objective
    monkeypatch.setattr(LazyCuts, "install", lambda _: None)
    assert optimum <= bnp.solve(knapsack(), oracle=oracle).bound <= (1 + excess) * optimum


def test_adaptive_breakpoints_gather_where_the_nearest_call_needed_cuts():
    predictor = NearestNeighbours(neighbours=1, concentration=3)
    predictor.remember(np.array([1.0, 0.0]), [0.2, 0.3])
    predictor.remember(np.array([0.0, 1.0]), [0.7, 0.8])
    for profits, low, high in [([0.9, 0.1], 0.2, 0.3), ([0.1, 0.9], 0.7, 0.8)]:
        points = predictor.breakpoints(np.array(profits), 0.0, 1.0, 20)
        assert (points[0], points[-1]) == (0, 1)
        assert ((low <= points) & (points <= high)).sum() >= 6


@pytest.mark.parametrize("adaptive", [True, False])
def test_only_adaptive_breakpoints_move_during_a_solve(monkeypatch, adaptive):
    seen, breakpoints = set(), PiecewiseLinear._breakpoints

    def watched(oracle):
        seen.add(tuple(points := breakpoints(oracle)))
        return points

    monkeypatch.setattr(PiecewiseLinear, "_breakpoints", watched)
    # With few items to a bin there are few breakpoints, so cuts are needed to learn from.
    means, deviations = np.random.default_rng(0).uniform((15, 0), (40, 20), (16, 2)).T
    problem = bnp.SubmodularBinPacking(means=means, variances=deviations**2, capacity=100, sigma=2)
    bnp.relax(problem, preset="dw-pwl", options={"pwl": {"adaptive": adaptive}})
    assert (len(seen) > 1) == adaptive


def test_the_hybrid_rule_leaves_most_columns_to_the_greedy_oracle():
    pure, hybrid = (bnp.relax(packing(16), preset=name) for name in ("dw-pwl", "dw-hybrid"))
    assert hybrid.objective == pytest.approx(pure.objective)
    assert 0 < hybrid.statistics.exact_calls < pure.statistics.exact_calls / 2


@pytest.mark.parametrize(("rule", "is_raised"), [("hybrid", False), ("when-needed", True)])
def test_the_papers_presets_ask_for_any_bin_worth_more_than_one(rule, is_raised):
    thresholds = []

    def listen(request):
        thresholds.append(request.threshold)
        return bnp.Priced()

    keys = {"preset": "dw-pwl", "oracle": [listen, "default"], "node_limit": 1}
    bnp.solve(packing(), keys, **({"exact_pricing": rule} if is_raised else {}))
    assert (max(thresholds) > 1 + 1e-6) == is_raised


def test_column_selection_makes_a_packing_of_the_columns():
    keys = {"oracle": "default", "node_limit": 1, "heuristics": []}
    selected, bare = (
        bnp.solve(packing(60), keys, preset=name) for name in ("dw-hybrid-star", "dw-hybrid")
    )
    assert selected.objective < bare.objective


def test_min_utilization_puts_an_item_where_it_adds_least():
    """The last item fits both bins, and beside the uncertain one its margin is smaller."""
    problem = bnp.SubmodularBinPacking(means=[6, 3, 1], variances=[0, 16, 4], capacity=10, sigma=1)
    result = bnp.solve(problem, heuristics=["min-utilization"], node_limit=0)
    assert [bin.items for bin in result.bins] == [(0,), (1, 2)]
