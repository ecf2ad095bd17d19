"""What only large instances reach: the quick starts, the check by arrays, and the limits."""

import bisect

import numpy as np
import pytest

import bnp
from bnp import instances

PACKINGS = {
    "uniform": lambda: instances.uniform(3000),
    "cloud": lambda: instances.cloud(8000),
    "cut-list": lambda: instances.cut_list(600, lengths=2),
    "vectors": lambda: instances.vectors(1000, smallest=400, largest=440),
    "surgery": lambda: instances.surgery_week(1500, 300),
    "fragmentation": lambda: instances.fragmentation(2000, largest=1.4),
}


@pytest.mark.parametrize("family", PACKINGS)
def test_without_time_there_is_a_packing_and_each_bin_of_it_is_checked(family):
    problem = PACKINGS[family]()
    result = bnp.solve(problem, time_limit=0)
    assert len(result.bins) > 200
    assert problem.check(result.bins) == pytest.approx(result.objective)
    assert all(map(problem.fits, result.bins))
    first, second, third, *rest = result.bins
    pieces = dict(piece for bin in (first, second, third, *rest[:9]) for piece in bin.pieces())
    overfull = bnp.Bin(tuple(pieces), first.type, first.shares and tuple(pieces.values()))
    for bad, message in (
        (overfull, "do not fit"),
        (bnp.Bin(()), "empty"),
        (bnp.Bin((len(problem),)), "no item"),
        (bnp.Bin((10**30,)), "no item"),
        (bnp.Bin((0,), -1), "no bin type"),
        (bnp.Bin((0,), 0, (1.5,)), "not possible"),
    ):
        with pytest.raises(bnp.InputError, match=f"bin {len(rest)}: .*{message}"):
            problem.check([*rest, bad])


def test_a_subclass_is_asked_of_every_bin():
    class NoSevens(bnp.BinPacking):
        def fits(self, bin):
            return 7 not in bin.items

    with pytest.raises(bnp.InputError, match="bin 7"):
        NoSevens(sizes=[1] * 300, capacity=5).check([bnp.Bin((item,)) for item in range(300)])


def test_the_greedy_start_is_no_worse_than_best_fit_decreasing():
    sizes, rooms = np.random.default_rng(0).uniform(0.1, 0.7, 5000), []
    for size in sorted(sizes, reverse=True):
        at = bisect.bisect_left(rooms, size)
        bisect.insort(rooms, (rooms.pop(at) if at < len(rooms) else 1) - size)
    assert bnp.solve(bnp.BinPacking(sizes=sizes, capacity=1), time_limit=0).objective <= len(rooms)


JOBS = instances.cloud(2000).fields() | {"capacity": 500, "conflicts": [(0, 1), (5, 9)]}


@pytest.mark.parametrize(
    "problem",
    [
        bnp.SubmodularKnapsack(profits=np.sqrt(JOBS["means"]), **JOBS),
        instances.stochastic_knapsack(2000, 1000, group_size=3),
        instances.pisinger(16, 2000, penalty="concave"),
        instances.convex_knapsack(2000),
    ],
    ids=repr,
)
def test_without_time_a_knapsack_is_nearly_full(problem):
    result = bnp.solve(problem, time_limit=0)
    assert problem.check(result.x) == result.objective > 0.85 * result.bound


def test_the_limit_on_copies():
    fields = {"profits": [1, 1], "means": [1, 1], "variances": [0, 0], "capacity": 5}
    assert bnp.StochasticKnapsack(**fields, copies=500_000).copies.sum() == 10**6
    with pytest.raises(bnp.InputError, match=r"copies: item 1 .* limit of 1,000,000"):
        bnp.StochasticKnapsack(**fields, copies=[1, 10**6])


@pytest.mark.parametrize("sizes", [[10] * 100_001, [1_000_001], [6] * 170_000])
def test_the_limit_on_bins_for_split_items(sizes):
    with pytest.raises(bnp.InputError, match="bins, more than the limit of 100,000"):
        bnp.FragmentedBinPacking(sizes=np.array(sizes), capacity=10)


@pytest.mark.parametrize("items", [4, 600])
def test_the_check_names_a_pair_in_conflict(items):
    problem = bnp.BinPacking(sizes=[1] * items, capacity=2, conflicts=[(0, 2), (2, 3)])
    pairs = [bnp.Bin((item, item + 1)) for item in range(0, items, 2)]
    with pytest.raises(bnp.InputError, match="bin 1: item 2 and item 3 are in conflict"):
        problem.check(pairs)
