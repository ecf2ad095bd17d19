"""`bnp.check_oracle`: test a pricing oracle against enumeration."""

import contextlib
import dataclasses
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from bnp.blocks.decomposition import Decomposition
from bnp.cover.stage import Stage
from bnp.model.abilities import OpaqueBins, splits_items
from bnp.model.bins import Bin
from bnp.model.packing import PackingProblem
from bnp.model.plugin import Plugin
from bnp.model.problem import Problem
from bnp.paths.statement import PathCover
from bnp.solving.setup import build_plugin
from bnp.solving.trials import Trial, Variants, random_trial
from bnp.support.errors import InputError, PluginError
from bnp.support.tolerances import typical

MOST_ORDERED = 5
"""Where a bin's data is the order of its items, so many are tried in every order."""
FIRST_LOOKS = 8


def check_oracle(
    oracle: Any,
    problems: PackingProblem | Decomposition | Iterable[PackingProblem] | Iterable[Decomposition],
    *,
    exact: bool = True,
    trials: int = 200,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    data: Variants | None = None,
    pairs: bool = True,
    subset_rows: bool = False,
) -> int:
    """Raise `PluginError` with the smallest failing case, or return the number of cases passed.

    Each trial takes up to eight items of one of the problems, with random prices for them and for
    the model's rows. Columns must be feasible and bounds valid. An `exact` oracle must also find
    the best bin and prove it.

    `data(bin)` lists the data that a bin with those items may carry. By default, that is what the
    oracle is seen to attach, and every order of the items if it attaches orders. With `pairs` the
    trials have Ryan-Foster decisions, and with `subset_rows` those cuts.

    For a decomposition, each trial gives one block random costs and bounds, and SCIP solves it too.
    """
    pool: list[Any] = [problems] if isinstance(problems, Problem) else list(problems)
    if pool and all(isinstance(problem, Decomposition) for problem in pool):
        from bnp.solving.block_checker import check_block_oracle

        return check_block_oracle(oracle, pool, exact, trials, seed, options or {})
    if not pool or not all(isinstance(p, PackingProblem) and not splits_items(p) for p in pool):
        raise InputError(
            "problems: expected decompositions, or packing problems whose items stay whole"
        )
    if any(isinstance(problem, PathCover) for problem in pool):
        raise InputError("problems: bnp alone prices paths, so there is no oracle to check")
    rng, exams = np.random.default_rng(seed), []
    for problem in pool:
        plugin = build_plugin("oracle", oracle, problem.name, lambda _: options or {})
        exams.append(Exam(plugin, problem, exact, data))
        if isinstance(problem, OpaqueBins):
            exams[-1].get_acquainted(rng)
    for exam in itertools.islice(itertools.cycle(exams), trials):
        trial = random_trial(exam.problem, exam.unit, rng, pairs, subset_rows)
        if exam.fault(trial):
            while smaller := next(filter(exam.fault, trial.simpler()), None):
                trial = smaller
            threshold = trial.threshold_share * trial.best(exam.variants)[0]
            raise PluginError(f"{exam.fault(trial)}\n{trial}\n  threshold: {threshold}")
    return trials


class Exam:
    """One oracle on one problem, and what its replies have shown of the bins' data."""

    def __init__(
        self, oracle: Plugin, problem: PackingProblem, exact: bool, data: Variants | None
    ) -> None:
        self._oracle, self.problem, self._exact = oracle, problem, exact
        self.variants: Variants = data or self._seen_variants
        self.unit = problem.cost_unit
        self._seen: dict[Bin, set[Hashable]] = defaultdict(set)
        self._has_plain_bins, self._are_orders = False, True

    def get_acquainted(self, rng: np.random.Generator) -> None:
        """Learn what a model's bins cost and carry, from prices at which any bin pays."""
        costs = []
        for _ in range(FIRST_LOOKS):
            trial = random_trial(self.problem, 1.0, rng, pairs=False, cuts=False)
            trial = dataclasses.replace(trial, prices=np.abs(trial.prices) + 9, cost_weight=0.0)
            with contextlib.suppress(Exception):  # The trials will report it.
                bins = self._note(Stage(self._oracle).ask(trial.request(0)).values)
                costs += [self.problem.extra_cost(bin) / len(bin) for bin in bins]
        self.unit = typical(costs) or self.unit

    def _note(self, bins: Iterable[Bin]) -> Iterable[Bin]:
        for bin in bins:
            self._has_plain_bins |= bin.data is None
            if bin.data is not None:
                self._seen[dataclasses.replace(bin, data=None)].add(bin.data)
                self._are_orders &= isinstance(bin.data, tuple) and Counter(bin.data) == Counter(
                    bin
                )
        return bins

    def _seen_variants(self, bin: Bin) -> Iterable[Hashable]:
        known = self._seen.get(bin, set())
        if self._seen and self._are_orders and len(bin) <= MOST_ORDERED:
            known = known | set(itertools.permutations(bin.items))
        return [*known, None] if self._has_plain_bins or not self._seen else known

    def fault(self, trial: Trial) -> str | None:
        name = f"oracle {self._oracle.name!r}"
        value, bin = trial.best(self.variants)
        request = trial.request(value)
        try:
            stage = Stage(self._oracle)
            found = stage.ask(request)
        except Exception as error:
            return str(error) if isinstance(error, PluginError) else f"{name} raised {error!r}"
        self._note(found.values)
        if found.best > value:
            value, bin = found.best, max(found.values, key=found.values.__getitem__)
        tolerance = 1e-6 * (abs(value) + self.unit)
        carried = "" if bin.data is None else f" with the data {bin.data!r}"
        truth = f"the bin {list(bin.items)}{carried} is worth {value:g}"
        if found.bound < value - tolerance:
            return f"{name} gave the invalid bound {found.bound:g}: {truth}"
        if self._exact and value > max(found.best, request.threshold, 0) + tolerance:
            return stage.neglect or f"{name} missed the best bin: {truth}"
        if self._exact and found.bound > max(value, request.threshold) + tolerance:
            proven = "nothing" if found.bound == math.inf else f"only {found.bound:g}"
            is_excused = stage.neglect and not found.values
            return None if is_excused else f"{name} proved {proven}, though at best {truth}"
        return None
