"""`bnp.check_oracle`: test a pricing oracle against enumeration."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp.master.pricing.stages import Stage
from bnp.model.abilities import splits_items
from bnp.model.bins import Bin
from bnp.model.decisions import Apart, Decision, Forbid, Together
from bnp.model.node import Node
from bnp.model.oracle import Pricing
from bnp.model.packing import PackingProblem
from bnp.model.plugin import Plugin
from bnp.solving.setup import build_plugin
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.errors import InputError, PluginError

MOST_ITEMS = 8


@dataclass(frozen=True)
class Case:
    """A pricing problem on a few of a problem's items."""

    problem: PackingProblem
    items: tuple[int, ...]
    decisions: tuple[Together | Apart, ...]
    prices: Floats
    bin_type: int
    cost_weight: float
    threshold_share: float
    """The threshold, as a share of the best value."""

    def best(self) -> tuple[float, Bin]:
        """By enumeration over items, without the master's merging."""
        problem = self.problem
        apart = [*np.asarray(problem.conflicts).tolist()]
        apart += [(d.first, d.second) for d in self.decisions if isinstance(d, Apart)]
        together = [(d.first, d.second) for d in self.decisions if isinstance(d, Together)]
        best = 0.0, Bin((), self.bin_type)
        for size in range(1, len(self.items) + 1):
            for items in itertools.combinations(self.items, size):
                bin = Bin(items, self.bin_type)
                if (
                    not any(first in items and second in items for first, second in apart)
                    and all((first in items) == (second in items) for first, second in together)
                    and problem.fits(bin)
                ):
                    value = self.prices[list(items)].sum() - self.cost_weight * problem.extra_cost(
                        bin
                    )
                    best = max(best, (value, bin), key=lambda candidate: candidate[0])
        return best

    def request(self, best: float) -> Pricing:
        others = set(range(len(self.problem))) - set(self.items)
        decisions: list[Decision] = [*self.decisions, *(Forbid(i, self.bin_type) for i in others)]
        node, threshold = Node(self.problem, decisions), self.threshold_share * best
        return Pricing(node, self.bin_type, self.prices, threshold, Budget(), self.cost_weight)

    def simpler(self) -> Iterator["Case"]:
        for item in self.items if len(self.items) > 1 else ():
            items = tuple(other for other in self.items if other != item)
            decisions = tuple(d for d in self.decisions if item not in (d.first, d.second))
            yield dataclasses.replace(self, items=items, decisions=decisions)
        for decision in self.decisions:
            yield dataclasses.replace(
                self, decisions=tuple(d for d in self.decisions if d != decision)
            )


def check_oracle(
    oracle: Any,
    problems: PackingProblem | Iterable[PackingProblem],
    *,
    exact: bool = True,
    trials: int = 200,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
) -> int:
    """Raise `PluginError` with the smallest failing case, or return the number of cases passed.

    Each trial takes up to eight items of one of the problems, with random prices and branching
    decisions. Columns must be feasible and bounds valid. An `exact` oracle must also find the best
    bin and prove it.
    """
    pool = [problems] if isinstance(problems, PackingProblem) else list(problems)
    if not pool or not all(isinstance(p, PackingProblem) and not splits_items(p) for p in pool):
        raise InputError("problems: expected packing problems whose items stay whole")
    rng = np.random.default_rng(seed)
    plugins = {id(p): build_plugin("oracle", oracle, p.name, lambda _: options or {}) for p in pool}
    for trial in range(trials):
        case = _random_case(pool[trial % len(pool)], rng)
        plugin = plugins[id(case.problem)]
        if _fault(plugin, case, exact):
            while smaller := next((c for c in case.simpler() if _fault(plugin, c, exact)), None):
                case = smaller
            prices = {item: case.prices.item(item) for item in case.items}
            raise PluginError(
                f"{_fault(plugin, case, exact)}\n  problem: {case.problem!r}\n"
                f"  bin type: {case.bin_type}\n  items and prices: {prices}\n"
                f"  decisions: {list(case.decisions)}\n  cost_weight: {case.cost_weight}\n"
                f"  threshold: {case.threshold_share * case.best()[0]}"
            )
    return trials


def _random_case(problem: PackingProblem, rng: np.random.Generator) -> Case:
    items = sorted(
        rng.permutation(len(problem))[: rng.integers(1, 2 * MOST_ITEMS)][:MOST_ITEMS].tolist()
    )
    decisions = [
        (Together, Apart)[rng.integers(2)](*rng.choice(items, 2, replace=False).tolist())
        for _ in range(rng.integers(len(items) // 2 + 1))
    ]
    prices = rng.uniform(0 if problem.monotone else -0.5, 2, len(problem))
    if rng.random() < 0.4:
        prices = np.round(2 * prices) / 2
    return Case(
        problem,
        tuple(items),
        tuple(decisions),
        prices * problem.cost_unit,
        bin_type=int(rng.integers(len(problem.types))),
        cost_weight=float(rng.random() < 0.85),
        threshold_share=float(rng.choice([0, 0, 0.9, 1.1])),
    )


def _fault(oracle: Plugin, case: Case, exact: bool) -> str | None:
    value, bin = case.best()
    request = case.request(value)
    try:
        found = Stage(oracle).ask(request)
    except Exception as error:
        is_ours = isinstance(error, PluginError)
        return str(error) if is_ours else f"oracle {oracle.name!r} raised {error!r}"
    tolerance = 1e-6 * (abs(value) + case.problem.cost_unit)
    truth = f"the bin {list(bin.items)} is worth {value:g}"
    if found.bound < value - tolerance:
        return f"oracle {oracle.name!r} gave the invalid bound {found.bound:g}: {truth}"
    if exact and value > max(found.best, request.threshold, 0) + tolerance:
        return f"oracle {oracle.name!r} missed the best bin: {truth}"
    if exact and found.bound > max(value, request.threshold) + tolerance:
        proven = "nothing" if found.bound == math.inf else f"only {found.bound:g}"
        return f"oracle {oracle.name!r} proved {proven}, though at best {truth}"
    return None
