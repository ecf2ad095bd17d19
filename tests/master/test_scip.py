"""SCIP's parameters, log and heuristics act on the real master."""

import pytest
from pyscipopt import SCIP_NODETYPE

import bnp
from bnp.master.scip import engine
from bnp.master.scip.model import ScipMaster

PROBLEM = bnp.instances.surgery_week(20, 5)
PLAIN = {"preset": "plain"}


@pytest.fixture(scope="module")
def optimum():
    return bnp.solve(PROBLEM).objective


def test_a_node_limit_stops_at_the_root(optimum):
    result = bnp.solve(PROBLEM, PLAIN, scip={"limits/nodes": 1})
    assert (result.status, result.statistics.nodes) == ("node_limit", 1)
    assert result.bound == pytest.approx(bnp.relax(PROBLEM).objective)
    assert result.bound < optimum <= result.objective + 1e-9


def test_a_gap_limit_stops_within_that_gap(optimum):
    result = bnp.solve(PROBLEM, bounds=[], heuristics=["local-search"], scip={"limits/gap": 0.1})
    assert result.status == "gap_limit"
    assert result.objective / 1.1 <= result.bound < optimum <= result.objective + 1e-9


def test_the_log_is_scips_own(capfd, optimum):
    bnp.solve(PROBLEM, PLAIN, scip={"display/verblevel": 4})
    log = capfd.readouterr().out
    assert "dualbound" in log
    assert "problem is solved [optimal solution found]" in log
    (line,) = (line for line in log.splitlines() if line.startswith("Primal Bound"))
    assert float(line.split()[3]) == pytest.approx(optimum)


def test_the_heuristic_scip_finds_solutions_among_the_columns():
    problem, keys = bnp.instances.vectors(40), PLAIN | {"node_limit": 1, "engine": "scip"}
    own, without = (bnp.solve(problem, keys, heuristics=names) for names in (["scip"], []))
    assert problem.check(own.bins) == own.objective < without.objective


def test_a_parameter_that_would_spoil_the_proof_is_overruled(optimum):
    with pytest.warns(bnp.InputWarning, match="presolving/maxrounds stays 0"):
        result = bnp.solve(PROBLEM, PLAIN, scip={"presolving/maxrounds": 5})
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_parameters_on_the_other_engine_are_said_to_do_nothing():
    with pytest.warns(bnp.InputWarning, match="limits/nodes can have no effect"):
        bnp.solve(PROBLEM, engine="direct", scip={"limits/nodes": 1})


@pytest.mark.parametrize(
    "problem", [PROBLEM, bnp.instances.uniform(150), bnp.instances.vectors(30)], ids=repr
)
def test_scip_searches_the_whole_tree_itself(problem, monkeypatch):
    monkeypatch.setattr(engine, "search_directly", None)
    result = bnp.solve(problem, PLAIN, engine="scip", warm_up=False)
    assert result.status == "optimal"
    assert result.statistics.nodes > 1


def test_scip_keeps_the_basis_of_each_parent(monkeypatch):
    kinds, solve = set(), ScipMaster.solve

    def watched(master, budget):
        if parent := master.model.getCurrentNode().getParent():
            kinds.add(parent.getType())
        return solve(master, budget)

    monkeypatch.setattr(ScipMaster, "solve", watched)
    bnp.solve(bnp.instances.vectors(30), PLAIN, engine="scip")
    assert kinds == {SCIP_NODETYPE.FORK}


def test_a_node_whose_lp_scip_gives_up_is_not_lost(optimum):
    result = bnp.solve(PROBLEM, PLAIN, warm_up=False, scip={"lp/iterlim": 1})
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
