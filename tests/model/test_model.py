"""`bnp.Model`: demands, rows, data and cuts. `test_mixed_numbers.py` has it against enumeration."""

import math

import mixed_numbers
import own_problems
import pytest
import references
from hypothesis import given
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import bnp

SIZES = [45, 36, 31, 14]


def bar(bin):
    return 1 if sum(SIZES[item] for item in bin) <= 100 else None


def pairs_only(bin):
    return 1 if len(bin) <= 2 else None


def full_lp(demands, columns, types, rows, skip_costs, conflicts):
    """The value of the LP over all columns, or None."""
    lp = Model()
    lp.hideOutput()
    columns = [column for column in columns if not references.has_conflict(column[0], conflicts)]
    weighted = [(lp.addVar(obj=types[c[1]][0] + c[3]), *c) for c in columns]
    nothing = lp.addVar(ub=0)

    def within(terms, least, most):
        total = quicksum(terms) + nothing
        lp.addCons(total >= (-1e9 if least is None else least))
        lp.addCons(total <= (1e9 if most is None else most))

    for item, (demand, skip) in enumerate(zip(demands, skip_costs or [None] * len(demands))):
        left_out = [] if skip is None else [lp.addVar(obj=skip)]
        within([x * items.count(item) for x, items, *_ in weighted] + left_out, demand, demand)
    for index, (_, *sides) in enumerate(types):
        within([x for x, _, kind, *_ in weighted if kind == index], *sides)
    for index, sides in enumerate(rows):
        within([x * column[-1][index] for x, *column in weighted], *sides)
    lp.optimize()
    return lp.getObjVal() if lp.getStatus() == "optimal" else None


def mild_fields(seed):
    dice = mixed_numbers.Dice(seed)
    dice.cost = lambda negative: dice.rng.randint(-20, 40) / 4
    return mixed_numbers.model(dice, 4)


@given(st.integers(0, 2**32))
def test_relax_equals_the_lp_over_all_columns(seed):
    fields = mild_fields(seed)
    model, expected = own_problems.Listed(**fields), full_lp(**fields)
    lp = bnp.relax(model, model.config())
    assert lp.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert (lp.objective, lp.bound) == pytest.approx((expected, expected), abs=1e-6)


def test_prices_are_duals():
    row = bnp.Row(lambda bin: 3 in bin.items and 0 in bin.items, least=2, key="mixed")
    lp = bnp.relax(bnp.Model([5, 7, 4, 2], bar, rows=[row]))
    ((same, price),) = lp.row_prices
    assert same is row
    assert price <= 0
    paid = sum(p * d for p, d in zip(lp.prices, [5, 7, 4, 2])) - 2 * price
    assert lp.objective == pytest.approx(paid) == pytest.approx(sum(w for _, w in lp.columns))
    for bin, _ in lp.columns:
        assert sum(lp.prices[item] for item in bin) - price * row.usage(bin) == pytest.approx(1)


def test_relax_cuts_only_when_asked():
    triangle = bnp.BinPacking(sizes=[4, 4.1, 4.2], capacity=10)
    assert bnp.relax(triangle).objective == pytest.approx(1.5)
    assert bnp.relax(triangle, cuts="subset-row").objective == pytest.approx(2)


