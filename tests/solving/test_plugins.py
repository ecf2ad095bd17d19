"""A user's own oracles, rules, heuristics and problems, the faulty ones above all."""

import os
import subprocess
import sys

import pytest
import references
from strategies import Dice, assert_optimal

import bnp
from bnp.pricers.enumeration import enumerate_bins

PLAIN = {"heuristics": [], "bounds": []}
PROBLEM = bnp.BinPacking(sizes=[4, 4, 4, 3, 3, 3, 5, 6], capacity=8, conflicts=[(0, 1)])
OPTIMUM = 5
MODULE = "from bnp.pricers.enumeration import enumerate_bins as mine\n"


class Counting:
    def __init__(self, start: int = 0):
        self.calls = start

    def __call__(self, request):
        self.calls += 1
        return enumerate_bins(request)


def test_an_oracle_as_object_class_name_or_reference(tmp_path, monkeypatch):
    (tmp_path / "my_oracles.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    bnp.register("oracle", "counting", Counting, problems=["bin-packing"])
    for oracle in (counting := Counting(), Counting, "counting", "my_oracles:mine"):
        assert_optimal(bnp.solve(PROBLEM, oracle=oracle, **PLAIN), OPTIMUM)
    assert counting.calls > 0


def test_an_oracle_from_an_entry_point(tmp_path):
    (tmp_path / "shipped.py").write_text(MODULE)
    (info := tmp_path / "shipped-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: shipped\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[bnp.oracle]\nshipped = shipped:mine\n")
    solve = "bnp.solve(bnp.instances.uniform(6), oracle='shipped', preset='plain')"
    code = f"import bnp; print({solve}.status)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-P", "-c", code], env=environment, text=True)
        == "optimal\n"
    )


def test_a_name_is_never_replaced():
    with pytest.raises(bnp.InputError, match="already registered"):
        bnp.register("oracle", "pwl", Counting)


@pytest.mark.parametrize("warm_up", [True, False])
def test_the_caller_gets_an_oracles_own_exception(warm_up):
    error = ValueError("mine")

    def raising(request):
        raise error

    with pytest.raises(ValueError) as caught:
        bnp.solve(PROBLEM, oracle=raising, warm_up=warm_up, **PLAIN)
    assert caught.value is error


@pytest.mark.parametrize("warm_up", [True, False])
@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (bnp.Priced([bnp.Bin((0,))]), "repeated the column"),
        (bnp.Priced([bnp.Bin((6, 7))]), "infeasible"),
        (bnp.Priced([bnp.Bin((0, 1))]), "ignore a conflict"),
        (bnp.Priced([bnp.Bin((0, 2))], bound=0.1), "gave the bound"),
        ([0, 2], "not a bnp.Priced"),
    ],
)
def test_a_bad_reply_names_the_oracle(reply, message, warm_up):
    def faulty(request):
        return reply

    with pytest.raises(bnp.PluginError, match=f"'faulty'.*{message}"):
        bnp.solve(PROBLEM, oracle=faulty, warm_up=warm_up, **PLAIN)


def test_an_oracle_that_ignores_a_branching_decision_is_named():
    def deaf(request):
        branched = [d for d in request.node.decisions if isinstance(d, bnp.Together | bnp.Apart)]
        for decision in branched:
            apart = isinstance(decision, bnp.Apart)
            return bnp.Priced(
                [bnp.Bin((decision.first, decision.second) if apart else (decision.first,))]
            )
        return bnp.Priced(enumerate_bins(request).bins)

    with pytest.raises(bnp.PluginError, match=r"'deaf'.*branching decision"):
        bnp.solve(bnp.BinPacking(sizes=[1, 1, 1], capacity=2), oracle=deaf, **PLAIN)


def test_heuristic_oracles_alone_prove_nothing():
    result = bnp.solve(PROBLEM, oracle="greedy", **PLAIN)
    assert result.status == "feasible"
    assert result.bound < OPTIMUM <= result.objective
    easy = bnp.BinPacking(sizes=[4, 4, 4, 4], capacity=8)
    assert bnp.solve(easy, oracle="greedy").status == "optimal"


def test_an_oracle_that_finds_nothing_does_not_prove_infeasibility():
    days = [{"capacity": 5, "max_overfill": 0, "means": [2, 2], "variances": [0, 0]}]
    result = bnp.solve(
        bnp.StochasticAssignment(bin_types=days), oracle=lambda _: bnp.Priced(), **PLAIN
    )
    assert result.status == "unknown"


@pytest.mark.parametrize("warm_up", [True, False])
def test_an_oracle_that_runs_out_of_time(warm_up):
    def slow(request):
        while not request.budget.expired:
            pass
        return bnp.Priced()

    result = bnp.solve(PROBLEM, oracle=slow, time_limit=0.1, warm_up=warm_up, **PLAIN)
    assert result.status == "time_limit"
    assert result.bound <= OPTIMUM <= result.objective


def test_a_bad_packing_names_the_heuristic():
    def crammer(search):
        search.offer([range(8)])

    with pytest.raises(bnp.PluginError, match="heuristic 'crammer'"):
        bnp.solve(PROBLEM, heuristics=[crammer])


def test_the_checker_reports_the_smallest_failure():
    def blind_to_conflicts(request):
        return request.reply([range(len(request.groups))])

    with pytest.raises(bnp.PluginError, match=r"the items \[\d+, \d+\] ignore a conflict"):
        bnp.check_oracle(
            blind_to_conflicts, bnp.BinPacking(sizes=[1] * 12, capacity=99), exact=False
        )
    with pytest.raises(bnp.PluginError, match=r"invalid bound 0: the bin \[\d\]"):
        bnp.check_oracle(lambda _: bnp.Priced([], bound=0), PROBLEM)


class Teams(bnp.PackingProblem):
    """Costs of either sign, and bins that fit only with an even number of items."""

    def __init__(self, skills):
        self.skills = skills

    def __len__(self):
        return len(self.skills)

    def fits(self, bin):
        return len(bin) % 2 == 0

    def extra_cost(self, bin):
        return self.team_cost(bin.items) - 1 if bin.items else 0

    def team_cost(self, items):
        return abs(sum(self.skills[item] for item in items) - 12) - len(items)


@pytest.mark.parametrize("seed", range(12))
def test_a_new_problem_needs_only_its_bins(seed):
    problem = Teams(Dice(seed).numbers(8 - (seed == 0), 1, 9))
    costs = (
        sum(map(problem.team_cost, teams))
        for teams in references.partitions(list(range(len(problem))))
        if all(len(team) % 2 == 0 for team in teams)
    )
    assert_optimal(bnp.solve(problem), min(costs, default=float("inf")))
