"""The members that a user's subclass of `PackingProblem` may set, and their mistakes."""

import math

import pytest
from strategies import assert_optimal

import bnp

CONFIGS = pytest.mark.parametrize("keys", [{}, {"preset": "plain"}], ids=str)


class Sized(bnp.PackingProblem):
    def __init__(self, sizes, **members):
        self.sizes = sizes
        for name, value in members.items():
            setattr(self, name, value)

    def __len__(self):
        return len(self.sizes)

    def fits(self, bin):
        return sum(self.sizes[item] for item in bin.items) <= 10


@CONFIGS
@pytest.mark.parametrize("monotone", [False, True])
def test_the_least_number_of_bins_is_met_without_empty_ones(monotone, keys):
    types = [bnp.BinType(1, least=2), bnp.BinType(1, least=1)]
    result = bnp.solve(Sized([3, 6, 2], types=types, monotone=monotone), **keys)
    assert_optimal(result, 3)
    assert [(len(bin), bin.type) for bin in result.bins] == [(1, 0), (1, 0), (1, 1)]
    assert_optimal(bnp.solve(Sized([3, 6], types=types, monotone=monotone), **keys), math.inf)


def test_least_needs_no_deep_tree():
    types = [bnp.BinType(1, least=7), bnp.BinType(0.5)]
    result = bnp.solve(Sized([3] * 12, types=types, monotone=True), preset="plain", node_limit=200)
    assert_optimal(result, 7)


@CONFIGS
def test_an_extra_cost_set_on_the_instance(keys):
    problem = Sized([2, 3, 4, 1], extra_cost=lambda bin: 0.3 * len(bin) ** 2)
    assert_optimal(bnp.solve(problem, **keys), 4.4)


def test_monotone_and_cost_unit_set_on_the_instance():
    def lowest_price(request):
        lowest.append(request.prices.min())
        return bnp.Priced()

    lowest, problem = [], Sized([4, 5, 6, 7], monotone=True, cost_unit=5)
    assert (problem.monotone, problem.cost_unit) == (True, 5)
    assert_optimal(bnp.solve(problem, oracle=[lowest_price, "enumeration"], preset="plain"), 3)
    assert min(lowest) >= 0


@CONFIGS
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"fits": lambda bin: len(bin) % 2 == 0}, "does not fit"),
        ({"extra_cost": lambda bin: 3.0 * (len(bin) == 1)}, "costs 4, up from 1"),
    ],
)
def test_a_false_claim_to_be_monotone(members, message, keys):
    with pytest.raises(bnp.PluginError, match=f"Sized says monotone = True.*{message}"):
        bnp.solve(Sized([2, 3, 4, 1], monotone=True, **members), **keys)


@CONFIGS
@pytest.mark.parametrize("monotone", [False, True])
def test_extra_cost_is_asked_only_of_items_that_fit(monotone, keys):
    def extra_cost(bin):
        assert bin.items and problem.fits(bin)
        return 0.1 * len(bin)

    problem = Sized([6, 5, 4, 3, 7], extra_cost=extra_cost, monotone=monotone)
    assert_optimal(bnp.solve(problem, **keys), 3.5)
    assert bnp.check_oracle("enumeration", problem, trials=30) == 30


@CONFIGS
def test_none_as_a_skip_cost_means_that_the_item_is_placed(keys):
    result = bnp.solve(Sized([6, 6, 6], skip_costs=[None, 0.25, -1]), **keys)
    assert_optimal(result, 0.25)
    assert result.details["skipped"] == [1, 2]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"skip_costs": [1]}, "skip_costs: has 1 entries"),
        ({"skip_costs": [1, math.nan]}, "skip_costs, item 1"),
        ({"types": []}, "types"),
        ({"cost_unit": 0}, "cost_unit"),
    ],
)
def test_a_bad_member_is_named(members, message):
    with pytest.raises(bnp.InputError, match=f"Sized: {message}"):
        bnp.solve(Sized([1, 2], **members))


def test_a_cell_that_registers_a_plugin_can_run_twice():
    for size in (1, 2):

        def chunks(search, size=size):
            search.offer([range(at, at + size) for at in range(0, 4, size)])

        bnp.register("heuristic", "chunks", chunks)
        assert bnp.solve(Sized([1] * 4), heuristics="chunks", node_limit=0).objective == 4 / size
