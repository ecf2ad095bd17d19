"""The root LP alone, solved to its optimum."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.master.colgen.relaxation import Relaxation, suggest_scale
from bnp.master.lp.formulation import Formulation
from bnp.master.search.context import Plugins, SearchContext
from bnp.master.search.cuts import Separation

MOST_SCALES = 8


def solve_root(context: SearchContext, plugins: Plugins, payloads: Sequence[Any]) -> Relaxation:
    """Solve the root with the separators' cuts, and again if its solution calls for another scale.

    The state must have no incumbent and no step of costs, as either would end pricing early.
    """
    state, oracles = context.state, context.oracles
    for _ in range(MOST_SCALES):
        scale, formulation = state.scale, Formulation(oracles.problem, state.scale)
        relaxation = _solve_on_scale(context, plugins, formulation, payloads)
        suggest_scale(state, formulation, relaxation.solution)
        if scale.suits(state.scale):
            break
        payloads, oracles.centre = formulation.pool.payloads(), None
    return relaxation


def _solve_on_scale(
    context: SearchContext, plugins: Plugins, formulation: Formulation, payloads: Sequence[Any]
) -> Relaxation:
    budget = context.state.budget
    relaxation = Relaxation(context.oracles, formulation, formulation.root)
    context.pool, context.node, context.lp = formulation.pool, formulation.root, relaxation.lp
    relaxation.start(formulation.root, payloads)
    # Covering converges faster, and has the same value. But its solution may exceed the demands.
    if relaxation.solve(budget) and relaxation.lp.is_covering and _exceeds_demands(relaxation):
        relaxation.may_cover = False
        relaxation.solve(budget)
    separation = Separation(context, plugins, is_patient=True)
    while relaxation.solution is not None:
        context.solution = relaxation.solution
        is_tightened, cuts = context.tighten(plugins.tighteners), separation.cuts()
        if not (is_tightened or cuts):
            break
        relaxation.may_cover = False
        relaxation.strengthen(context.node, cuts)
        relaxation.solve(budget)
    return relaxation


def _exceeds_demands(relaxation: Relaxation) -> bool:
    assert relaxation.solution is not None
    formulation, solution = relaxation.lp.formulation, relaxation.solution
    activities = np.zeros(formulation.fixed_rows)
    for number, weight in zip(solution.columns.tolist(), solution.weights.tolist()):
        for row, coefficient in formulation.entries(number):
            activities[row] += coefficient * weight
    upper = formulation.fixed_sides(relaxation.node, is_covering=False)[:, 1]
    return bool((activities > upper + 1e-9)[: formulation.demand_rows].any())
