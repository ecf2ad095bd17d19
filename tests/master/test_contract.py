"""What a solve promises, on each engine and with each part of the master switched off."""

import warnings

import hunt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp

on_each_engine = pytest.mark.parametrize("engine", hunt.ENGINES)
FAMILIES = [
    "bin_packing",
    "cutting_stock",
    "fragmented_bin_packing",
    "model",
    "own_problem",
    "robust_bin_packing",
    "stochastic_assignment",
    "submodular_bin_packing",
]
SWITCHES = st.fixed_dictionaries(
    {
        "stabilization": st.lists(
            st.sampled_from(["smoothing", "penalty", "boxstep"]), unique=True
        ),
        "warm_up": st.booleans(),
        "strong_branching": st.booleans(),
        "columns_per_round": st.sampled_from([1, 30]),
        "heuristics": st.sampled_from([[], ["diving"], ["restricted-master"], ["scip"]]),
    }
)


def assert_true_claims(family, seed, keys, engine):
    ((_, ending, fault),) = hunt.outcomes(family, seed, [hunt.PLAIN | keys], engine)
    assert fault is None
    assert ending != "refused" or hunt.outcomes(family, seed, [{}])[0][1] == "refused"


@on_each_engine
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=settings.default.max_examples // 3)
@given(seed=st.integers(0, 2**32), switches=SWITCHES)
def test_the_claims_agree_with_enumeration(engine, family, seed, switches):
    assert_true_claims(family, seed, switches, engine)


POOR_TUNING = {
    "lp": {"columns_per_row": 1, "spare_columns": 0, "artificial_cost": 1e-3, "column_age": 0},
    "pricing": {"tolerance": 0.1, "pool_size": 1, "pool_shortlist": 1, "first_allowance": 1e3},
    "smoothing": {"first_factor": 0.999, "most_factor": 0.999, "plain_iterations": 0},
    "penalty": {"slack": 100},
    "boxstep": {"first_width": 1e-6},
    "volume": {"least_blocks": 1, "lp_share": 0, "most_steps": 2},
    "cuts": {"least_violation": 0.5, "most_rounds": 1},
    "strong-branching": {"candidates": 2, "iterations": 1, "effort": 100},
    "tree": {"plunge_share": 0},
}


@on_each_engine
@pytest.mark.parametrize("family", ["robust_bin_packing", "stochastic_assignment"])
@settings(max_examples=settings.default.max_examples // 3)
@given(seed=st.integers(0, 2**32), sections=st.sets(st.sampled_from(sorted(POOR_TUNING))))
def test_poor_tuning_makes_no_claim_false(engine, family, seed, sections):
    tuning = {section: POOR_TUNING[section] for section in sections}
    assert_true_claims(family, seed, {"tuning": tuning}, engine)


@on_each_engine
@pytest.mark.parametrize(
    "problem",
    [
        bnp.instances.uniform(150),
        bnp.instances.cut_list(8, lengths=2),
        bnp.instances.vectors(30),
        bnp.instances.surgery_week(20, 5),
    ],
    ids=repr,
)
def test_the_tree_alone_reaches_the_optimum_of_the_default(engine, problem):
    result = bnp.solve(problem, preset="plain", cuts=[], engine=engine)
    assert result.statistics.nodes > 1
    assert result.status == "optimal"
    assert result.objective == pytest.approx(bnp.solve(problem).objective)


@on_each_engine
def test_an_oracle_without_bounds_proves_nothing(engine):
    def heuristic(request):
        return request.reply([[group] for group in range(len(request.groups))])

    model = bnp.Model(6, lambda bin: 1 if len(bin) <= 2 else None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bnp.InputWarning)
        result = bnp.solve(model, preset="plain", oracle=heuristic, engine=engine)
    assert (result.status, result.objective) == ("feasible", 6)
    assert (result.bound or 0) <= 3


@on_each_engine
@pytest.mark.parametrize("key", ["branching", "cuts", "heuristics"])
def test_an_exception_deep_in_the_search_reaches_the_caller(engine, key):
    def failing(search):
        if search.lp:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        bnp.solve(bnp.instances.vectors(30), {key: [failing]}, preset="plain", engine=engine)


@on_each_engine
@settings(max_examples=settings.default.max_examples // 2)
@given(seed=st.integers(0, 2**32))
def test_maximising_a_profit_is_minimising_its_negative(engine, seed):
    fields = hunt.fields_of("own_problem", seed)
    costs, size = fields["costs"][0], len(hunt.Tabled(**fields))
    keys = {"types": [bnp.BinType(2, most=3)], "skip_costs": [5] * size}

    def cost(bin):
        return costs.get(bin.items)

    def profit(bin):
        return None if cost(bin) is None else -cost(bin)

    least = bnp.solve(bnp.Model(size, cost, **keys), engine=engine)
    model = bnp.Model(size, profit, maximize=True, **keys)
    most = bnp.solve(model, engine=engine)
    assert (most.status, most.objective, most.bound) == ("optimal", -least.objective, -least.bound)
    assert model.check(most.bins) == most.objective
    assert bnp.relax(model).objective == -bnp.relax(bnp.Model(size, cost, **keys)).objective


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tuning.smothing.step": 0.1}, "did you mean 'smoothing'"),
        ({"tuning.smoothing.stpe": 0.1}, "tuning.smoothing.*did you mean 'step'"),
        ({"tuning.smoothing.step": 2}, "tuning.smoothing: step"),
        ({"stabilization": ["springs"]}, "stabilization"),
    ],
)
def test_bad_tuning_is_named(keys, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.solve(bnp.instances.uniform(5), keys)