def test_subset_rows_close_what_would_need_branching():
    model = bnp.Model(
        9, pairs_only, conflicts=[(a, b) for a in range(9) for b in range(a // 3 * 3)]
    )
    cut, branched = (bnp.solve(model, heuristics=[], cuts=cuts) for cuts in (["subset-row"], []))
    assert (cut.objective, branched.objective) == (6, 6)
    assert cut.statistics.rows == 3
    assert cut.statistics.nodes < branched.statistics.nodes


def test_a_result_lists_each_pattern_once():
    result = bnp.solve(bnp.Model([2000, 0, 0, 0], bar))
    assert [(bin.items, bin.count) for bin in result.bins] == [((0, 0), 1000)]
    assert result.to_dict()["bins"] == [{"type": 0, "items": [0, 0], "count": 1000}]


@given(st.integers(0, 2**32))
def test_rows_serve_as_decisions(seed):
    """Each bin's weight in turn: complete, and it leaves the other rules nothing to do."""

    def on_a_bin(search):
        for bin, weight in search.lp:
            if abs(weight - round(weight)) > 1e-6 and bin.items:
                sides = {"most": math.floor(weight)}, {"least": math.ceil(weight)}
                return [[bnp.Row(bin.__eq__, key=bin, **side)] for side in sides]
        return None

    fields = mild_fields(seed)
    model, optimum = own_problems.Listed(**fields), references.model(**fields)
    result = bnp.solve(model, model.config(), branching=[on_a_bin], heuristics=[])
    assert result.objective == (None if optimum == math.inf else pytest.approx(float(optimum)))


def test_a_separator_of_ones_own():
    def at_least_two(search):
        return [bnp.Row(lambda bin: 1, least=2)] if sum(w for _, w in search.lp) < 1.9 else []

    assert bnp.relax(bnp.Model(3, pairs_only), cuts=[at_least_two]).objective == pytest.approx(2)


def test_starting_columns_are_used():
    def idle(request):
        return bnp.Priced()

    model = bnp.Model(4, pairs_only)
    result = bnp.solve(model, oracle=idle, heuristics=[], columns=[[0, 1], [1, 2], [2, 3]])
    assert [bin.items for bin in result.bins] == [(0, 1), (2, 3)]
    assert result.status == "feasible"


def best_single(request):
    """As written for the release: it knows no counts and no rows."""
    return request.reply([[int(request.prices.argmax())]], bound=request.prices.max() - 1)


def test_an_oracle_that_ignores_counts_or_rows_is_not_believed():
    with pytest.raises(bnp.PluginError, match="'best_single' ignores counts"):
        bnp.solve(bnp.Model([2, 3], pairs_only), oracle=best_single, heuristics=[])
    model = bnp.Model(3, pairs_only, rows=[bnp.Row(len, least=3, key="all")])
    with pytest.raises(bnp.PluginError, match=r"'best_single' ignores rows.*'all'"):
        bnp.solve(model, oracle=best_single, heuristics=[])


def test_an_oracle_of_the_release_meets_no_counts_and_no_rows():
    def watchful(request):
        assert not request.row_prices
        assert request.limits.max() == 1
        return bnp.Priced()

    problem = bnp.BinPacking(sizes=[4] * 7, capacity=10)
    assert bnp.solve(problem, oracle=[watchful, "default"], preset="plain").objective == 4


def test_a_subclasss_own_attributes_mean_nothing():
    class Own(bnp.PackingProblem):
        demands, rows, data = [5, 5], "of seats", None

        def __len__(self):
            return 2

        def fits(self, bin):
            return True

    assert [(bin.items, bin.count) for bin in bnp.solve(Own()).bins] == [((0, 1), 1)]


def with_list(request):
    return request.reply([request.bin([0], data=[0])])


def too_strong(search):
    return [bnp.Row(lambda bin: 1, most=1, key="one bin")]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: bnp.Model([1, -1], bar), "demands, item 1"),
        (lambda: bnp.Model([1.5], bar), "demands, item 0: should be a whole"),
        (lambda: bnp.Model(2, 7), "cost: should be a function"),
        (lambda: bnp.Model(2, bar, rows=[len]), "rows, row 0"),
        (lambda: bnp.Row(len, key="nights"), "'nights'.*has no side"),
        (lambda: bnp.Row(len, most=math.nan), "most"),
        (lambda: bnp.solve(bnp.Model(2, lambda bin: math.nan)), "cost: gave NaN"),
        (lambda: bnp.solve(bnp.Model(2, bar, rows=[bnp.Row(str, most=1)])), "usage of"),
        (lambda: bnp.solve(bnp.Model(2, bar), oracle=with_list), "data: .* cannot be hashed"),
        (lambda: bnp.solve(bnp.Model(4, bar), columns=[[0, 1, 2]]), "columns: bin 0"),
        (lambda: bnp.solve(bnp.Model(3, pairs_only), cuts=[too_strong]), "'too_strong'.*cuts off"),
    ],
)
def test_bad_input_names_the_field_or_the_plugin(act, message):
    with pytest.raises((bnp.InputError, bnp.PluginError), match=message):
        act()


@pytest.mark.parametrize("seed", range(6))
def test_check_oracle_passes_counts_rows_and_data(seed):
    model = own_problems.Listed(**mild_fields(seed))
    assert bnp.check_oracle(model.oracle, model, trials=40, subset_rows=True) == 40


def test_check_oracle_catches_faults_in_counts_rows_and_data():
    def tries(bins_of, value=bnp.Pricing.value):
        def oracle(request):
            bins = [
                b for b in bins_of(request) if request.problem.fits(b) and request.node.obeys(b)
            ]
            return request.reply(bins, max([request.threshold, *(value(request, b) for b in bins)]))

        return oracle

    def choices(request, most=9):
        return [*references.multisets(request.limits.clip(max=most))][1:]

    def with_wrong_sign(request, bin):
        return request.value(bin) + sum(2 * p * row.usage(bin) for row, p in request.row_prices)

    def by_order(bin):
        return None if bin.data is None else 1 + (bin.data[0] < bin.data[-1])

    for model, oracle in [
        (bnp.Model([3, 2], pairs_only), tries(lambda r: map(r.bin, choices(r, most=1)))),
        (
            bnp.Model(3, pairs_only, rows=[bnp.Row(len, most=3)]),
            tries(lambda r: map(r.bin, choices(r)), with_wrong_sign),
        ),
        (bnp.Model(3, by_order), tries(lambda r: [r.bin(c, r.bin(c).items) for c in choices(r)])),
    ]:
        with pytest.raises(bnp.PluginError, match=r"invalid bound|missed the best|proved only"):
            bnp.check_oracle(oracle, model)


def test_first_fit_asks_little_of_a_large_problem():
    asked = []

    def cost(bin):
        asked.append(bin)
        return pairs_only(bin)

    result = bnp.solve(bnp.Model(1300, cost), node_limit=0)
    assert result.objective == 650
    assert len(asked) < 30 * 1300
