"""A dive, written with public names alone."""

import hunt
import pytest

import bnp

PROBLEM = bnp.instances.vectors(30)
KEYS = {"preset": "plain", "cuts": [], "node_limit": 1}


def heaviest(dive):
    return max(dive.lp, key=lambda pair: pair[1])[0]


@pytest.mark.parametrize("engine", hunt.ENGINES)
def test_a_users_dive_betters_the_solution(engine):
    def own(search):
        if dive := search.dive():
            while dive.solve() and dive.lp:
                assert dive.fix(heaviest(dive)) == 1
            dive.offer()

    dived, without = (bnp.solve(PROBLEM, KEYS, heuristics=h, engine=engine) for h in ([own], []))
    assert dived.objective < without.objective


@pytest.mark.parametrize("engine", hunt.ENGINES)
def test_fixing_and_forbidding_are_undone_by_restore(engine):
    checked = []

    def own(search):
        if dive := search.dive():
            assert dive.solve()
            value, bin, saved = dive.value, heaviest(dive), dive.save()
            assert (dive.fix(bin, 3), dive.fix(bin)) == (1, 0)
            assert dive.solve()
            assert dive.fixed == [bin]
            assert all(set(bin.items).isdisjoint(other.items) for other, _ in dive.lp)
            dive.restore(saved)
            dive.forbid(bin)
            assert dive.solve()
            assert bin not in dict(dive.lp)
            dive.restore(saved)
            assert dive.solve()
            checked.append((dive.fixed, dive.value <= value + 1e-9))

    bnp.solve(PROBLEM, KEYS, heuristics=[own], engine=engine)
    assert checked == [([], True)]


def test_a_bin_that_does_not_fit_is_the_heuristics_fault():
    def own(search):
        if dive := search.dive():
            dive.fix(bnp.Bin(tuple(range(30))))

    with pytest.raises(bnp.PluginError, match=r"own.*gave the dive a bad bin"):
        bnp.solve(PROBLEM, KEYS, heuristics=[own])
