"""Edge cases, limits and repeatability, across the problems."""

import gc
import json
import math
import os
import signal

import numpy as np
import psutil
import pytest
import strategies
from strategies import Dice, assert_optimal

import bnp

PLAIN = {"heuristics": [], "bounds": []}
CONFIGS = [
    {},
    PLAIN,
    *(PLAIN | {"oracle": name} for name in ("pwl", "socp", "enumeration", ["greedy", "default"])),
    *({"heuristics": [name]} for name in ("greedy", "min-utilization", "first-fit")),
    PLAIN | {"method": "compact"},
    {"preset": "dw-hybrid"},
]


def packings():
    robust = bnp.instances.robust(30, 100, 0.1, 0.7)
    return [
        bnp.instances.cloud(60, 0.99, "robust", seed=1),
        bnp.instances.uniform(60),
        bnp.instances.surgery_week(30, 8),
        bnp.instances.fragmentation(20, dearest_split=3),
        robust,
    ]


@pytest.mark.parametrize("keys", CONFIGS, ids=str)
@pytest.mark.parametrize(
    ("sizes", "capacity", "bins"),
    [
        ([1, 2, 3, 4], 10, 1),
        ([44, 6, 24, 6, 24, 8, 22, 8, 17, 21], 60, 3),
        ([0.1, 0.2], 0.3, 1),
        ([0], 1, 1),
        ([0, 0, 0], 1, 1),
        ([], 1, 0),
    ],
)
def test_small_cases(sizes, capacity, bins, keys):
    result = bnp.solve(bnp.BinPacking(sizes=sizes, capacity=capacity), **keys)
    assert_optimal(result, bins)
    assert sorted(item for bin in result.bins for item in bin) == list(range(len(sizes)))
    assert all(bin.items for bin in result.bins)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"means": [1, 5]}, "means: item 1 needs"),
        ({"means": [1, math.nan]}, "means, item 1"),
        ({"means": [math.inf, 1]}, "means, item 0"),
        ({"means": [1, -1]}, "means, item 1"),
        ({"means": [1, "2"]}, "means, item 1"),
        ({"variances": [-1, 0]}, "variances, item 0"),
        ({"variances": [0]}, "variances: .* item 1"),
        ({"sigma": -1}, "sigma"),
        ({"confidence": 0.9}, "sigma"),
        ({"conflicts": [[0, 2]]}, "conflicts: .* item 2"),
        ({"names": ["a"]}, "names"),
    ],
)
def test_bad_data_names_the_field_and_the_item(change, message):
    fields = {"means": [1, 2], "variances": [0, 0], "capacity": 3, "sigma": 1}
    with pytest.raises(bnp.InputError, match=message):
        bnp.SubmodularBinPacking(**fields | change)


def test_a_negative_beta_is_named_with_its_bin_type():
    with pytest.raises(bnp.InputError, match="type 0: beta"):
        bnp.StochasticAssignment(
            bin_types=[{"capacity": 1, "means": [1], "variances": [1], "beta": -1}]
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"oracle": "pwk"}, "did you mean 'pwl'"),
        ({"preset": "dw-hybird"}, "did you mean 'dw-hybrid'"),
        ({"options": {"diving": {"discrepancys": 1}}}, "did you mean 'discrepancies'"),
        ({"options": {"diving": {"discrepancies": -1}}}, "options.diving: discrepancies"),
        ({"time_limit": -1}, "time_limit"),
        ({"scip": {"limits/nodse": 1}}, "did you mean 'limits/nodes'"),
        ({"start": [[0, 1]]}, "start: bin 0"),
    ],
)
def test_a_bad_config_suggests_the_nearest(keys, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.solve(bnp.BinPacking(sizes=[2, 2], capacity=3), **keys)


@pytest.mark.parametrize("problem", packings(), ids=repr)
@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": 0.01}, "time_limit"),
        (PLAIN | {"time_limit": 0.01}, "time_limit"),
        (PLAIN | {"node_limit": 1}, "node_limit"),
        ({"gap": 0.3}, "gap_limit"),
    ],
    ids=str,
)
def test_a_limit_gives_a_packing_and_a_valid_bound(problem, keys, limit):
    result = bnp.solve(problem, **keys)
    assert result.status in (limit, "optimal")
    assert result.objective == pytest.approx(problem.check(result.bins))
    assert result.bound <= bnp.solve(problem, gap=0.3).objective + 1e-9
    assert result.statistics.nodes <= keys.get("node_limit", math.inf)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("keys", [{}, PLAIN], ids=str)
@pytest.mark.parametrize(
    "problem",
    [
        bnp.FragmentedBinPacking(sizes=[6, 6, 6], capacity=8, max_bins=2),
        bnp.StochasticAssignment(
            bin_types=[
                {
                    "capacity": 5,
                    "max_overfill": 0,
                    "means": [3] * 3,
                    "variances": [0] * 3,
                    "count": 2,
                }
            ]
        ),
    ],
    ids=repr,
)
def test_more_items_than_the_bins_hold(problem, keys):
    assert bnp.solve(problem, **keys).status == "infeasible"


@pytest.mark.parametrize("problem", packings(), ids=repr)
def test_a_seed_repeats_a_solve(problem):
    first, second = (bnp.solve(problem, seed=7, node_limit=3, bounds=[]) for _ in range(2))
    assert (first.bins, first.bound, first.statistics.columns) == (
        second.bins,
        second.bound,
        second.statistics.columns,
    )


