"""The parts that make the master fast. Each is told by the steps that it saves, never by time."""

import numpy as np
import pytest

import bnp
from bnp.cuts.subset_row import SubsetRows
from bnp.master.colgen.volume import Volume


def assignment(items, bins, seed):
    """Large items are cheap, which makes generalized assignment hard."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 101, (bins, items))
    costs = 111 - sizes + rng.integers(-10, 11, sizes.shape)
    certain = {"variances": [0] * items, "max_overfill": 0}
    return bnp.StochasticAssignment(
        bin_types=[
            {"means": own, "costs": paid, "capacity": int(0.8 * own.sum() / bins), **certain}
            for own, paid in zip(sizes, costs)
        ]
    )


def test_the_volume_algorithm_nears_the_lp_bound_without_an_lp(monkeypatch):
    problem, bounds, ascend = assignment(40, 4, seed=0), [], Volume.ascend

    def watched(volume, *arguments):
        columns = ascend(volume, *arguments)
        bounds.append(volume._state.bound)
        return columns

    keys = {"preset": "plain", "node_limit": 1, "tuning.volume.lp_share": 0.0}
    monkeypatch.setattr(Volume, "ascend", watched)
    warm, cold = (bnp.solve(problem, keys, warm_up=is_on) for is_on in (True, False))
    assert bounds == [pytest.approx(bnp.relax(problem).objective, abs=2)]
    assert warm.bound == cold.bound
    assert warm.statistics.columns < cold.statistics.columns / 2


def test_strong_branching_needs_fewer_nodes():
    def nodes(seed):
        problem = assignment(24, 5, seed)
        keys = {
            "preset": "plain",
            "start": bnp.solve(problem),
            "tuning.strong-branching.effort": 99,
        }
        strong, weak = (bnp.solve(problem, **keys, strong_branching=on) for on in (True, False))
        assert (strong.status, weak.status) == ("optimal", "optimal")
        return strong.statistics.nodes, weak.statistics.nodes

    strong, weak = np.sum([nodes(seed) for seed in range(3)], axis=0)
    assert strong < 0.9 * weak


def test_a_heuristic_that_finds_nothing_is_called_ever_more_rarely():
    def calls(keys):
        made = []

        def idle(search):
            made.append(search.budget.charge(1e6))

        problem = assignment(24, 5, seed=1)
        bnp.solve(problem, keys, heuristics=[idle], start=bnp.solve(problem), warm_up=False)
        return len(made)

    assert calls({}) < calls({"tuning.heuristics.back_off": 1.0}) / 2


@pytest.mark.parametrize("keys", [{}, {"preset": "plain"}])
def test_threads_give_the_same_optimum_and_one_repeats_exactly(keys):
    problem = assignment(20, 4, seed=2)
    first, again, *threaded = (bnp.solve(problem, keys, threads=count) for count in (1, 1, 2, 0))
    assert (first.bins, first.statistics.columns) == (again.bins, again.statistics.columns)
    assert {(r.status, r.objective) for r in threaded} == {("optimal", first.objective)}


def test_threads_that_share_the_knapsacks_of_a_step_reach_the_same_bounds(monkeypatch):
    monkeypatch.setattr("bnp.bounding.stochastic.knapsacks.LEAST_SHARED_WORK", 0)
    problem = assignment(30, 5, seed=3)
    alone, shared = (bnp.solve(problem, heuristics=["target-search"], threads=n) for n in (1, 3))
    assert (shared.status, shared.objective) == ("optimal", alone.objective)
    assert [step.bound for step in shared.history[:3]] == [step.bound for step in alone.history[:3]]


def test_target_search_agrees_with_the_tree_and_needs_no_lp():
    for seed in range(4):
        problem = assignment(24, 4, seed)
        result = bnp.solve(problem, heuristics=["target-search"], node_limit=0)
        assert result.status == "optimal"
        assert result.objective == bnp.solve(problem, preset="plain").objective


def test_exact_fits_proves_a_gap_that_the_bounds_miss():
    """The sizes add up to six bins. Four of those fill in one way, and the rest needs three."""
    core = [600, 600, 560, 240]
    around = [901, 99, 911, 89, 921, 47, 32, 1000]
    keys = {"heuristics": ["exact-fits"], "node_limit": 0}
    result = bnp.solve(bnp.BinPacking(sizes=core + around, capacity=1000), keys)
    assert (result.status, result.objective) == ("optimal", 7)


def test_the_pooled_dive_beats_the_greedy_start():
    means, deviations = np.random.default_rng(0).uniform((2, 0), (25, 5), (320, 2)).T
    problem = bnp.SubmodularBinPacking(means=means, variances=deviations**2, capacity=100, sigma=2)
    keys = {"heuristics": ["greedy", "pooled-dive"], "node_limit": 1}
    result = bnp.solve(problem, keys)
    assert result.status == "optimal"
    assert result.objective < bnp.solve(problem, heuristics=["greedy"], node_limit=0).objective


def test_the_log_has_a_legend_rows_and_an_account(capsys):
    result = bnp.solve(assignment(24, 5, seed=1), preset="plain", progress="log")
    legend, _, heading, *rows, account = capsys.readouterr().err.splitlines()
    assert "open: nodes left" in legend
    last = dict(zip(heading.split(), rows[-1].split()))
    assert (int(last["node"]), float(last["bound"])) == (result.statistics.nodes, result.bound)
    assert any(f"*{result.objective}" in row for row in rows)
    assert account.startswith("seconds in LP")


def test_bins_that_only_tie_with_the_best_packing_are_barred():
    problem = bnp.instances.robust(items=25, largest=100, seed=5)
    result = bnp.solve(problem)
    assert result.status == "optimal"
    assert result.statistics.nodes < 30


def test_the_penalty_spares_iterations_on_a_degenerate_lp():
    """Far-apart clusters make the LP whole, so that most of its basis is at zero."""

    def solved(seed, **keys):
        places = np.random.default_rng(seed).random(12) + 10 * (np.arange(12) // 4)

        def cost(bin):
            visited = [places.item(item) for item in bin.items]
            return 20 + max(visited) - min(visited) if len(bin) <= 4 else None

        result = bnp.solve(bnp.Model(12, cost), preset="plain", columns_per_round=1, **keys)
        assert result.status == "optimal"
        return result.objective, result.statistics.pricing_calls

    pulled_optima, pulled_calls = zip(*map(solved, range(3)))
    others = ["smoothing", "boxstep"]
    free_optima, free_calls = zip(*(solved(seed, stabilization=others) for seed in range(3)))
    assert pulled_optima == pytest.approx(free_optima)
    assert sum(pulled_calls) < 0.9 * sum(free_calls)


def test_a_pair_that_is_often_together_is_merged_in_bulk(monkeypatch):
    problem = bnp.instances.uniform(400)
    bulk = bnp.solve(problem, preset="plain")
    monkeypatch.setattr("bnp.branching.ryan_foster.MOST_COPIES", 1)
    singly = bnp.solve(problem, preset="plain")
    assert (bulk.status, bulk.objective) == ("optimal", singly.objective)
    assert bulk.statistics.nodes < singly.statistics.nodes


def test_cuts_that_gain_nothing_are_sought_ever_more_rarely():
    def calls(keys):
        made, separate = [], SubsetRows(violation=1e-3)

        def counted(search):
            made.append(search.node)
            return separate(search)

        bnp.solve(bnp.instances.uniform(80, capacity=1000), keys, preset="plain", cuts=[counted])
        return len(made)

    assert calls({}) < calls({"tuning.cuts.longest_pause": 0}) / 2


def test_the_restricted_master_does_not_wait_on_a_cut_list_with_priced_bars(monkeypatch):
    problem = bnp.CuttingStock(
        sizes=[1550, 1500, 3300, 6300, 2050, 5700, 6150, 5250, 6450, 2950],
        demands=[315, 24, 23, 18, 416, 283, 262, 23, 16, 168],
        stock=[
            {"capacity": 6000, "count": 120},
            {"capacity": 9000, "cost": 9300},
            {"capacity": 12000, "cost": 12100, "count": 400},
        ],
        kerf=5,
        trim=20,
    )
    keys = {"heuristics": ["greedy", "restricted-master"], "node_limit": 1}
    at_once = bnp.solve(problem, keys)
    monkeypatch.setattr("bnp.heuristics.restricted_master._may_wait", lambda search: True)
    waiting = bnp.solve(problem, keys)
    assert at_once.objective - at_once.bound < (waiting.objective - waiting.bound) / 2
