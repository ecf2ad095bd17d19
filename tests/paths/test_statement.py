"""What users state: graphs and routing problems, their errors, and what is built on them."""

import math
import pickle

import networkx
import pytest
import random_paths

import bnp

MAP = {"coordinates": [(0, 0), (3, 4), (6, 8)], "demands": [0, 4, 5], "capacity": 9}
NAMED = MAP | {"names": ["depot", "mill", "inn"]}


def line(**attributes):
    graph = networkx.DiGraph()
    networkx.add_path(graph, ["s", "a", "b", "t"], **attributes)
    return graph


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"demands": [0, 4, 10]}, r"demands: customer 2 \('inn'\) needs 10, but a vehicle holds 9"),
        ({"windows": [None, (7, 6), None]}, r"customer 1 \('mill'\) has an empty window"),
        ({"windows": [None, None, (0, 9)]}, r"no vehicle can reach customer 2 \('inn'\)"),
        ({"windows": [(0, 19), None, None]}, r"no vehicle can reach customer 2 \('inn'\)"),
        ({"distances": [[0, 1, None], [1, 0, None], [1, 1, 0]]}, "no route leads to customer 2"),
        ({"demands": [4, 5]}, "demands: has 2 entries for 3 places"),
        ({"demands": [1, 4, 5]}, r"depot 0 \('depot'\) should have none"),
        ({"demands": [0, -4, 5]}, "demands, place 1: should be greater"),
        ({"capacity": [9, 9]}, "capacity: has 2 numbers, but each demand has 1"),
        ({"distances": [[0, 1, 1], [1, 0, math.nan], [1, 1, 0]]}, "distances, row 1, place 2"),
        ({"fleet": [{"capacity": 9}]}, "fleet: stands in place of capacity"),
        ({"capacity": None, "fleet": [{"capacity": 9, "cost": 1}]}, "fleet, item 0: unknown field"),
        ({"capacity": None, "fleet": [{"capacity": 9, "depot": 3}]}, "there is no place 3"),
        ({"vehicles": 1, "least_vehicles": 2}, "at least 2 vehicles"),
    ],
)
def test_bad_routing_is_named_at_once(changes, complaint):
    with pytest.raises(bnp.InputError, match=complaint):
        bnp.VehicleRouting(**NAMED | changes)


def test_a_customer_may_be_in_time_only_by_a_detour():
    distances = [[0, 1, 50], [1, 0, 1], [50, 1, 0]]
    fields = {"distances": distances, "windows": [None, None, (0, 2)], "service": 0}
    result = bnp.solve(bnp.VehicleRouting(**MAP | fields))
    assert result.bins[0].details == {
        "route": [1, 2],
        "load": 9,
        "distance": 52,
        "cost": 52,
        "arrivals": [1, 2, 52],
        "departure": 0,
        "duration": 52,
    }


def test_too_few_vehicles_are_infeasible():
    assert bnp.solve(bnp.VehicleRouting(**MAP | {"capacity": 8}, vehicles=1)).status == "infeasible"


@pytest.mark.parametrize(
    ("state", "complaint"),
    [
        (lambda: bnp.Paths(line(time=-1), "s", "t", {"time": 5}), r"edge \('s', 'a'\), time"),
        (lambda: bnp.Paths(line(cost="3"), "s", "t"), r"edge \('s', 'a'\), cost"),
        (lambda: bnp.Paths(line(), "s", "z"), "sink: the graph has no node 'z'"),
        (lambda: bnp.Paths(networkx.MultiDiGraph(line()), "s", "t"), "parallel edges"),
        (lambda: bnp.Paths(line(), "s", "t", {"tmie": 5}), "no edge has an attribute 'tmie'"),
        (lambda: bnp.PathCover(["a", "a"], [bnp.Paths(line(), "s", "t")]), "listed twice"),
        (lambda: bnp.PathCover(["z"], [bnp.Paths(line(), "s", "t")]), "no graph has the node 'z'"),
        (lambda: bnp.PathCover(["s"], [bnp.Paths(line(), "s", "t")]), "cannot be an item"),
        (lambda: bnp.PathCover([], [bnp.Paths(line().to_undirected(), "s", "t")]), "the cycle"),
    ],
)
@pytest.mark.filterwarnings("error::bnp.InputWarning")
def test_a_bad_graph_is_named_at_once(state, complaint):
    with pytest.raises((bnp.InputError, bnp.InputWarning), match=complaint):
        state()