@pytest.fixture
def heeding_ctrl_c():
    """A shell starts its background jobs with that signal ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_gives_the_best_so_far(heeding_ctrl_c):
    def press(progress):
        if progress.columns and not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    pressed, problem = [], bnp.instances.cloud(100)
    result = bnp.solve(problem, progress=press, **PLAIN)
    assert result.status == "interrupted"
    assert result.bound <= problem.check(result.bins) == result.objective
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_start_is_kept_and_arrays_serve_as_lists():
    problem = bnp.BinPacking(sizes=np.array([3, 3, 3, 3], np.int32), capacity=np.float32(6))
    result = bnp.solve(problem, start=np.array([[0, 2], [1, 3]]), time_limit=0, **PLAIN)
    assert [bin.items for bin in result.bins] == [(0, 2), (1, 3)]
    assert bnp.solve(problem, start=result).bins == result.bins


def test_the_history_is_monotone_and_the_library_is_silent(capfd):
    result = bnp.solve(bnp.instances.uniform(40), **PLAIN)
    objectives = [m.objective for m in result.history if m.objective is not None]
    bounds = [m.bound for m in result.history]
    assert objectives == sorted(objectives, reverse=True)
    assert bounds == sorted(bounds)
    assert (objectives[-1], bounds[-1]) == (result.objective, result.bound)
    assert capfd.readouterr() == ("", "")


def test_memory_stays_flat_over_500_solves():
    def resident_after(solves):
        for _ in range(solves):
            bnp.solve(problem, warm_up=False, **PLAIN)
        gc.collect()
        return psutil.Process().memory_info().rss

    problem = bnp.BinPacking(sizes=[4, 5, 3, 6, 2], capacity=10)
    first = bnp.solve(problem, **PLAIN)
    before = resident_after(50)
    assert resident_after(450) - before < 30 * 2**20
    assert problem.check(first.bins) == 2


LENGTHS = {
    "sizes",
    "means",
    "capacity",
    "deviations",
    "budget",
    "max_overfill",
    "weights",
    "limits",
}


def rescaled(fields, factor):
    def scaled(key, value):
        if key == "bin_types":
            return [rescaled(kind, factor) for kind in value]
        if key == "penalty" and value:
            return {
                term: rate / factor ** (1 + (term == "quadratic")) for term, rate in value.items()
            }
        power = (
            1 if key in LENGTHS else {"variances": 2, "overtime_cost": -1, "slopes": -1}.get(key)
        )
        return (
            value if power is None or value is None else (np.array(value) * factor**power).tolist()
        )

    return {key: scaled(key, value) for key, value in fields.items()}


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("kind", "make", "configs"),
    [
        (
            bnp.SubmodularBinPacking,
            strategies.submodular,
            [{}, PLAIN, {"preset": "dw-pwl"}, {"preset": "bsocp-bc"}],
        ),
        (
            bnp.StochasticAssignment,
            strategies.stochastic_assignment,
            [{}, PLAIN | {"oracle": "labeling"}],
        ),
        (
            bnp.RobustExtensibleBinPacking,
            strategies.robust,
            [{}, PLAIN, {"method": "row-and-column"}],
        ),
        (
            bnp.SubmodularKnapsack,
            strategies.submodular_knapsack,
            [{}, {"oracle": "pwl"}, {"oracle": "socp"}],
        ),
        (bnp.StochasticKnapsack, strategies.stochastic_knapsack, [{}, {"oracle": "labeling"}]),
        (
            bnp.FractionalKnapsack,
            strategies.whole_fractional_knapsack,
            [{}, {"oracle": "idp1"}, {"oracle": "mgen"}],
        ),
        (bnp.FractionalKnapsack, strategies.concave_knapsack, [{}]),
        (
            bnp.ConvexKnapsack,
            strategies.convex_knapsack,
            [{}, {"oracle": "dp"}, {"oracle": "sos2"}],
        ),
    ],
)
def test_units_do_not_matter(kind, make, configs, factor):
    for seed in range(8):
        fields = make(Dice(seed), 7) | (
            {"skip_costs": [9] * 7} if kind is bnp.StochasticAssignment else {}
        )
        objective = bnp.solve(kind(**fields)).objective
        for keys in configs:
            result = bnp.solve(kind(**rescaled(fields, factor)), **keys)
            assert_optimal(result, math.inf if objective is None else objective)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_scaled_instances_pack_the_same(factor):
    for problem in (bnp.instances.uniform(80), bnp.instances.cloud(80)):
        assert (
            bnp.solve(type(problem)(**rescaled(problem.fields(), factor))).bins
            == bnp.solve(problem).bins
        )


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_of_cost_do_not_matter(factor):
    fields = bnp.instances.fragmentation(6, 20, dearest_split=3).fields() | {"bin_cost": 2}
    costly = fields | {
        "bin_cost": 2 * factor,
        "split_costs": np.array(fields["split_costs"]) * factor,
    }
    for keys in ({}, PLAIN, {"method": "compact"}):
        result = bnp.solve(bnp.FragmentedBinPacking(**costly), **keys)
        assert result.status == "optimal"
        assert result.objective / factor == pytest.approx(
            bnp.solve(bnp.FragmentedBinPacking(**fields)).objective
        )
