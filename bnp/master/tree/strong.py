"""Strong branching: of several ways to split a node, take the one that raises both bounds most.

It goes in phases, each dearer and on fewer candidates: what the same decisions gained elsewhere in
the tree, then the children's LPs without pricing, then with the first oracle. After Pecin, Pessoa,
Poggi and Uchoa, "Improved branch-cut-and-price for capacitated vehicle routing". It only chooses,
so nothing here needs to be exact.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from bnp.master.pricing.relaxation import Relaxation
from bnp.master.record import Record
from bnp.model.decisions import Children, Decision
from bnp.model.rows import Row

WITHOUT_PRICING, WITH_PRICING = 8, 2
MOST_ROUNDS = 6
EFFORT = 0.5
"""Its work, as a share of all other work in the tree."""
LEAST_GAIN = 0.01


def _key(decisions: Sequence[Decision]) -> Hashable:
    return tuple((d.key or d, d.least, d.most) if isinstance(d, Row) else d for d in decisions)


def _score(gains: Sequence[float]) -> float:
    return math.prod(gain + LEAST_GAIN for gain in gains)


class StrongBranching:
    """A child's *gain* is the share of the way from its parent's LP value to being closed."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._history: dict[Hashable, list[float]] = defaultdict(list)
        self._began = math.inf
        self._spent = 0.0

    def note(self, decisions: Sequence[Decision], before: float, after: float) -> float:
        """Remember what these decisions did to the LP value, and give that as a gain."""
        record = self._record
        gap = record.objective - record.step - before if record.best else 0.01 * abs(before)
        gain = min(max(after - before, 0.0) / max(gap, 1e-5 * record.scale.unit), 1.0)
        self._history[_key(decisions)].append(gain)
        return gain

    def _remembered(self, children: Children) -> float:
        """The score by the recent past; 0 if a child has none."""
        pasts = [self._history.get(_key(decisions), [])[-4:] for decisions in children]
        return _score([sum(past) / len(past) for past in pasts]) if all(pasts) else 0.0

    def choose(
        self, candidates: Sequence[Children], solved: Relaxation, copy: Callable[[], Relaxation]
    ) -> Children:
        """The candidates come in the rule's order of preference."""
        budget = self._record.budget
        self._began = min(self._began, budget.work)
        scores = list(map(self._remembered, candidates))
        by_history = sorted(range(len(candidates)), key=lambda at: -scores[at])
        proven = [at for at in by_history if scores[at] > 2 * _score([0] * len(candidates[at]))]
        if len(candidates) == 1 or self._spent >= EFFORT * (
            budget.work - self._began - self._spent
        ):
            return candidates[(proven or [0])[0]]
        new = [at for at, score in enumerate(scores) if not score]
        shortlist = [*proven[: WITHOUT_PRICING // 2], *new][:WITHOUT_PRICING] or [0]
        before = budget.work
        chosen = self._by_trial([candidates[at] for at in shortlist], solved, copy())
        self._spent += budget.work - before
        return chosen

    def _by_trial(self, candidates: list[Children], solved: Relaxation, lp: Relaxation) -> Children:
        assert solved.solution is not None
        value, basis, budget = solved.solution.value, solved.basis(), self._record.budget

        def visit(decisions: Sequence[Decision]) -> None:
            # A decided row would stay in the LP, so it has to be set up afresh.
            is_clean = len(lp.node.rows) == len(solved.node.rows)
            lp.move_to(solved.node.child(decisions), None if is_clean else basis)

        def rise(decisions: Sequence[Decision]) -> float:
            visit(decisions)
            return min(
                max(lp.value_without_pricing(budget) - value, 0.0) / self._record.scale.unit, 1.0
            )

        def gain(decisions: Sequence[Decision]) -> float:
            visit(decisions)
            portion, rounds = budget.portion(1e9), iter(range(MOST_ROUNDS, 0, -1))
            lp.solve(portion, lambda: portion.end() if next(rounds, 1) == 1 else None)
            return self.note(decisions, value, max(lp.bound, lp.value))

        if len(candidates) > WITH_PRICING:
            candidates.sort(key=lambda children: -math.prod(rise(d) + 1e-6 for d in children))
        best, most = candidates[0], 0.0
        for children in candidates[:WITH_PRICING]:
            gains = list(map(gain, children))
            if _score(gains) > most:
                best, most = children, _score(gains)
            if min(gains) == 1 or budget.expired:
                break
        return best
