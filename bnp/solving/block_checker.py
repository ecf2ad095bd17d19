"""`bnp.check_oracle` for a decomposition: an oracle is held against its block's MIP."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from bnp.blocks.decomposition import Decomposition
from bnp.blocks.pricing import BlockPricing
from bnp.blocks.reformulation import Reformulation
from bnp.blocks.replies import CheckedOracle, Found
from bnp.blocks.subproblem import Subproblem
from bnp.solving.setup import build_plugin
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.errors import InputError, PluginError
from bnp.support.tolerances import typical

MOST_BOUNDS = 4


class Trial(NamedTuple):
    costs: Floats
    bounds: Sequence[tuple[int, float, float]]
    """What branching has made of some variables' bounds."""
    margin: float
    """The threshold lies this far above the least cost."""


def check_block_oracle(
    oracle: Any,
    problems: Sequence[Decomposition],
    exact: bool,
    trials: int,
    seed: int,
    options: Mapping[str, Any],
) -> int:
    """Try the blocks that have this oracle as their own, or else all that have constraints."""
    blocks = []
    for problem in problems:
        reformulation = Reformulation(problem._structure)
        stated = [own for own in reformulation.subproblems if own not in reformulation.automatic]
        chosen = [own for own in stated if own.statement.oracle is oracle] or stated
        plugin = build_plugin("oracle", oracle, problem.name, lambda _: options)
        blocks += [CheckedOracle(plugin, own) for own in chosen if len(own.statement.constraints)]
    if not blocks:
        raise InputError("problems: no block has constraints to compare the oracle with")
    rng = np.random.default_rng(seed)
    with ExitStack() as resources:
        exams = [Exam(own, exact, resources) for own in blocks[:trials]]
        for exam in itertools.islice(itertools.cycle(exams), trials):
            if exam.fault(trial := _random_trial(exam.subproblem, rng)):
                raise PluginError(exam.report(trial))
    return trials


def _random_trial(own: Subproblem, rng: np.random.Generator) -> Trial:
    """Duals change the costs of the variables in linking rows alone. Phase 1 drops the others."""
    program, unit = own.program, typical(own.program.costs) or 1.0
    duals = unit * rng.integers(-8, 9, len(program)) / 4 * rng.choice([0.1, 1.0, 5.0])
    costs = program.costs * (rng.random() < 0.9) - duals * own.is_linking
    costs = np.where(np.isinf(np.where(costs < 0, program.upper, program.lower)), 0.0, costs)
    bounds, integers = [], np.flatnonzero(program.is_integer & (program.lower < program.upper))
    for at in rng.permutation(integers)[: rng.integers(MOST_BOUNDS + 1)].tolist():
        lower, upper = program.lower.item(at), program.upper.item(at)
        least = lower if math.isfinite(lower) else min(upper - 5, -2)
        split = least + float(rng.integers(int(min(upper - least, 5))))
        bounds.append((at, lower, split) if rng.random() < 0.5 else (at, split + 1, upper))
    return Trial(costs, bounds, unit * rng.choice([-1.0, 0.01, 100.0]))


class Exam:
    """One oracle on one block."""

    def __init__(self, oracle: CheckedOracle, exact: bool, resources: ExitStack) -> None:
        self._oracle, self._exact, self._resources = oracle, exact, resources
        self.subproblem = oracle.subproblem
        mip = build_plugin("oracle", "mip", Decomposition.name, lambda _: {})
        self._mip = CheckedOracle(mip, self.subproblem)

    def _ask(self, oracle: CheckedOracle, trial: Trial, threshold: float) -> Found:
        lower, upper = self.subproblem.program.lower.copy(), self.subproblem.program.upper.copy()
        for at, *own in trial.bounds:
            lower[at], upper[at] = own
        question = trial.costs, lower, upper, threshold, Budget(), True, 10, self._resources
        return oracle.ask(BlockPricing(self.subproblem, *question))

    def fault(self, trial: Trial) -> str | None:
        """Say what the oracle has done wrong in this trial, if anything."""
        name, costs = f"oracle {self._oracle.name!r}", trial.costs
        best = self._ask(self._mip, trial, math.inf).vectors[:1]
        least = float(costs @ best[0]) if best else math.inf
        threshold = trial.margin + (least if best else 0.0)
        try:
            vectors, bound = self._ask(self._oracle, trial, threshold)
        except Exception as error:
            return str(error) if isinstance(error, PluginError) else f"{name} raised {error!r}"
        truth = "the block has no solution within these bounds"
        tolerance = 1e-6 * (np.abs(costs).max(initial=0) + sum(abs(costs) @ abs(x) for x in best))
        if best:
            truth = f"the solution {self.subproblem.nonzeros(best[0])!r:.400} costs {least:.10g}"
        if bound > least + tolerance:
            return f"{name} gave the invalid bound {bound:.10g}: {truth}"
        if (
            self._exact
            and min([threshold, *(float(costs @ x) for x in vectors)]) > least + tolerance
        ):
            return f"{name} missed the best solution: {truth}"
        if self._exact and bound < min(least, threshold) - tolerance:
            proven = "nothing" if bound == -math.inf else f"only {bound:.10g}"
            return f"{name} proved {proven}, though at best {truth}"
        return None

    def report(self, trial: Trial) -> str:
        """Return the fault with its trial, less the bounds and the costs that it does not need."""
        for bound in trial.bounds:
            simpler = trial._replace(bounds=[own for own in trial.bounds if own != bound])
            trial = simpler if self.fault(simpler) else trial
        for at in np.flatnonzero(trial.costs)[:200]:
            simpler = trial._replace(costs=trial.costs * (np.arange(len(trial.costs)) != at))
            trial = simpler if self.fault(simpler) else trial
        names = self.subproblem.program.names
        bounds = ", ".join(f"{low:g} ≤ {names[at]} ≤ {high:g}" for at, low, high in trial.bounds)
        return (
            f"{self.fault(trial) or 'the oracle erred once, and not when asked again'}\n"
            f"  in {self.subproblem.statement.label}\n"
            f"  costs: {self.subproblem.nonzeros(trial.costs)!r:.1000}\n"
            f"  bounds from branching: {bounds or 'none'}"
        )
