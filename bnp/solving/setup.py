"""From a config's names to plugin objects with their options."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bnp.model import registry
from bnp.model.config import Config, merged, nested
from bnp.model.knapsack import KnapsackProblem
from bnp.model.plugin import Plugin
from bnp.model.problem import Problem
from bnp.support.errors import InputError, located, unknown
from bnp.support.validation import checked_arguments, construct, require_keywords


@dataclass(frozen=True)
class Setup:
    """A complete config and the plugins that it names, fresh for one solve."""

    config: Config
    method: Plugin
    oracles: Sequence[Plugin]
    branching: Sequence[Plugin]
    heuristics: Sequence[Plugin]
    bounds: Sequence[Plugin]
    cuts: Sequence[Plugin]


def complete(problem: type[Problem], keys: Mapping[str, Any]) -> Config:
    """The problem's defaults, under the method's, under the preset, under the user's keys."""
    given = Config(**keys).given()
    preset = given.get("preset")
    preset_keys = {} if preset is None else registry.find("preset", preset, problem.name)
    base: dict[str, Any] = {}
    if issubclass(problem, KnapsackProblem):
        base = {"method": "knapsack", "branching": [], "heuristics": [], "bounds": []}
    below, above = merged(base, nested(problem.defaults)), merged(nested(preset_keys), given)
    oracles = Config(**merged(below, above)).oracle
    if any(oracle not in Config(**below).oracle for oracle in oracles):
        below.pop("cuts", None)  # Only the default oracles are known to price the default cuts.
    method = registry.find("method", Config(**merged(below, above)).method, problem.name)
    return Config(**merged(below, getattr(method, "defaults", {}), above))


def prepare(problem: type[Problem], config: Config) -> Setup:
    def options_of(name: str) -> Mapping[str, Any]:
        return config.options.get(name, {})

    def build(kind: registry.Kind, references: Sequence[Any]) -> list[Plugin]:
        return [build_plugin(kind, reference, problem.name, options_of) for reference in references]

    heuristics = list(config.heuristics)
    if config.column_selection is not None:
        heuristics = [heuristic for heuristic in heuristics if heuristic != "column-selection"]
        heuristics += ["column-selection"] * config.column_selection
    setup = Setup(
        config=config,
        method=build("method", [config.method])[0],
        oracles=build("oracle", config.oracle),
        branching=build("branching", config.branching),
        heuristics=build("heuristic", heuristics),
        bounds=build("bound", config.bounds),
        cuts=build("cut", config.cuts),
    )
    _check_option_owners(setup, problem.name)
    if config.scip:
        from bnp.support.scip import checked_parameters

        with located("scip"):
            checked_parameters(config.scip)
    return setup


def _check_option_owners(setup: Setup, problem: str) -> None:
    used = [setup.method, *setup.oracles, *setup.branching, *setup.heuristics, *setup.bounds]
    used += setup.cuts
    kinds: list[registry.Kind] = ["method", "oracle", "branching", "heuristic", "bound", "cut"]
    known = {plugin.name for plugin in used}
    known.update(entry.name for kind in kinds for entry in registry.entries(kind, problem))
    for name in setup.config.options:
        if name not in known:
            raise unknown("plugin in options:", name, known)


def build_plugin(
    kind: registry.Kind,
    reference: Any,
    problem: str,
    options_of: Callable[[str], Mapping[str, Any]],
) -> Plugin:
    """A class is built with its options as keywords; a function is called with them."""
    if isinstance(reference, str):
        name, target = reference.rpartition(":")[2], registry.find(kind, reference, problem)
    else:
        name, target = getattr(reference, "__name__", type(reference).__name__), reference
    if not callable(target):
        raise InputError(f"{kind}: {reference!r} is not a name, a function or a class")
    with located(f"options.{name}"):
        options = checked_arguments(target, options_of(name))
        if inspect.isclass(target):
            return Plugin(name, construct(target, options, "option"))
        if options:
            require_keywords(target, options, "option")
            return Plugin(name, functools.partial(target, **options))
    return Plugin(name, target)
