"""A model with demands, a row, a separator, a bound and a progress function."""

import bnp

HOURS = [8, 6, 4]


def wage(bin):
    hours = sum(HOURS[shift] for shift in bin.items)
    return 100 + 20 * hours if hours <= 24 else None


def weeks(request):
    choices = [[]]
    for group, limit in enumerate(request.limits):
        choices = [chosen + [group] * n for chosen in choices for n in range(min(limit, 6) + 1)]
        choices = [chosen for chosen in choices if request.problem.fits(request.bin(chosen))]
    pairs = request.conflicts.tolist()
    choices = [c for c in choices if c and not any(a in c and b in c for a, b in pairs)]
    bins = [request.bin(chosen) for chosen in choices]
    return request.reply(bins, max([request.threshold, *map(request.value, bins)]))


def four_nurses(search):
    return [bnp.Row(lambda bin: 1, least=4, key="nurses")] if search.lp else []


def watch(search):
    assert len(search.prices) == 3 and search.rng.random() < 1 and search.budget.remaining > 0
    assert all(isinstance(bin, bnp.Bin) for bin in search.columns)
    assert all(isinstance(row, bnp.Row) for row, _ in search.row_prices)
    assert search.is_starting or search.node.decisions is not None


long_weeks = bnp.Row(lambda bin: len(bin) > 3, most=1, key="long weeks")
model = bnp.Model(demands=[5, 4, 6], cost=wage, rows=[long_weeks], integral=True)
steps = []
result = bnp.solve(
    model,
    oracle=weeks,
    cuts=[four_nurses],
    bounds=[lambda search: 400],
    heuristics=[watch, "diving"],
    progress=steps.append,
)
print(result.status, result.objective, steps[-1].gap, bnp.relax(model).status)