def test_an_item_that_no_path_reaches_is_named():
    problem = bnp.PathCover(["a", "b"], [bnp.Paths(line(time=2), "s", "t", {"time": 5})])
    with pytest.warns(bnp.InputWarning, match="no path can visit 'a'"):
        assert bnp.solve(problem).status == "infeasible"


@pytest.mark.parametrize(
    ("nodes", "complaint"),
    [("sbat", "no edge from 's' to 'b'"), ("sab", "must lead from"), ("sabt", "time is 6 at 't'")],
)
def test_check_says_why_a_path_is_wrong(nodes, complaint):
    problem = bnp.PathCover(["a", "b"], [bnp.Paths(line(time=2), "s", "t", {"time": 5})])
    with pytest.raises(bnp.InputError, match=complaint):
        problem.check([problem.bin(nodes)])


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("seed", range(1, 5))
def test_problems_survive_files_and_pickles(tmp_path, seed, suffix):
    routing = bnp.VehicleRouting(**random_paths.random_routing(seed))
    for problem in routing, random_paths.random_case(seed).problem():
        bnp.write(problem, path := tmp_path / f"problem.{suffix}")
        assert bnp.read(path).fields() == problem.fields()
        assert pickle.loads(pickle.dumps(problem)).fields() == problem.fields()


def test_a_subclass_with_its_own_rule_is_refused_and_never_solved_without_it():
    class Single(bnp.VehicleRouting):
        def fits(self, bin):
            return len(bin) == 1 and super().fits(bin)

    with pytest.raises(bnp.InputError, match="its own `fits`"):
        bnp.solve(Single(**MAP))


def test_a_subclass_that_only_builds_the_fields_is_solved():
    class Round(bnp.VehicleRouting):
        def __init__(self, capacity):
            super().__init__(**MAP | {"capacity": capacity})

    assert bnp.solve(Round(5)).objective == 30


@pytest.mark.parametrize(
    ("field", "value", "objective"),
    [("capacity", 5, 30), ("skip_costs", [1, 2], 3), ("demands", [0, 5, 5], 30)],
)
def test_a_field_that_is_changed_later_is_obeyed(field, value, objective):
    problem = bnp.VehicleRouting(**MAP)
    assert bnp.solve(problem).objective == 20
    setattr(problem, field, value)
    assert bnp.solve(problem).objective == objective


def test_an_array_that_is_changed_in_place_is_obeyed():
    problem = bnp.VehicleRouting(**MAP)
    assert bnp.solve(problem).objective == 20
    problem.demands[1] = 5
    assert bnp.solve(problem).objective == 30
    problem.distances[1, 0] = 7
    assert bnp.solve(problem).objective == 32


def test_the_labeling_passes_the_check_of_oracles():
    assert bnp.check_oracle("default", bnp.VehicleRouting(**MAP), trials=30) == 30


def test_an_experiment_takes_routing_and_path_covers_and_repeats_no_run(tmp_path):
    def experiment():
        graph = networkx.DiGraph([("s", "a", {"cost": 2}), ("a", "t", {"cost": 3})])
        cover = bnp.PathCover(["a"], [bnp.Paths(graph, "s", "t")])
        return {"instances": [cover, {"family": "deliveries", "customers": 6}]}

    rows = bnp.experiments.run(experiment(), tmp_path)
    best = bnp.solve(bnp.instances.deliveries(customers=6)).objective
    assert [row["objective"] for row in rows] == [5, best]
    assert bnp.experiments.run(experiment(), tmp_path) == rows
